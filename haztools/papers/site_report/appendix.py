"""What is needed to repeat a report: the sources' parameters, the files' digests, the command."""

import hashlib
import json
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from haztools import __version__
from haztools.papers.site_report.case import Case
from haztools.papers.site_report.tables import Content
from haztools.sources.grid import PointGrid
from haztools.sources.source import DescribedSource

# A model with more sources than the first shows only the second number of them.
_ALL_SOURCES = 40
_LEADING_SOURCES = 15
_MOST_FILES = 15
_LONGEST_LIST = 20
_MOST_BINS = 12
_SHOWN_APART = ("name", "type", "provenance")
_UNITS = "Depths and distances are in km, angles in degrees, and slip rates in mm a year."


def _parameters(source: Any) -> dict[str, Any]:
    """Return a source's keys, with the defaults that are in force."""
    if isinstance(source, DescribedSource):
        magnitudes, rates = (np.asarray(each).tolist() for each in source.bins)
        table = {"type": "table", "magnitudes": magnitudes, "rates": rates}
        region = {"region": source.region} if source.region else {}
        return {**region, "magnitudes": table, "ruptures": "as in the input files"}
    arrays = {"places", "rates", "point_names"}
    content = source.model_dump(mode="json", exclude_none=True, exclude=arrays)
    if isinstance(source, PointGrid):
        content["points"] = len(source.places)
    if "slip_rate" not in content["magnitudes"]:
        for key in ("rigidity", "weights"):
            content["magnitudes"].pop(key, None)
    if "planes" in content:
        del content["dip"]  # each plane has its own
    if source.type != "fault" and content.get("scaling", "point") == "point":
        # These shape finite ruptures only.
        for key in ("aspect_ratio", "upper_depth", "lower_depth"):
            content.pop(key, None)
    return {key: value for key, value in content.items() if key not in _SHOWN_APART}


def _magnitudes_in_words(keys: dict[str, Any]) -> str:
    """Write a magnitude distribution on one line. A long table is only outlined."""
    bins = keys.get("magnitudes", ())
    if len(bins) > _MOST_BINS and "rates" in keys:
        return (
            f"table of {len(bins)} bins from {min(bins):g} to {max(bins):g}, with "
            f"{sum(keys['rates']):.4g} a year in all"
        )
    rest = {key: value for key, value in keys.items() if key != "type"}
    return f"{keys['type']}; {_in_words(rest)}"


def _in_words(value: Any) -> str:
    """Write a parameter on one line. A long list is only counted."""
    if isinstance(value, dict):
        return "; ".join(f"{key} {_bracketed(item)}" for key, item in value.items())
    if isinstance(value, list):
        if len(value) > _LONGEST_LIST:
            return f"of {len(value):,} entries"
        return ", ".join(map(_bracketed, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _bracketed(value: Any) -> str:
    is_pair = isinstance(value, list) and len(value) == 2 and isinstance(value[0], float)
    return f"({_in_words(value)})" if is_pair or isinstance(value, dict) else _in_words(value)


def source_parameters(case: Case) -> Content:
    """Tabulate the parameters of each source within reach, in the keys of a model file."""
    model = case.hazard.model
    numbers = {source.name: number for number, source in enumerate(model.sources)}
    rows = []
    lines: list[tuple[str, ...]] = []
    count = len(case.shares) if len(case.shares) <= _ALL_SOURCES else _LEADING_SOURCES
    for name in case.shares.index:
        source = model.sources[numbers[name]]
        parameters = _parameters(source)
        weight = float(model.source_weights[numbers[name]])
        rows.append((name, source.type, weight, source.provenance, json.dumps(parameters)))
        if len(lines) < count:
            magnitudes = _magnitudes_in_words(parameters.pop("magnitudes"))
            parameters |= {"weight": weight} if weight < 1 - 1e-9 else {}
            text = f"Type: {source.type}. Magnitudes: {magnitudes}. Geometry and mechanism: "
            lines.append((name, f"{text}{_in_words(parameters)}."))
    full = pd.DataFrame(rows, columns=["source", "type", "weight", "provenance", "parameters"])
    shown = pd.DataFrame(lines, columns=["source", "parameters"])
    which = f"each of the {count} sources" if count > 1 else "the one source"
    if count < len(full):
        which = f"the {count} leading of the {len(full):,} sources"
    notes = [f"{_UNITS} The saved table, source_parameters, has every source and list in full."]
    return Content(full, shown, f"The parameters of {which} within reach.", notes)


def command(parameters: Mapping[str, Any]) -> str:
    """Return the shell command that makes a report with some parameters."""
    words = ["haztools", "report", "site_report"]
    for name, value in parameters.items():
        if isinstance(value, dict):
            value = json.dumps(_with_text_keys(value), ensure_ascii=False)
        words += ["-p", name, f"{value:.12g}" if isinstance(value, float) else str(value)]
    return shlex.join(words)


def _with_text_keys(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _with_text_keys(item) for key, item in value.items()}
    return value


def files(paths: list[Path], parameters: Mapping[str, Any]) -> Content:
    """Tabulate the input files with their digests, above the command that repeats the run."""
    rows = []
    for path in paths:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        rows.append((path.name, path.stat().st_size, digest))
    full = pd.DataFrame(rows, columns=["file", "bytes", "sha256"])
    shown = full[:_MOST_FILES].rename(columns={"sha256": "SHA-256"})
    caption = "The input files and their digests."
    if len(full) > _MOST_FILES:
        caption = f"The first {_MOST_FILES} of {len(full):,} input files; the saved table has all."
    notes = [f"With these files and haztools {__version__}, this command repeats the run:"]
    return Content(full, shown, caption, [*notes, command(parameters)])
