"""The study of Bakalis, Kohrangi & Vamvatsikos (2017), for their tank or any other."""

import json
import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BeforeValidator

from haztools import risk
from haztools._base.errors import Array, InputError, check_choice, check_numbers
from haztools.hazard.curves import HazardCurve
from haztools.hazard.site import SiteHazard
from haztools.load.records import load_records
from haztools.load.selection import adjust_records
from haztools.load.sites import site_hazard
from haztools.motion.damping import check_damping_range
from haztools.motion.measures import AvgSA, Measure
from haztools.papers.bakalis.cases import (
    DEMANDS,
    HIGHEST_STRESS,
    LABELS,
    LIMITS,
    RISK_LEVELS,
    SAME_ELEMENTS,
    SET_SIZE,
    VECTORS,
    demand_limits,
    mean_epsilon,
    pooled,
    risk_set,
    risk_target,
    scalar_measures,
    selected,
    study_tank,
    usable_pairs,
    vector_measures,
)
from haztools.papers.study import Listed, Optional, Positive, Study, naming
from haztools.records.record_set import RecordSet
from haztools.records.selection import Selection
from haztools.risk.compound import CompoundRates, FragilitySurface
from haztools.risk.fragility import DemandHazard
from haztools.risk.measure_tests import Candidate, Efficiency, Sufficiency
from haztools.risk.sampling import check_sample
from haztools.tank import Tank, TankResponse

T = TypeVar("T")

# Apps reach these through this module.
__all__ = ["TankStudy", "demand_limits", "risk_set", "selected", "study_tank", "usable_pairs"]


def _scalar(code: str) -> str:
    return VECTORS[code][0] if code in VECTORS else code


def _mapping(value: Any) -> Any:
    return json.loads(value) if isinstance(value, str) and value.lstrip()[:1] == "{" else value


class TankStudy(Study):
    """The parameters of the notebook `tank_intensity_measures`, and their cases.

    Measures go by the paper's codes, 's1' to 'v2'.

    Parameters
    ----------
    site, lon, lat, vs30, gmm
        As for `site_hazard`.
    return_period : float, default 2475
        Return period (yr) at which records are selected for risk.
    t_star : float, optional
        The period (s) that the measures take in place of the tank's impulsive one.
    damping : float, default 0.05
        Fraction of critical.
    records : str, default 'fema_p695'
        That set, or a folder of horizontal pairs.
    radius, fill, tank_damping : float
        The tank's radius (m), the liquid's depth over the wall's height, and the impulsive mode's
        damping.
    tank : dict, optional
        Other parameters of `Tank`.
    adjust : bool, default True
        For risk, adjust the records to each measure's conditional spectrum. If false, select among
        them. Efficiency and sufficiency are always tested on the real records.
    anchored, im, demand
        One case to report in full: the support, the periods (s) whose geometric mean is the
        measure (by default those of s7-2), and the demand.
    """

    site: Annotated[str, BeforeValidator(str)] = "elefsina"
    return_period: Positive = 2475
    t_star: Annotated[Positive | None, Optional] = None  # type: ignore[assignment]
    records: Annotated[str, BeforeValidator(str)] = "fema_p695"
    radius: Positive = 13.9
    fill: float = 0.95
    tank_damping: float = 0.02
    tank: Annotated[dict[str, Any] | None, BeforeValidator(_mapping), Optional] = None
    adjust: bool = True
    anchored: bool = False
    im: Annotated[list[float] | None, Listed] = None
    demand: str = "plastic_rotation"

    def _check(self) -> None:
        check_damping_range(self.damping)
        check_choice("demand", self.demand, dict.fromkeys([*DEMANDS[self.support], "uplift"]))
        own = {"radius", "fill", "damping", "anchored"} & set(self.tank or {})
        if own:
            raise InputError(f"tank cannot set {own.pop()}. Use radius, fill and tank_damping.")
        if len(self.tanks["Unanchored"].damage_states[2]) < 2:
            raise InputError(
                "This tank's plate never rotates 0.2 rad, so it has no compound damage state to "
                "study. Raise fill."
            )
        for code, im in self.scalars.items():
            with naming(f"The measure {code}, {im.symbol},", self.hazard):
                self.hazard.level(im, self.return_period)
        with naming("im", self.hazard):
            self.hazard.level(self.measure, self.return_period)
        for predictor in ("magnitude", "epsilon"):
            known = ~np.isnan(self._predictor(predictor, "s1"))
            check_sample(known.sum(), f"usable pairs whose metadata give {predictor}")

    @cached_property
    def hazard(self) -> SiteHazard:
        """The hazard at the site, without truncation, which vector hazard cannot take."""
        hazard = site_hazard(**self._place)
        cut = hazard.shaking.truncation
        if math.isinf(cut):
            return hazard
        note = f"The model's truncation at {cut:g} sigmas is dropped, as vector hazard needs."
        shaking = replace(hazard.shaking, truncation=math.inf)
        return replace(hazard, shaking=shaking, notes=(*hazard.notes, note))

    @cached_property
    def tanks(self) -> dict[str, Tank]:
        """The tank on each support."""
        size = self.radius, self.fill, self.tank_damping
        return {name: study_tank(name == "Anchored", *size, **self.tank or {}) for name in DEMANDS}

    @property
    def cases(self) -> list[tuple[str, str]]:
        """Each support with each of its demands, the supports alternating."""
        return [(support, demands[row]) for row in range(4) for support, demands in DEMANDS.items()]

    @property
    def support(self) -> str:
        """The support of the case that is reported in full."""
        return "Anchored" if self.anchored else "Unanchored"

    @property
    def measure(self) -> Measure:
        """The intensity measure of the case that is reported in full."""
        if self.im is None:
            return self.scalars["s7-2"]
        return self.sa(self.im[0]) if len(self.im) == 1 else AvgSA(self.im, damping=self.damping)

    @property
    def sloshing_period(self) -> float:
        """The period T_c (s) of the sloshing mode."""
        return self.tanks["Anchored"].sloshing_period

    @cached_property
    def all_records(self) -> RecordSet:
        """Every pair that was given."""
        return load_records(self.records)

    @cached_property
    def pairs(self) -> RecordSet:
        """The pairs that are usable at the sloshing period."""
        return usable_pairs(self.all_records, self.tanks["Anchored"])

    @cached_property
    def scalars(self) -> dict[str, Measure]:
        """The nine scalar measures of Table 2. The averages' periods scale with T_i."""
        short = self.t_star or self.tanks["Anchored"].impulsive_period
        return scalar_measures(short, self.sloshing_period, self.damping)

    @cached_property
    def vectors(self) -> dict[str, risk.Vector]:
        """The two vector measures of Table 2."""
        known = ~np.isnan(self._predictor("epsilon", "s1"))
        return vector_measures(self.scalars, self.pairs.subset(known))

    @property
    def measures(self) -> dict[str, Candidate]:
        """All eleven intensity measures, by their codes."""
        return {**self.scalars, **self.vectors}

    @cached_property
    def analyses(self) -> dict[str, risk.IDA]:
        """The IDA of the real pairs on each support."""
        until = {"meridional_stress": HIGHEST_STRESS}
        return {support: tank.ida(self.pairs, until=until) for support, tank in self.tanks.items()}

    @cached_property
    def curves(self) -> dict[str, HazardCurve]:
        """Each scalar measure's hazard curve."""
        return {code: self.hazard.curve(im) for code, im in self.scalars.items()}

    @property
    def selections(self) -> dict[str, Selection]:
        """Each scalar measure's set of records for risk."""
        return {code: self._risk_set(im) for code, im in self.scalars.items()}

    def _risk_set(self, im: Measure) -> Selection:
        def choose() -> Selection:
            case = im, self.return_period, self.sloshing_period
            if self.adjust:
                return adjust_records(risk_target(self.hazard, *case), self.pairs, SET_SIZE)
            return risk_set(self.hazard, self.pairs, *case)

        return self._keep(("records", im), choose)

    @staticmethod
    def labelled(results: Mapping[str, T]) -> dict[str, T]:
        """Replace the measures' codes by names for a legend.

        Parameters
        ----------
        results : mapping
            Anything, by code.

        Returns
        -------
        dict
        """
        return {LABELS[code]: result for code, result in results.items()}

    def limits(self, support: str, demand: str, count: int = LIMITS) -> Array:
        """Choose the values of a demand at which the measures are tested.

        Parameters
        ----------
        support : {'Anchored', 'Unanchored'}
            How the tank stands.
        demand : str
            A demand on the tank, such as 'plastic_rotation'.
        count : int, default 100
            How many values.

        Returns
        -------
        ndarray
        """
        return demand_limits(self.analyses[support], self.tanks[support], demand, count)

    def example_response(self) -> TankResponse:
        """Shake the unanchored tank with the first pair, scaled to about 0.2 rad of rotation.

        Returns
        -------
        TankResponse
        """
        limits = {"plastic_rotation": 0.2}
        scale = self.analyses["Unanchored"].capacities(limits) / self.pairs.intensity("PGA")
        pair = (self.pairs.pairs or ())[0]
        x, y = scale[0] * np.array(pair.components)
        return self.tanks["Unanchored"].respond(x, y, pair.dt)

    @cached_property
    def _kept(self) -> dict[Any, Any]:
        return {}

    def _keep(self, key: Any, compute: Callable[[], T]) -> T:
        """Figures and the closing table ask for the same results."""
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    def _predictor(self, name: str, code: str) -> Array:
        """Each pair's magnitude, or the ε of a measure, averaged over the main region's models."""
        if check_choice("predictor", name, ["magnitude", "epsilon"]) == "magnitude":
            return self.pairs.columns["magnitude"]
        im = self.scalars[_scalar(code)]
        region = self._main_tree[0]
        return self._keep(
            ("epsilon", im), lambda: mean_epsilon(self.hazard, region, self.pairs, im)
        )

    def efficiency(self, support: str, demand: str) -> dict[str, Efficiency]:
        """Test the efficiency of every measure, on all usable pairs.

        Parameters
        ----------
        support : {'Anchored', 'Unanchored'}
            How the tank stands.
        demand : str
            A demand on the tank, such as 'plastic_rotation'.

        Returns
        -------
        dict of str to Efficiency
            By code.
        """
        case = self.analyses[support], demand, self.limits(support, demand)
        return self._keep(
            ("efficiency", support, demand),
            lambda: {code: risk.efficiency(*case, im) for code, im in self.measures.items()},
        )

    def sufficiency(
        self, support: str, demand: str, predictor: str, limit: float | None = None
    ) -> dict[str, Sufficiency]:
        """Test the sufficiency of every measure, on the pairs whose predictor is known.

        Parameters
        ----------
        support : {'Anchored', 'Unanchored'}
            How the tank stands.
        demand : str
            A demand on the tank, such as 'plastic_rotation'.
        predictor : {'magnitude', 'epsilon'}
            What the capacity should no longer depend on.
        limit : float, optional
            One value of the demand, in place of all the `limits`.

        Returns
        -------
        dict of str to Sufficiency
            By code.
        """
        limits = self.limits(support, demand) if limit is None else check_numbers("limit", limit)

        def test() -> dict[str, Sufficiency]:
            analysis = self.analyses[support]
            known = ~np.isnan(self._predictor(predictor, "s1"))
            case = analysis if known.all() else analysis.subset(known), demand, limits
            return {
                code: risk.sufficiency(
                    *case, im, self._predictor(predictor, code)[known], reference=self.scalars["s2"]
                )
                for code, im in self.measures.items()
            }

        return self._keep(("sufficiency", support, demand, predictor, limit), test)

    def risk_analysis(self, support: str, im: Measure) -> risk.IDA:
        """Run the IDA of a measure's own set of records for risk, or recall it.

        Parameters
        ----------
        support : {'Anchored', 'Unanchored'}
            How the tank stands.
        im : SA or AvgSA
            The measure whose conditional spectrum the records match.

        Returns
        -------
        IDA
        """

        def run() -> risk.IDA:
            chosen = self._risk_set(im)
            if not self.adjust:
                return selected(self.analyses[support], chosen)
            with ThreadPoolExecutor(2) as threads:
                return self.tanks[support].ida(chosen.records, levels=RISK_LEVELS, executor=threads)

        return self._keep(("analysis", support, im), run)

    def _selected(self, support: str, code: str) -> risk.IDA:
        """Return the analysis of a measure's risk set. A vector takes that of its first element."""
        return self.risk_analysis(support, self.scalars[_scalar(code)])

    def risk_limits(self, support: str, demand: str) -> Array:
        """Choose 40 values of a demand that every record of every set for risk passes through.

        Parameters
        ----------
        support : {'Anchored', 'Unanchored'}
            How the tank stands.
        demand : str
            A demand on the tank, such as 'plastic_rotation'.

        Returns
        -------
        ndarray
        """
        measures = list(self.scalars.values())
        if support == self.support:
            measures.append(self.measure)
        analyses = [self.risk_analysis(support, im) for im in measures]
        each = np.array([demand_limits(run, self.tanks[support], demand, 40) for run in analyses])
        return np.linspace(each[:, 0].max(), each[:, -1].min(), 40)

    def demand_hazard(self, support: str, demand: str) -> dict[str, DemandHazard]:
        """Compute a demand's hazard through every scalar measure, each with its own records.

        Parameters
        ----------
        support : {'Anchored', 'Unanchored'}
            How the tank stands.
        demand : str
            A demand on the tank, such as 'plastic_rotation'.

        Returns
        -------
        dict of str to DemandHazard
            By code.
        """
        limits = self.risk_limits(support, demand)
        return self._keep(
            ("rates", support, demand),
            lambda: {
                code: risk.demand_hazard(self._selected(support, code), demand, limits, curve)
                for code, curve in self.curves.items()
            },
        )

    def surface(self, support: str, code: str) -> FragilitySurface:
        """Fit the fragility of damage state 2 in a vector of two measures.

        The paper takes the set of the vector's first element. Adjusted records come from the
        sets of all three scalars that are made of its elements, and so span the site's ratios.

        Parameters
        ----------
        support : {'Anchored', 'Unanchored'}
            How the tank stands.
        code : {'v1', 'v2'}
            The vector, by the paper's name for it.

        Returns
        -------
        FragilitySurface
        """
        limits = self.tanks[support].damage_states[2]
        first, second, _ = self.vectors[code]

        def fit() -> FragilitySurface:
            codes = SAME_ELEMENTS[code] if self.adjust else [code]
            analysis = pooled([self._selected(support, each) for each in codes])
            return risk.fragility_surface(analysis, limits, first, second, ["sloshing"])

        return self._keep(("surface", support, code), fit)

    def compound(self, support: str, code: str) -> CompoundRates:
        """Compute the rate of damage state 2 through a vector, by each route.

        Parameters
        ----------
        support : {'Anchored', 'Unanchored'}
            How the tank stands.
        code : {'v1', 'v2'}
            The vector, by the paper's name for it.

        Returns
        -------
        CompoundRates
        """
        limits = self.tanks[support].damage_states[2]
        first, second, _ = self.vectors[code]

        def compute() -> CompoundRates:
            joint = self.hazard.joint(first, second)
            analysis = self._selected(support, code)
            surface = self.surface(support, code)
            return risk.compound_rates(analysis, limits, joint, ["sloshing"], surface=surface)

        return self._keep(("compound", support, code), compute)

    def severe_rates(self, support: str) -> dict[str, dict[str, float]]:
        """Compute the annual rate of damage state 2 through each measure.

        Parameters
        ----------
        support : {'Anchored', 'Unanchored'}
            How the tank stands.

        Returns
        -------
        dict of dict
            By route, and then by code.
        """
        limits = self.tanks[support].damage_states[2]
        compound = {code: self.compound(support, code) for code in self.vectors}
        return {
            "Scalar measure": {
                code: risk.fit_fragility(self._selected(support, code), limits, curve.im).rate(
                    curve
                )
                for code, curve in self.curves.items()
            },
            "Fragility surface": {code: rates.surface for code, rates in compound.items()},
            "Eqs 7–8 as printed": {code: rates.printed for code, rates in compound.items()},
            "Exact union": {code: rates.exact for code, rates in compound.items()},
        }
