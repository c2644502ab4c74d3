"""Readers of the files that visitors bring."""

from pathlib import Path

import haztools as hz
from haztools._base.errors import InputError, warn
from haztools.hazard.curves import HazardCurve
from haztools.io.hazard.curves import read_hazard_curves
from haztools.io.model_file import read_model
from haztools.io.site_file import read_site_file
from haztools.motion.measures import SA
from haztools.records.regional import CorrelationFit
from haztools.sources.model import HazardModel


def read_hazard(path: Path) -> HazardModel | dict[float, HazardCurve]:
    """Read a model, a site file, or the curves of a file's first site by period."""
    if path.suffix.lower() == ".toml":
        return read_model(path, self_contained=True)
    if path.suffix.lower() == ".nc":
        return read_site_file(path)
    if path.suffix.lower() in (".ini", ".xml", ".nrml"):
        raise InputError(
            f"{path} belongs to an OpenQuake job, which needs its other files. Upload its hazard "
            "curves, or the site file that this writes: site_hazard('job.ini').save('site.nc')"
        )
    curves = read_hazard_curves(path)
    shown: dict[float, HazardCurve] = {}
    for curve in curves:
        if curve.site == curves[0].site and isinstance(curve.im, SA):
            shown.setdefault(curve.im.period, curve)
    if not shown:
        raise InputError(f"{path} has no curve of PGA or Sa at a stated period.")
    if len(shown) < len(curves):
        warn(f"Only {len(shown)} of its {len(curves)} curves are shown: the first site's, of Sa.")
    return dict(sorted(shown.items()))


def fit_flatfile(path: Path, gmm: str) -> CorrelationFit:
    """Fit the regional correlation model to a flatfile's residuals against a model."""
    return hz.fit_correlation(hz.read_flatfile(path), gmm, resamples=100)
