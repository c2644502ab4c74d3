"""Reading a model file, with errors that name the line."""

import re
import reprlib
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from haztools._base.errors import InputError, suggestion
from haztools._parsing.numbers import plain_digits
from haztools._parsing.text import read_text
from haztools.sources.model import FORMAT, Model

MAX_BYTES = 10_000_000
MAX_NESTING = 20
_SHOWN_PROBLEMS = 5
_STRING_OR_CODE = re.compile(
    r"(#.*|'{3}(?s:.*?)(?:'{3,5}|\Z)|'[^'\n]*+'?"
    r'|"{3}(?s:\\.|.)*?(?:"{3,5}|\Z)|"(?:\\.|[^"\n])*+"?)'
    r"""|[^"'#]+"""
)

Location = tuple[str | int, ...]


def read_model(path: Path, *, self_contained: bool = False) -> Model:
    """The model in a TOML file. If `self_contained`, as an upload must be, it may name no other."""
    text = read_text(path, MAX_BYTES)
    content = _parse(path, text)
    version = content.get("format")
    if version is None:
        raise InputError(f"{path} is not a model file: it must begin with `format = {FORMAT}`.")
    if type(version) is not int or version != FORMAT:
        raise InputError(
            f"{path} has format = {reprlib.repr(version)}, and this haztools reads format = "
            f"{FORMAT}. Correct the number, or upgrade haztools."
        )
    tables = _resolve_tables(content, path.parent)
    if tables and self_contained:
        raise InputError(f"{path.name} names a table in another file, which an upload may not.")
    try:
        model = Model.model_validate({"name": path.stem, **content})
    except ValidationError as error:
        problems = _root_causes(error.errors(include_url=False))
        lines = [_describe(path, text, content, problem) for problem in problems[:_SHOWN_PROBLEMS]]
        if len(problems) > _SHOWN_PROBLEMS:
            lines.append(f"... and {len(problems) - _SHOWN_PROBLEMS} more.")
        raise InputError("\n".join(lines)) from None
    model._files = (path, *tables)
    return model


def _resolve_tables(content: dict[str, Any], folder: Path) -> list[Path]:
    """Make the paths of ground-motion options named `..._table` start from the file's folder."""
    entries, found = content.get("ground_motion"), []
    for entry in entries if isinstance(entries, list) else ():
        options = entry.get("options") if isinstance(entry, dict) else None
        for key, value in options.items() if isinstance(options, dict) else ():
            if key.endswith("_table") and isinstance(value, str):
                found.append(folder / value)
                entry["options"][key] = str(found[-1])
    return found


def first_problem(error: ValidationError, *within: str | int) -> str:
    """What is wrong with a part of a model that lies `within` those keys."""
    problem = _root_causes(error.errors(include_url=False))[0]
    keys, owner = _follow((*within, *problem["loc"]))
    return _explain(_dotted(keys[len(within) :]), owner, problem)


def _dotted(keys: Location) -> str:
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")


def _parse(path: Path, text: str) -> dict[str, Any]:
    too_deep = InputError(f"{path} is nested deeper than the limit of {MAX_NESTING} levels.")
    # The parser's cost grows with the square of a dotted key's length.
    part = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
    if re.search(rf"(?m)(?:^|[\[{{,])[ \t]*+(?:{part}){{{MAX_NESTING}}}", text):
        raise too_deep
    # Text pasted from a web page or a word processor brings no-break spaces.
    text = text.replace("\u00a0", " ")
    if not text.isascii():
        text = _STRING_OR_CODE.sub(lambda match: match[1] or plain_digits(match[0]), text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        match = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(match[1]) - 1].strip() if match else ""
        message = f"{path} is not valid TOML: {error}" + (f": {line[:80]}" if line else "")
        if re.search("[“”‘’]", line):
            message += '\nUse straight quotes (").'
        elif re.search(r"\d,\d", line):
            message += "\nWrite decimals with a point, not a comma."
        raise InputError(message) from None


def _root_causes(problems: list[Any]) -> list[Any]:
    """Drop the complaints of lists whose own items failed; put misspelt keys first."""
    parents = {p["loc"][:length] for p in problems for length in range(len(p["loc"]))}
    causes = [p for p in problems if not (p["type"] == "too_short" and p["loc"] in parents)]
    return sorted(causes, key=lambda problem: problem["type"] != "extra_forbidden")


def _parts(annotation: Any) -> Iterator[type[BaseModel]]:
    """The schema classes inside a type annotation."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _follow(location: Location) -> tuple[Location, type[BaseModel]]:
    """A pydantic location without its `type` tags, and the class that owns its last key."""
    keys: list[str | int] = []
    owner: type[BaseModel] = Model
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
    """The line that sets `keys`, or failing that the nearest table or key around them."""
    best, best_length = None, 0
    table: Location = ()
    counts: dict[str | int, int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*(\[\[?)\s*([a-z_]+)(?:\.([a-z_]+))?\s*\]", line):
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
            best, best_length = number, len(here)
    return best


def _describe(path: Path, text: str, content: dict[str, Any], problem: Mapping[str, Any]) -> str:
    keys, owner = _follow(problem["loc"])
    line = _line_number(text, keys)
    where = f"{path}, line {line}" if line else str(path)
    if len(keys) > 1 and keys[0] == "sources" and isinstance(keys[1], int):
        source = content["sources"][keys[1]]
        name = source.get("name") if isinstance(source, dict) else None
        where, keys = f"{where}, source {str(name)[:80] if name else keys[1] + 1!r}", keys[2:]
    return f"{where}: {_explain(_dotted(keys), owner, problem)}"


def _explain(key: str, owner: type[BaseModel], problem: Mapping[str, Any]) -> str:
    context, prefix = problem.get("ctx", {}), f"{key}: " if key else ""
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
    return (
        f"{key} = {reprlib.repr(problem['input'])}, but {reason.replace(' after validation', '')}."
    )
