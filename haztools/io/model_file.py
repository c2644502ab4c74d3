"""Reading a model from a file or a dict, with errors that name the key and its line."""

import re
import reprlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel, ValidationError

from haztools._base.errors import InputError, suggestion
from haztools._base.hazardlib import PREFIX
from haztools._parsing.text import check_path, read_text
from haztools._parsing.toml import MAX_BYTES, MAX_NESTING, parse_toml
from haztools.sources.model import FORMAT, HazardModel, names_a_table

MAX_VALUES = 5_000_000
_SHOWN_PROBLEMS = 5

Location = tuple[str | int, ...]


def read_model(path: Path, *, self_contained: bool = False) -> HazardModel:
    """Read a model file. If `self_contained`, as an upload must be, it may name no other file."""
    text = read_text(path, MAX_BYTES)
    content = parse_toml(path, text)
    if "format" not in content:
        raise InputError(f"{path} is not a model file: it must begin with `format = {FORMAT}`.")
    tables = _resolve_tables(content, path.parent)
    if tables and self_contained:
        raise InputError(f"{path.name} names a table in another file, which an upload may not.")
    if self_contained and PREFIX in repr(content):
        raise InputError(f"{path.name} names a part of OpenQuake, which an upload may not.")
    return _validated({"name": path.stem, **content}, str(path), text).read_from(path, *tables)


def model_from_dict(content: Mapping[str, Any]) -> HazardModel:
    """Make a model from a dict with the keys of a model file. `format` may be left out."""
    defaults = {"format": FORMAT, "name": "Your model"}
    return _validated(defaults | _plain_copy(content), "The model", text=None)


def _plain_copy(content: Mapping[str, Any]) -> dict[str, Any]:
    """Copy a dict into a file's types: NumPy's become Python's, and None is left out."""
    count = 0

    def copied(value: Any, depth: int) -> Any:
        nonlocal count
        count += getattr(value, "size", 1) if isinstance(value, np.ndarray) else 1
        if depth > MAX_NESTING or count > MAX_VALUES:
            raise InputError(
                f"The model is past the limit of {MAX_NESTING} levels or {MAX_VALUES:,} values."
            )
        if isinstance(value, Mapping):
            items = value.items()
            return {key: copied(item, depth + 1) for key, item in items if item is not None}
        if isinstance(value, list | tuple):
            return [copied(item, depth + 1) for item in value]
        if isinstance(value, set | frozenset):
            raise InputError(f"The model holds the set {reprlib.repr(value)}. Make it a list.")
        return value.tolist() if hasattr(value, "tolist") else value

    return copied(content, 0)


def _validated(content: dict[str, Any], origin: str, text: str | None) -> HazardModel:
    """Return the model with some content, which came from `text` if it came from a file."""
    version = content["format"]
    if type(version) is not int or version != FORMAT:
        raise InputError(
            f"{origin} has format = {reprlib.repr(version)}, and this haztools reads format = "
            f"{FORMAT}. Correct the number, or upgrade haztools."
        )
    try:
        return HazardModel.model_validate(content)
    except ValidationError as error:
        problems = _root_causes(error.errors(include_url=False))
        lines = [_describe(origin, text, content, each) for each in problems[:_SHOWN_PROBLEMS]]
        if len(problems) > _SHOWN_PROBLEMS:
            lines.append(f"... and {len(problems) - _SHOWN_PROBLEMS} more.")
        raise InputError("\n".join(lines)) from None


def _resolve_tables(content: dict[str, Any], folder: Path) -> list[Path]:
    """Make the paths of ground-motion options named `..._table` start from the file's folder."""
    entries = content.get("ground_motion")
    found = []
    for entry in entries if isinstance(entries, list) else ():
        options = entry.get("options") if isinstance(entry, dict) else None
        for key, value in options.items() if isinstance(options, dict) else ():
            if names_a_table(key) and isinstance(value, str):
                found.append(folder / check_path(value.replace("\\", "/")))
                entry["options"][key] = str(found[-1])
    return found


def first_problem(error: ValidationError, *within: str | int) -> str:
    """Return what is wrong with a part of a model that lies `within` those keys."""
    problem = _root_causes(error.errors(include_url=False))[0]
    keys, owner = _follow((*within, *problem["loc"]))
    outer_keys, _ = _follow(within)
    return _explain(_dotted(keys[len(outer_keys) :]), owner, problem)


def _dotted(keys: Location) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def _root_causes(problems: list[Any]) -> list[Any]:
    """Drop the complaints of lists whose own items failed; put misspelt keys first."""
    parents = {p["loc"][:length] for p in problems for length in range(len(p["loc"]))}
    causes = [p for p in problems if not (p["type"] == "too_short" and p["loc"] in parents)]
    return sorted(causes, key=lambda problem: problem["type"] != "extra_forbidden")


def _parts(annotation: Any) -> Iterator[type[BaseModel]]:
    """Return the schema classes inside a type annotation."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _follow(location: Location) -> tuple[Location, type[BaseModel]]:
    """Return a pydantic location without its `type` tags, and the class that owns its last key."""
    keys: list[str | int] = []
    owner: type[BaseModel] = HazardModel
    candidates = [owner]
    for step in location:
        if isinstance(step, str) and len(candidates) > 1:
            tags = {get_args(c.model_fields["type"].annotation)[0]: c for c in candidates}
            candidates = [tags[step]]
            continue
        keys.append(step)
        if isinstance(step, str) and candidates:
            owner = candidates[0]
            field = owner.model_fields.get(step)
            candidates = list(_parts(field.annotation)) if field else []
    return tuple(keys), owner


def _line_number(text: str, keys: Location) -> int | None:
    """Return the line that sets `keys`, or failing that the nearest table or key around them."""
    best = None
    best_length = 0
    table: Location = ()
    counts: dict[str | int, int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        header = re.match(r"\s*(\[\[?)\s*([a-z_]+)(?:\.([a-z_]+))?\s*\]", line)
        if header:
            if header[1] == "[[":
                counts[header[2]] = counts.get(header[2], -1) + 1
            here = table = tuple(
                step for step in (header[2], counts.get(header[2]), header[3]) if step is not None
            )
        elif key := re.match(r"\s*([\w-]+)\s*=", line):
            here = (*table, key[1])
        else:
            continue
        if keys[: len(here)] == here and len(here) > best_length:
            best = number
            best_length = len(here)
    return best


def _describe(
    origin: str, text: str | None, content: dict[str, Any], problem: Mapping[str, Any]
) -> str:
    """Return a sentence on one problem, after its file, line and source."""
    keys, owner = _follow(problem["loc"])
    line = _line_number(text, keys) if text else None
    where = f"{origin}, line {line}" if line else origin
    if len(keys) > 1 and keys[0] == "sources" and isinstance(keys[1], int):
        source = content["sources"][keys[1]]
        name = source.get("name") if isinstance(source, dict) else None
        if text is None:
            where += f", sources[{keys[1]}]" + (f" ({str(name)[:80]!r})" if name else "")
        else:
            where += f", source {str(name)[:80] if name else keys[1] + 1!r}"
        keys = keys[2:]
    if text is None and problem["type"] == "tuple_type":
        return f"{where}: {_dotted(keys)} must be a list."
    return f"{where}: {_explain(_dotted(keys), owner, problem)}"


def _explain(key: str, owner: type[BaseModel], problem: Mapping[str, Any]) -> str:
    context = problem.get("ctx", {})
    prefix = f"{key}: " if key else ""
    match problem["type"]:
        case "extra_forbidden":
            return f"unknown key {key!r}. {suggestion(problem['loc'][-1], owner.model_fields)}"
        case "missing":
            return f"{key} is missing."
        case "union_tag_not_found":
            return f"{prefix}type is missing."
        case "union_tag_invalid":
            tags = re.findall(r"\w+", context["expected_tags"])
            return (
                f"{prefix}unknown type {context['tag'][:80]!r}. {suggestion(context['tag'], tags)}"
            )
        case "value_error":
            return f"{prefix}{str(context['error']).rstrip('.')}."
        case "tuple_type" if isinstance(problem["input"], dict):
            return f"write [[{key}]] with double brackets, once for each entry."
    reason = re.sub(r"^(Input|Tuple|String)", "it", problem["msg"]).replace("tuple", "list")
    reason = re.sub(r"dictionary or (instance of|object) .*", "table of keys", reason)
    return (
        f"{key} = {reprlib.repr(problem['input'])}, but {reason.replace(' after validation', '')}."
    )
