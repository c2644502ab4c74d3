"""The JSON that the USGS's hazard-curve services answer with."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from haztools._base.errors import InputError, check_number, check_numbers
from haztools.io.hazard import columns as common
from haztools.io.hazard.curve_tables import RawCurve
from haztools.io.statements import Statement, Titles, read_heading
from haztools.motion.measures import Measure

MAX_BYTES = 50_000_000


def _total_curves(document: Any) -> Iterator[tuple[Any, dict[str, Any], Any, Any]]:
    """Yield the measure, place, levels and rates of each curve that is not of one source type."""
    response = document["response"]
    if "hazardCurves" in response:
        place = document.get("request", {})
        for entry in response["hazardCurves"]:
            for curve in entry["data"]:
                if curve["component"].lower() == "total":
                    yield entry["imt"], place, curve["values"]["xs"], curve["values"]["ys"]
        return
    for entry in response:
        about = entry["metadata"]
        for curve in entry["data"]:
            if curve.get("component", "total").lower() == "total":
                levels = about["xvals" if "xvals" in about else "xvalues"]
                rates = curve["yvals" if "yvals" in curve else "yvalues"]
                yield about["imt"], about | curve, levels, rates


def _curve(path: Path, where: str, imt: Any, place: Any, levels: Any, rates: Any) -> RawCurve:
    lon, lat = (
        check_number(f"{path}, {where}: {name}", place[name]) if name in place else None
        for name in ("longitude", "latitude")
    )
    levels = check_numbers(f"{path}, {where}: values", levels)
    rates = check_numbers(f"{path}, {where}: values", rates)
    if levels.ndim != 1 or levels.shape != rates.shape:
        raise InputError(f"{path}, {where}: levels and rates differ in number.")
    label = str(imt["value"] if isinstance(imt, dict) else imt)
    im: Measure | common.LackingMeasureError
    try:
        im = common.stated_measure(Titles(path, ()), [read_heading(label)], None)
    except common.LackingMeasureError as lacking:
        im = lacking
    if isinstance(im, Measure) and common.is_unstated(im):
        im = common.LackingMeasureError(label[:50])
    return RawCurve(im, levels, rates, where, common.describe_place(lon, lat), lon, lat)


def json_curves(text: str, path: Path, units: str | None) -> list[RawCurve]:
    """Return the total curves in a service's answer, which are annual rates against g."""
    if len(text) > MAX_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_BYTES / 1e6:g} MB.")
    Titles(path, ()).settled("unit", "units", units, Statement("", {"unit": {"g"}}))
    try:
        found = enumerate(_total_curves(json.loads(text)), start=1)
        return [_curve(path, f"curve {number}", *parts) for number, parts in found]
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno} is not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be a file of hazard curves.") from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        lacks = f" It lacks {error}." if isinstance(error, KeyError) else ""
        raise InputError(f"{path} is not the JSON of a USGS hazard-curve service.{lacks}") from None
