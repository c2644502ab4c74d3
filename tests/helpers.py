"""Small models for tests, and a hazard sum that shares no code with the package's."""

import json
from pathlib import Path

import numpy as np
from scipy import stats

import haztools as hz

ROOT = Path(__file__).parent.parent
KM_PER_DEGREE = 6371 * np.pi / 180


def toml(value):
    if isinstance(value, dict):
        pairs = (f"{key} = {toml(item)}" for key, item in value.items() if item is not None)
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple | np.ndarray):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def write_model(folder, sources, keys):
    content = {
        "format": 1,
        "name": "Test",
        "site": {"lon": 0, "lat": 0, "vs30": 760},
        "ground_motion": [{"model": "boore_2014"}],
        "sources": [{"name": f"S{index}"} | source for index, source in enumerate(sources)],
    } | keys
    lines = [f"{key} = {toml(value)}\n" for key, value in content.items() if value is not None]
    path = folder / "model.toml"
    path.write_text("".join(lines), encoding="utf-8")
    return path


def table(magnitudes, rates):
    return {"type": "table", "magnitudes": np.ravel(magnitudes), "rates": np.ravel(rates) * 1.0}


def gutenberg_richter(**keys):
    return {"type": "gutenberg_richter", "b": 1.0, "min": 5.0, "max": 7.0} | keys


def point(km=20.0, magnitude=6.5, rate=0.01, **keys):
    """A point source due north of (0, 0)."""
    place = {"type": "point", "lon": 0, "lat": km / KM_PER_DEGREE, "depth": 10, "rake": 0}
    return place | {"magnitudes": table(float(magnitude), rate)} | keys


def area(polygon, **keys):
    zone = {"type": "area", "polygon": polygon, "depth": 10, "rake": 0}
    return zone | {"magnitudes": table([5.0, 6.0, 7.0], [0.2, 0.02, 0.002])} | keys


def haversine(lon, lat, lons, lats):
    lon, lat, lons, lats = map(np.radians, (lon, lat, lons, lats))
    h = np.sin((lats - lat) / 2) ** 2 + np.cos(lat) * np.cos(lats) * np.sin((lons - lon) / 2) ** 2
    return 2 * 6371 * np.arcsin(np.sqrt(h))


def direct_rate(im, level, rates, gmm="boore_2014", **inputs):
    prediction = hz.ground_motion_model(gmm).predict(im, **{"vs30": 760, "rake": 0} | inputs)
    return np.sum(rates * stats.norm.sf(np.log(level), prediction.ln_median, prediction.sigma))
