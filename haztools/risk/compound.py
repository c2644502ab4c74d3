"""Damage states whose failure modes follow two measures (Bakalis et al. 2017, section 7.4)."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from haztools._base.errors import Array, InputError, check_choice, check_levels
from haztools._base.results import Result, picture, plain
from haztools.hazard.curves import HazardCurve
from haztools.hazard.joint import JointHazard
from haztools.motion.measures import Measure
from haztools.risk.fragility import Fragility, fit_fragility, lognormal_cdf
from haztools.risk.incremental import IDA, Limits
from haztools.risk.quantiles import RunningQuantiles, running_quantiles

# The cells of the double sum, in ln units of the first measure and of the second.
_CELLS = (0.04, 0.1)
_MOST_CELLS = 400
# A surface gets a note if more than this share of its rate lies outside its records' ratios.
MOST_EXTRAPOLATED = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class FragilitySurface(Result):
    """The probability of a damage state, given two intensity measures.

    Attributes
    ----------
    quantiles : RunningQuantiles
        The failure modes that follow the first measure are lognormal about these, which are held
        level past the records' ratios.
    second : Fragility or None
        The modes that follow the second measure, which fail independently.
    """

    quantiles: RunningQuantiles
    second: Fragility | None
    _origin: tuple[IDA, Limits]

    @property
    def ims(self) -> tuple[Measure, Measure]:
        """The two intensity measures, in order."""
        return self.quantiles.ims

    def probability(self, first: ArrayLike, second: ArrayLike) -> Any:
        """Compute the probability of failure at two levels.

        Parameters
        ----------
        first, second : float or array_like
            Levels (g) of the two measures.

        Returns
        -------
        float or ndarray
        """
        x = check_levels("first", first)
        y = check_levels("second", second)
        return plain(1 - (1 - self._by_first(x, y)) * (1 - self._by_second(y)))

    def rate(self, joint: JointHazard) -> float:
        """Compute the annual rate of failure: the probability times each cell's rate, summed.

        Parameters
        ----------
        joint : JointHazard
            The vector hazard of the two measures.

        Returns
        -------
        float
        """
        return self.rate_and_extrapolation(joint)[0]

    def _in_component(self, component: str) -> "FragilitySurface":
        """Return the fit to the same runs, with the records measured in another component."""
        analysis, limits = self._origin
        if analysis.measured_records.component == component:
            return self
        analysis = analysis.in_component(component)
        quantiles = running_quantiles(analysis, limits, *self.ims)
        second = self.second and self.second.in_component(component)
        return FragilitySurface(quantiles, second, (analysis, limits))

    def rate_and_extrapolation(self, joint: JointHazard) -> tuple[float, float]:
        """Compute `rate`, and the share of it from ratios that none of the records reaches.

        Parameters
        ----------
        joint : JointHazard
            The vector hazard of the two measures.

        Returns
        -------
        tuple of float
            The annual rate, and that share, which rests on quantiles that are only held level.
        """
        if joint.ims != self.ims:
            have, need = (" and ".join(im.label for im in each.ims) for each in (joint, self))
            raise InputError(f"The joint hazard is of {have}, but the surface needs {need}.")
        measured = self._in_component(joint.component)
        if measured is not self:
            return measured.rate_and_extrapolation(joint)
        other = joint.mixtures[1]
        reach = 6 * self.quantiles.dispersion + _CELLS[0]
        ln_median = np.log(self.quantiles.median)
        x = _edges((ln_median - reach).min(), (ln_median + reach).max(), _CELLS[0], 0)
        # A mode that is a step in the second measure must fall on an edge.
        anchor = math.log(self.second.median) if self.second else 0
        ends = (other.ln_median - 6 * other.sigma).min(), (other.ln_median + 6 * other.sigma).max()
        y = _edges(*ends, _CELLS[1], anchor)
        cells = joint.on(np.exp(x), np.exp(y)).equalling
        x = np.exp(x + (x[1] - x[0]) / 2)[:, None]
        y = np.exp(y + (y[1] - y[0]) / 2)
        only_first = cells * self._by_first(x, y) * (1 - self._by_second(y))
        by_second = self.second.rate(_curve(joint, 1)) if self.second else 0
        known = self.quantiles.record_ratios
        outside = (y / x < known.min()) | (y / x > known.max())
        total = float(only_first.sum()) + by_second
        return total, float(only_first[outside].sum()) / total if total else 0.0

    def _by_first(self, x: Array, y: Array) -> Array:
        known = self.quantiles
        ln_ratio = np.log(y / x)
        median, dispersion = (
            np.interp(ln_ratio, np.log(known.ratios), values)
            for values in (np.log(known.median), known.dispersion)
        )
        return lognormal_cdf(x, np.exp(median), dispersion)

    def _by_second(self, y: Array) -> Any:
        return self.second.probability(y) if self.second else 0

    def plot(self) -> Any:
        """Draw the probability of failure over both measures, with the records' capacities.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("fragility_surface", self)

    def _summary(self) -> str:
        return f"fragility surface in {self.ims[0].label} and {self.ims[1].label}"

    def _columns(self) -> Mapping[str, Any]:
        return {str(name): column for name, column in self.quantiles.to_frame().items()}


def _edges(low: float, high: float, step: float, anchor: float) -> Array:
    step = max(step, (high - low) / _MOST_CELLS)
    return anchor + step * np.arange((low - anchor) // step, (high - anchor) // step + 2)


def _curve(joint: JointHazard, axis: int) -> HazardCurve:
    """Return one measure's curve, which answers from the model whatever its levels."""
    mixture = joint.mixtures[axis]
    levels = joint.levels[axis][:1]
    return HazardCurve(
        joint.ims[axis],
        levels,
        mixture.rate(levels),
        component=joint.component,
        model_sum=lambda: mixture,
    )


def _split(limits: Limits, by_second: Collection[str]) -> tuple[Limits, Limits]:
    names = [by_second] if isinstance(by_second, str) else by_second
    second = {check_choice("by_second", name, limits): limits[name] for name in names}
    first = {name: limit for name, limit in limits.items() if name not in second}
    if not first:
        raise InputError("Every limit follows the second measure. Use fit_fragility with it.")
    return first, second


def fragility_surface(
    analysis: IDA,
    limits: Limits,
    first: Measure | str,
    second: Measure | str,
    by_second: Collection[str] = (),
) -> FragilitySurface:
    """Fit the fragility of a damage state in two intensity measures.

    Parameters
    ----------
    analysis : IDA
        The incremental dynamic analysis.
    limits : mapping of str to float
        The value of each demand that marks the damage state. Any one of them is enough.
    first, second : str, SA or AvgSA
        The two intensity measures.
    by_second : collection of str
        The demands that follow the second measure. The others follow the first.

    Returns
    -------
    FragilitySurface
    """
    own, other = _split(limits, by_second)
    quantiles = running_quantiles(analysis, own, first, second)
    curve = fit_fragility(analysis, other, second) if other else None
    return FragilitySurface(quantiles, curve, (analysis, own), notes=quantiles.notes)


@dataclass(frozen=True, eq=False, repr=False)
class CompoundRates(Result):
    """The annual rate of one damage state, computed in several ways.

    The equations are those of Bakalis et al. (2017).

    Attributes
    ----------
    surface : float
        From the fragility surface and the joint hazard.
    printed : float
        By eq. 7 or 8 as printed, which in effect adds the rates of the `modes`.
    merged : float
        By eq. 7, after merging the modes of each measure record by record.
    exact : float
        The union of those two merged events: their rates, less that of earthquakes that cause both.
    modes : mapping of str to float
        Each failure mode alone.
    extrapolated_share : float
        The share of `surface` that comes from ratios of the measures which no record reaches.
    """

    ims: tuple[Measure, Measure]
    surface: float
    printed: float
    merged: float
    exact: float
    modes: Mapping[str, float]
    extrapolated_share: float = 0.0

    def plot(self) -> Any:
        """Draw the rate by each route, and that of each failure mode alone.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("compound_rates", self)

    def _summary(self) -> str:
        return (
            f"annual rate of {' or '.join(self.modes)}, through {self.ims[0].label} and "
            f"{self.ims[1].label}: {self.exact:.3g} exactly, {self.surface:.3g} from the surface, "
            f"{self.printed:.3g} by eqs 7-8"
        )

    def _columns(self) -> Mapping[str, Any]:
        rates = {name: getattr(self, name) for name in ("exact", "surface", "printed", "merged")}
        rates |= {f"{name} alone": rate for name, rate in self.modes.items()}
        return {"route": list(rates), "annual_rate": list(rates.values())}


def _as_if_probabilities(rates: Collection[float]) -> float:
    """Eqs 7 and 8, which treat annual rates as the probabilities of independent events."""
    return 1 - math.prod(1 - rate for rate in rates)


def compound_rates(
    analysis: IDA,
    limits: Limits,
    joint: JointHazard,
    by_second: Collection[str],
    *,
    surface: FragilitySurface | None = None,
) -> CompoundRates:
    """Compute the annual rate of a damage state whose modes follow two measures.

    Parameters
    ----------
    analysis : IDA
        The incremental dynamic analysis.
    limits : mapping of str to float
        The value of each demand that marks the damage state. Any one of them is enough.
    joint : JointHazard
        The vector hazard of the two measures.
    by_second : collection of str
        The demands that follow the second measure. The others follow the first.
    surface : FragilitySurface, optional
        A surface that was fitted to more records, in place of the analysis's own.

    Returns
    -------
    CompoundRates
        The rate by each of several routes.
    """
    analysis = analysis.in_component(joint.component)
    groups = _split(limits, by_second)
    if not groups[1]:
        raise InputError("by_second names no demand. For one measure, use fit_fragility.")
    merged = []
    modes = {}
    rates = []
    for axis, group in enumerate(groups):
        curve = _curve(joint, axis)
        merged.append(fit_fragility(analysis, group, curve.im))
        rates.append(merged[-1].rate(curve))
        for name, limit in group.items():
            modes[name] = fit_fragility(analysis, {name: limit}, curve.im).rate(curve)
    one, other = merged
    if surface is None:
        surface = fragility_surface(analysis, limits, *joint.ims, by_second)
    surface_rate, share = surface.rate_and_extrapolation(joint)
    notes = surface.notes + joint.notes
    if share > MOST_EXTRAPOLATED:
        notes += (
            f"{share:.0%} of the surface's rate comes from ratios of the two measures that none of "
            "the records reaches. Use records that match the hazard, as from adjust_records.",
        )
    return CompoundRates(
        joint.ims,
        surface_rate,
        _as_if_probabilities(modes.values()),
        _as_if_probabilities(rates),
        joint.union(one.median, other.median, [one.dispersion, other.dispersion]),
        modes,
        share,
        site=joint.site,
        notes=notes,
    )
