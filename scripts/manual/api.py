"""Write a page of the API reference for every public name, and one for each package."""

import inspect
import re
from importlib import import_module
from pathlib import Path
from typing import Any

from scripts.manual.pages import toctree
from scripts.public_surface import PACKAGES, documented_members, exported


def write_reference(folder: Path) -> None:
    """Write the pages into `folder`/api, and list the packages at the end of api.md."""
    (folder / "api").mkdir()
    modules: dict[str, dict[str, Any]] = {f"haztools{package}": {} for package in PACKAGES}
    for name, value in exported():
        module, _, short_name = name.rpartition(".")
        modules.setdefault(module, {})[short_name] = value
        if not inspect.ismodule(value):
            _write(folder, name, _object_page(module, short_name, value))
    for module, contents in modules.items():
        _write(folder, module, _module_page(module, contents))

    page = folder / "api.md"
    text = page.read_text(encoding="utf-8")
    packages = [f"haztools{package}" for package in PACKAGES]
    for package in packages:
        text = text.replace(f"| `{package}` |", f"| [`{package}`](api/{package}.rst) |")
    text = re.sub(r"`hz\.(\w+)`", r"{py:obj}`hz.\1 <haztools.\1>`", text)
    page.write_text(text + toctree([f"api/{each}" for each in packages]), encoding="utf-8")


def _file_name(name: str) -> str:
    """Return a name that differs from others by more than case, as Windows and macOS need."""
    return name if name.islower() else f"{name}-class"


def _write(folder: Path, name: str, lines: list[str]) -> None:
    path = folder / "api" / f"{_file_name(name)}.rst"
    path.write_text("\n".join([*lines, ""]), encoding="utf-8")


def _heading(text: str, line: str) -> list[str]:
    return [text, line * len(text), ""]


def _module_page(module: str, contents: dict[str, Any]) -> list[str]:
    summary = inspect.getdoc(import_module(module)) or ""
    lines = [*_heading(module, "="), f".. module:: {module}", "", summary, ""]
    groups: dict[str, list[str]] = {"Functions": [], "Classes": [], "Modules": []}
    for name in sorted(contents, key=str.lower):
        if inspect.ismodule(contents[name]):
            groups["Modules"].append(name)
        else:
            groups["Classes" if inspect.isclass(contents[name]) else "Functions"].append(name)
    for title, names in groups.items():
        if names:
            lines += [*_heading(title, "-"), ".. autosummary::", "   :nosignatures:", ""]
            lines += [*(f"   {name}" for name in names), ""]
    pages = [_file_name(f"{module}.{name}") for names in groups.values() for name in names]
    return [*lines, ".. toctree::", "   :hidden:", "", *(f"   {page}" for page in pages)]


def _object_page(module: str, name: str, value: Any) -> list[str]:
    lines = [*_heading(name, "="), f".. currentmodule:: {module}", ""]
    if not inspect.isclass(value):
        return [*lines, f".. autofunction:: {name}"]
    if issubclass(value, Exception):
        return [*lines, f".. autoexception:: {name}", "   :show-inheritance:"]
    lines += [f".. autoclass:: {name}", ""]
    for member in sorted(documented_members(value)):
        kind = "method" if callable(getattr(value, member)) else "property"
        lines += [f"   .. auto{kind}:: {member}", ""]
    return lines
