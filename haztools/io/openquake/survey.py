"""Everything in a job that haztools lacks, for the error that says so."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from haztools._base.hazardlib import LackError
from haztools._parsing.xml_tree import Element, read_xml
from haztools.io.openquake import nrml_sources
from haztools.io.openquake.gsims import model_text, name_and_options, own_ground_motion
from haztools.io.openquake.nrml_magnitudes import DISTRIBUTIONS
from haztools.io.openquake.nrml_trees import MAX_FILES, find_files

# Each is a kind of thing, such as 'source types', and one name.
Lack = tuple[str, str]


def _everything(element: Element) -> Iterator[Element]:
    yield element
    for child in element.children:
        yield from _everything(child)


def model_lacks(text: str, file: Path) -> Iterator[Lack]:
    """Yield a ground-motion model that haztools lacks, with its options if they are the cause."""
    try:
        own_ground_motion(text, file)
    except LackError as error:
        name, options = text, dict[str, object]()
        with suppress(LackError):
            name, options = name_and_options(text)
        name = str(options.get("gmpe_name", name))
        has_model = "the ground-motion model" not in str(error)
        yield "ground-motion models", f"{name} with {', '.join(options)}" if has_model else name


def _element_lacks(element: Element) -> Iterator[Lack]:
    tag = element.tag
    if tag.endswith("Source") and not element.is_a(*nrml_sources.SOURCE_TYPES):
        yield "source types", tag
    if tag.endswith("MFD") and not element.is_a(*DISTRIBUTIONS, "multiMFD"):
        yield "magnitude distributions", tag
    if element.is_a("magScaleRel") and not nrml_sources.own_scaling(element.text):
        yield "scaling relations", element.text
    if element.is_a("hypoList", "slipList", "hypoDepthList"):
        yield "options of sources", tag
    for attribute in nrml_sources.lacking_attributes(element):
        yield "options of sources", attribute
    uncertainty = element.get("uncertaintyType")
    if uncertainty.lower() not in ("", "sourcemodel", "gmpemodel"):
        yield "uncertainties", uncertainty
    if uncertainty.lower() == "gmpemodel":
        for each in _everything(element):
            if each.is_a("uncertaintyModel"):
                yield from model_lacks(model_text(each), element.path)


def file_lacks(paths: list[Path]) -> Iterator[Lack]:
    """Yield what is lacking in some NRML files, and in those that their trees name.

    Reading them here also holds them to this package's limits before OpenQuake sees them.
    """
    waiting = list(paths)
    for path in waiting:
        for element in _everything(read_xml(path)):
            yield from _element_lacks(element)
            if element.get("uncertaintyType").lower() in ("sourcemodel", "extendmodel"):
                texts = [
                    each.text for each in _everything(element) if each.is_a("uncertaintyModel")
                ]
                with suppress(FileNotFoundError):
                    named = [
                        file for text in texts if text for file in find_files(path.parent, text)
                    ]
                    waiting += [file for file in dict.fromkeys(named) if file not in waiting]
        del waiting[MAX_FILES:]


def describe(lacks: list[Lack]) -> str:
    """Return a list in words, with a line for each kind."""
    kinds: dict[str, dict[str, None]] = {}
    for kind, name in lacks:
        kinds.setdefault(kind, {})[" ".join(name.split())[:100]] = None
    return "\n".join(f"- {kind}: {', '.join(list(names)[:200])}" for kind, names in kinds.items())
