"""List what a release promises, and find what a later one has broken.

``python -m scripts.public_surface > tests/data/releases/COMMIT.json`` records a release.
"""

import argparse
import inspect
import json
import pkgutil
import re
import runpy
import warnings
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import nbformat

import haztools
from haztools import cli
from haztools.reports.execute import default_parameters, study_class

# Each promised name, with its parameters as a signature writes them if it can be called.
Surface = dict[str, list[str] | None]

PACKAGES = ("", ".figures", ".papers", ".reports", ".risk", ".tank")
_NO_PUBLIC_TYPES = ("__main__", "_parsing", "io", "web")
# The package's own constructors, whose arguments no user can make.
_FOR_THE_PACKAGE = ("of", "of_pairs", "read_from")
_ROOT = Path(haztools.__file__).parent.parent


def _is_ours(value: Any) -> bool:
    return str(getattr(value, "__module__", "")).startswith("haztools")


def _parameters(function: Any) -> list[str]:
    """Return a callable's public parameters, with '*' before those that need their keyword."""
    written = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        if parameter.kind == parameter.VAR_POSITIONAL:
            written += ["*args", "*"]
        elif parameter.kind == parameter.VAR_KEYWORD:
            written.append("**keywords")
        elif parameter.default is parameter.empty:
            written.append(parameter.name)
        else:
            written.append(f"{parameter.name}={parameter.default!r}")
    return written


def members(cls: type) -> dict[str, Any]:
    """Return a class's public methods and properties, and the annotations of its attributes."""
    found: dict[str, Any] = {}
    for base in filter(_is_ours, reversed(cls.__mro__)):
        start = vars(base).get("__init__")
        if inspect.isfunction(start) and not hasattr(base, "__dataclass_fields__"):
            found |= dict.fromkeys(re.findall(r"self\.(\w+)", inspect.getsource(start)))
        found |= vars(base)
        found |= {name: str(kind) for name, kind in inspect.get_annotations(base).items()}
    hidden = ("_", "model_config", "model_post_init")
    special = ("__call__", "__len__")
    return {k: v for k, v in found.items() if k in special or not k.startswith(hidden)}


def function_of(member: Any) -> Any:
    """Return the function behind a method or a property, or None for a plain attribute."""
    for name in ("fget", "func", "__func__"):
        member = getattr(member, name, member)
    return member if inspect.isfunction(inspect.unwrap(member)) else None


def documented_members(cls: type) -> list[str]:
    """Return the methods and properties of a class that are meant for users."""
    names = [name for name, member in members(cls).items() if function_of(member)]
    if cls is haztools.HazardModel:
        # Its other methods serve the package.
        return [name for name in names if name in str(cls.__doc__)]
    return [name for name in names if name not in _FOR_THE_PACKAGE]


def exported() -> Iterator[tuple[str, Any]]:
    """Yield each name in an `__all__` with its value."""
    modules = [import_module(f"haztools{package}") for package in PACKAGES]
    prefixes = [module.__name__ for module in modules]
    for prefix, module in zip(prefixes, modules, strict=True):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.ismodule(value):
                prefixes.append(f"{prefix}.{name}")
                modules.append(value)
            yield f"{prefix}.{name}", value


def _library() -> Surface:
    """Return the exported names, and the attributes of every type that they lead to."""
    classes: dict[str, type] = {}
    for module in pkgutil.walk_packages(haztools.__path__, "haztools."):
        if module.name.split(".")[1] not in _NO_PUBLIC_TYPES:
            found = inspect.getmembers(import_module(module.name), inspect.isclass)
            classes |= {name: cls for name, cls in found if cls.__module__ == module.name}
    surface: Surface = {}
    reached: list[type] = []

    def reach(annotation: Any) -> None:
        for word in re.findall(r"\w+", str(annotation)):
            if word in classes and classes[word] not in reached:
                reached.append(classes[word])

    for name, value in exported():
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        surface[name] = _parameters(value) if callable(value) and not is_error else None
        if inspect.isclass(value):
            reach(value.__name__)
        elif callable(value):
            reach(inspect.signature(value).return_annotation)
    for cls in reached:
        if cls.__name__.endswith("Model"):
            reach(type.__subclasses__(cls))
        for name, member in members(cls).items():
            function = function_of(member)
            is_method = function and callable(getattr(cls, name))
            surface[f"{cls.__name__}.{name}"] = (
                _parameters(getattr(cls, name)) if is_method else None
            )
            reach(inspect.signature(function).return_annotation if function else member)
    return surface


def _names() -> Iterator[str]:
    """Yield the ground-motion models with their options, and the built-in sites."""
    for name, model in import_module("haztools.motion.models").MODELS.items():
        yield f"gmm {name}"
        yield from (f"gmm {name} {option}" for option in _parameters(model))
    data = _ROOT / "haztools/data"
    yield from (f"site {path.stem}" for path in sorted(data.glob("models/*.toml")))


def _flags() -> Iterator[str]:
    parser = next(f for name, f in vars(cli).items() if name.endswith("parser"))()
    for action in vars(parser)["_actions"]:
        yield from (f"command {flag}" for flag in action.option_strings)
        commands: dict[str, argparse.ArgumentParser] = action.choices or {}
        for name, command in commands.items():
            for each in vars(command)["_actions"]:
                for flag in each.option_strings or [each.metavar]:
                    yield f"command {name} {flag}"
                    yield from (f"command {name} {flag} {word}" for word in each.choices or ())


def _notebook_parameters() -> Iterator[str]:
    for path in sorted(_ROOT.glob("notebooks/*.ipynb")):
        notebook = nbformat.read(path, 4)
        for name in (*default_parameters(notebook), *study_class(notebook).model_fields):
            yield f"notebook {path.stem} {name}"


def _routes() -> Iterator[str]:
    for path in sorted(_ROOT.glob("apps/*.py")):
        with warnings.catch_warnings(action="ignore"):
            board = runpy.run_path(str(path))["board"]
        yield from (f"route /{path.stem}?{name}" for name in board.settings)


def surface() -> Surface:
    """Return all that the installed haztools promises."""
    others = (*_names(), *_flags(), *_notebook_parameters(), *_routes())
    return _library() | dict.fromkeys(others)


def _broken_calls(old: list[str], new: list[str]) -> Iterator[str]:
    """Yield each way in which a call that was right for `old` fails or differs for `new`."""
    old_names = [each.partition("=")[0] for each in old]
    new_names = [each.partition("=")[0] for each in new]
    positional = old_names[: old_names.index("*")] if "*" in old_names else old_names
    positional = [name for name in positional if name != "**keywords"]
    if new_names[: len(positional)] != positional:
        yield f"no longer starts with ({', '.join(positional)})"
    for name, written in zip(old_names, old, strict=True):
        if name != "*" and name not in new_names:
            yield f"lost the argument {name}"
        elif "=" in written and written not in new:
            yield f"lost the default {written}"
    for written in new:
        if written.isidentifier() and written not in old_names:
            yield f"now needs the argument {written}"


def broken_promises(released: Surface, present: Surface) -> list[str]:
    """Return a sentence on each part of a release's surface that has gone or changed."""
    broken = []
    for name, old in released.items():
        new = present.get(name)
        if name not in present:
            broken.append(f"{name} is gone")
        elif (old is None) != (new is None):
            broken.append(f"{name} changed between an attribute and a method")
        else:
            broken += [f"{name} {problem}" for problem in _broken_calls(old or [], new or [])]
    return broken


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
