"""The explorer's choice of hazard, which may be a visitor's model file or hazard curves."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from haztools._base.errors import InputError, warn
from haztools.hazard.curves import HazardCurve
from haztools.io.hazard.curves import read_hazard_curves
from haztools.io.model_file import read_model
from haztools.motion.fourier.model import FourierModel
from haztools.motion.measures import SA
from haztools.motion.models import MODELS
from haztools.sources.model import HazardModel
from haztools.web.controls import RETURN_PERIODS, Place, offer
from haztools.web.transfer import Upload, UploadedFile

# Of the Fourier models, the others are too slow for a slider, or need more inputs.
_QUICK_MODELS = [
    *(name for name, model in MODELS.items() if not issubclass(model, FourierModel)),
    "bora_2019",
]


def _read(path: Path) -> HazardModel | dict[float, HazardCurve]:
    """A model, or the curves of a file's first site by period."""
    if path.suffix.lower() == ".toml":
        return read_model(path, self_contained=True)
    if path.suffix.lower() in (".ini", ".xml", ".nrml"):
        raise InputError(
            f"{path} belongs to an OpenQuake job, which needs its other files. Upload its hazard "
            "curves, or run: haztools report site_report -p site job.ini"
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


class OwnPlace(Place):
    """A place to which `upload` adds the visitor's file as a site."""

    def __init__(self, sites: Mapping[str, str]) -> None:
        super().__init__(sites)
        self.add_vs30()
        self.add_gmm(_QUICK_MODELS)
        self.upload = Upload(
            "Your model file or hazard curves", ".toml,.csv,.xlsx,.json,.txt", _read
        )
        self.upload.param.watch(self._add, "value")
        self.site.param.watch(self._lock, "value")

    def _add(self, event: Any) -> None:
        offer(self.site, f"Your file: {event.new.name}", event.new)

    def _lock(self, _: Any) -> None:
        for name in ("vs30", "gmm"):
            self.controls[name].disabled = bool(self.curves)

    @property
    def curves(self) -> dict[float, HazardCurve]:
        """The chosen file's curves by period; empty if a model is chosen."""
        site = self.site.value
        has_curves = isinstance(site, UploadedFile) and isinstance(site.content, dict)
        return site.content if has_curves else {}

    def return_periods(self) -> Iterable[float]:
        if not self.curves:
            return super().return_periods()
        ranges = [curve.rates[curve.rates > 0] for curve in self.curves.values()]
        shortest = max(1 / r[0] for r in ranges)
        longest = min(1 / r[-1] for r in ranges)
        usual = [years for years in RETURN_PERIODS if shortest < years < longest]
        return usual or [float(f"{(shortest * longest) ** 0.5:.3g}")]

    def periods(self) -> Iterable[float]:
        return list(self.curves) or super().periods()

    def dampings(self) -> Iterable[float]:
        return [curve.im.damping for curve in self.curves.values()][-1:] or super().dampings()
