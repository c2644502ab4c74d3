"""Everything public says what goes in and what comes out."""

import inspect
import re

import pytest

import haztools as hz
from scripts.public_surface import documented_members, exported


def public():
    """Each exported function and class, and the methods and properties of those classes."""
    for name, value in exported():
        if not inspect.ismodule(value):
            yield name, value
        if inspect.isclass(value):
            for attribute in documented_members(value):
                yield f"{name}.{attribute}", getattr(value, attribute)


def documented(docstring):
    """The names that a docstring's sections list."""
    lines = re.findall(r"^(\*{0,2}\w+(?:, \*{0,2}\w+)*)(?: : .*)?$", docstring, re.M)
    return {name.strip("*") for line in lines for name in line.split(", ")}


def problems(name, value):
    docstring = inspect.getdoc(value) or ""
    if name.endswith("__len__"):
        return
    if len(docstring.split()) < 4:
        yield "has no sentence"
    if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return
    signature = inspect.signature(value)
    names = {each for each in signature.parameters if each != "self" and each[0] != "_"}
    if inspect.isclass(value):
        # A result is described by its attributes, of which some are only for the package.
        if names and not re.search(r"(Parameters|Attributes)\n-+\n", docstring):
            yield "lists neither parameters nor attributes"
        return
    if missing := names - documented(docstring):
        yield f"does not describe {sorted(missing)}"
    if signature.return_annotation not in (None, "None") and "Returns\n-------\n" not in docstring:
        yield "has no Returns"


def test_every_public_docstring_is_complete():
    everything = dict(public())
    assert {"haztools.SiteHazard.uhs", "haztools.figures.Figure.save"} <= everything.keys()
    found = [f"{name} {each}" for name in everything for each in problems(name, everything[name])]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "function",
    [hz.site_hazard, hz.hazard_map, hz.GroundMotionModel, hz.SiteHazard.uhs, hz.select_records],
)
def test_the_main_ones_have_an_example(function):
    assert ">>>" in function.__doc__
