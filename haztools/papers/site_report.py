"""The study behind the site report: the papers' methods, chained for one structure at one site."""

import math
import re
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from haztools import __version__
from haztools._base.errors import Array, InputError
from haztools.figures.report import Prose, SavedTable, design_curves
from haztools.figures.style import Panel
from haztools.figures.table import selection_table
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.curves import HazardCurve, UniformHazardSpectrum
from haztools.hazard.disaggregation import Disaggregation
from haztools.hazard.pot import PeakOverThreshold, PotSpectrum
from haztools.load.models import built_in_key
from haztools.load.records import load_records
from haztools.load.selection import select_records
from haztools.motion.measures import SA, STANDARD_DAMPING, describe_damping
from haztools.papers.study import Optional, Positive, Study, naming
from haztools.records.record_set import RecordSet
from haztools.records.selection import Selection

DESIGN_LIFE = 50
_USUAL_RETURN_PERIODS = (72, 475, 975, 2475)
_USUAL_PERIODS = (0, 0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 7.5, 10)
_MOST_SOURCES = 12


def _one_line(text: Any) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", " ", str(text or "")).split())


def _chance(return_period: float) -> float:
    """Per cent chance of one or more exceedances in the design life."""
    return -100 * math.expm1(-DESIGN_LIFE / return_period)


class SiteReport(Study):
    """The parameters of the notebook `site_report`, its results and its tables.

    Parameters
    ----------
    site, lon, lat, vs30, gmm
        As for `site_hazard`.
    return_period : float
        Return period (yr) of the design level.
    t_star : float
        The structure's period T* (s).
    damping : float, default 0.05
        Fraction of critical.
    title : str, optional
        The report's heading. By default it names the site.
    flatfile : str, optional
        Records to select from. Default: the built-in ones.
    record_count : int, default 20
        How many records to select.
    max_scale : float, default 4
        The largest factor by which a record is scaled up or down.
    """

    title: Annotated[str, BeforeValidator(_one_line), Field(max_length=300)] = ""
    flatfile: Annotated[Annotated[str, BeforeValidator(str)] | None, Optional] = None
    record_count: Annotated[int, Field(ge=1, le=200)] = 20
    max_scale: Positive = 4.0

    def _check(self) -> None:
        super()._check()
        with naming("t_star", self.hazard):
            self.hazard.shaking.conditional_periods(self.im, None)
        if self._pool is not None:
            with naming("flatfile", self.hazard):
                try:
                    self._pool.intensity(SA(self.t_star))
                except InputError:
                    self._pool.intensity(self.im)

    @cached_property
    def _pool(self) -> RecordSet | None:
        return load_records(self.flatfile) if self.flatfile else None

    @property
    def im(self) -> SA:
        """Sa at the structure's period and damping."""
        return self.sa(self.t_star)

    @property
    def _dampings(self) -> list[float]:
        return list(dict.fromkeys([STANDARD_DAMPING, self.damping]))

    @cached_property
    def _measures(self) -> list[SA]:
        return [SA(0), *(SA(self.t_star, damping) for damping in self._dampings)]

    @cached_property
    def _periods(self) -> Array:
        return np.union1d(self.hazard.periods, self.t_star)

    @cached_property
    def _return_periods(self) -> list[float]:
        """The design return period, and the usual ones that the model reaches."""
        motion = self.hazard.shaking.measure(SA(0))
        usual = [years for years in _USUAL_RETURN_PERIODS if motion.reaches(1 / years)]
        return sorted({self.return_period, *map(float, usual)})

    @cached_property
    def curves(self) -> list[HazardCurve]:
        """The hazard curves of PGA, and of Sa(T*) at 5 % and at the structure's damping."""
        return [self.hazard.curve(im) for im in self._measures]

    @cached_property
    def _spread(self) -> dict[str, HazardCurve]:
        """The logic tree's quantile curves of `im`, unless it has one path, or too many."""
        try:
            paths = self.hazard.branch_curves(self.im)
        except InputError:
            return {}
        many = len(paths.weights) > 1
        return {f"{p}th percentile": paths.quantile(p / 100) for p in (16, 84)} if many else {}

    def curves_panel(self) -> Panel:
        """Draw the hazard curves, with the spread of the logic tree.

        Returns
        -------
        holoviews.Overlay
        """
        return design_curves(self.curves, self.return_period, list(self._spread.values()))

    @cached_property
    def spectra(self) -> list[UniformHazardSpectrum]:
        """Uniform hazard spectra at 5 % damping, and the design one at the structure's."""
        cases = [(years, STANDARD_DAMPING) for years in self._return_periods]
        cases = list(dict.fromkeys([*cases, (self.return_period, self.damping)]))
        return [self.hazard.uhs(years, self._periods, damping) for years, damping in cases]

    @cached_property
    def disaggregation(self) -> Disaggregation:
        """The earthquakes that exceed the design level of `im`."""
        return self.hazard.disaggregate(self.im, self.return_period)

    @cached_property
    def pot(self) -> PeakOverThreshold:
        """The peak over the design level of `im`."""
        return self.hazard.pot(self.im, self.return_period)

    @cached_property
    def pot_spectrum(self) -> PotSpectrum:
        """The peak over each ordinate of the design spectrum."""
        return self.hazard.pot_spectrum(self.return_period, self._periods, self.damping)

    @cached_property
    def conditional(self) -> ConditionalSpectrum:
        """The exact conditional spectrum at the design level of `im`."""
        return self.hazard.conditional_spectrum(self.im, self.return_period)

    @cached_property
    def _selected(self) -> tuple[Selection | None, list[str]]:
        """Records for the structure's damping or else for 5 %, and why any attempt failed."""
        failures: list[str] = []
        # The large built-in pool has spectra at 5 % only.
        for damping in reversed(self._dampings) if self.flatfile else [STANDARD_DAMPING]:
            target = self.hazard.conditional_spectrum(SA(self.t_star, damping), self.return_period)
            try:
                return select_records(
                    target, self._pool, self.record_count, self.max_scale
                ), failures
            except InputError as error:
                failures.append(f"No set could be matched at {describe_damping(damping)}. {error}")
        return None, failures

    @property
    def selection(self) -> Selection | None:
        """The selected records, or None if the pool has too few that fit."""
        return self._selected[0]

    def heading(self) -> Prose:
        """Write the title, and say what the report is about.

        Returns
        -------
        object
            Text that a notebook displays.
        """
        byline = (
            f"Probabilistic seismic hazard at {self.hazard.site}, for a structure with a period "
            f"T* of {self.t_star:g} s and {describe_damping(self.damping)}. "
            f"Computed with haztools {__version__}."
        )
        return Prose([byline], self.title or f"Seismic hazard report: {self.hazard.site}")

    def findings(self) -> Prose:
        """Put the main results into words.

        Returns
        -------
        object
            Text that a notebook displays.
        """
        pot = self.pot
        earthquakes = self.disaggregation
        source, share = next(iter(earthquakes.by_source.items()))
        text = (
            f"The design level has a return period of {self.return_period:g} years, or a "
            f"{_chance(self.return_period):.2g} % chance of being exceeded in {DESIGN_LIFE} years. "
            f"It is {self.hazard.level('PGA', self.return_period):#.3g} g in PGA and "
            f"{pot.threshold:#.3g} g in {self.im.symbol} at {describe_damping(self.damping)}. "
            f"Earthquakes that exceed the latter average {earthquakes.magnitude_scale} "
            f"{earthquakes.mean_magnitude:.1f} at {earthquakes.mean_rjb:.0f} km, and "
            f"{100 * share:.0f} % of them come from the source “{source}”. They exceed it by "
            f"{100 * (pot.mean / pot.threshold - 1):.0f} % on average."
        )
        return Prose([text])

    def summary_table(self) -> SavedTable:
        """Tabulate the design values.

        Returns
        -------
        Table
            A report also saves it in full, as CSV.
        """
        pot = self.pot
        earthquakes = self.disaggregation
        rows = [
            *(
                (im.label, self.hazard.level(im, self.return_period), "g")
                for im in dict.fromkeys([SA(0), self.im, SA(self.t_star)])
            ),
            (f"Expected {self.im.symbol} if exceeded", pot.mean, "g"),
            (f"95th percentile of {self.im.symbol} if exceeded", pot.percentile(95), "g"),
            ("Mean magnitude", earthquakes.mean_magnitude, earthquakes.magnitude_scale),
            ("Mean distance Rjb", earthquakes.mean_rjb, "km"),
            ("Mean ε", earthquakes.mean_epsilon, ""),
            ("Return period", float(self.return_period), "years"),
        ]
        frame = pd.DataFrame(rows, columns=["quantity", "value", "unit"])
        caption = f"Table 1. Design values, for Vs30 = {self.hazard.vs30:g} m/s."
        notes = [f"Note: {note}" for note in (*self.hazard.notes, *self.damping_notes)]
        return SavedTable("summary", frame, frame, caption, notes)

    def inputs_table(self) -> SavedTable:
        """Tabulate the site and the models that the results come from.

        Returns
        -------
        Table
            A report also saves it in full, as CSV.
        """
        hazard = self.hazard
        model = self.hazard.model
        shaking = self.hazard.shaking
        origin = "built in" if built_in_key(self.site) else f"from {Path(self.site).name}"
        cut = "none" if math.isinf(shaking.truncation) else f"± {shaking.truncation:g} σ"
        motions = {branch.model.citation: branch.model for branch in shaking.tree}
        place = "not given" if hazard.lon is None else f"{hazard.lon:g}° E, {hazard.lat:g}° N"
        rows = [
            ("Site", hazard.site),
            ("Coordinates", place),
            ("Vs30", f"{hazard.vs30:g} m/s"),
            ("Source model", f"{model.name} ({origin})"),
            ("Distance limit", f"{model.max_distance:g} km"),
            ("Ground motion", shaking.tree.describe()),
            *(
                (each.name, f"{citation.rstrip('.')}. Component: {each.component}")
                for citation, each in motions.items()
            ),
            ("Truncation of scatter", cut),
            ("Correlation between periods", str(shaking.correlation)),
        ]
        frame = pd.DataFrame(rows, columns=["input", "value"])
        return SavedTable("inputs", frame, frame, "Table 2. Site and models.")

    def sources_table(self) -> SavedTable:
        """Tabulate the sources within reach, by their share in exceeding the design level.

        Returns
        -------
        Table
            A report also saves it in full, as CSV.
        """
        full = self.hazard.to_frame()
        full.insert(1, "share", full["source"].map(self.disaggregation.by_source))
        full = full.sort_values("share", ascending=False, kind="stable")
        top = full.head(_MOST_SOURCES)
        scale = self.disaggregation.magnitude_scale
        low, high = (top[f"{end}_{scale.lower()}"] for end in ("min", "max"))
        shown = {
            "source": top["source"],
            "type": top["type"],
            scale: [
                f"{a:.3g}" if a == b else f"{a:.3g}\xa0to\xa0{b:.3g}"
                for a, b in zip(low, high, strict=True)
            ],
            "events a year in reach": top["annual_rate_in_reach"],
            "share (%)": [f"{100 * share:.1f}" for share in top["share"]],
            "provenance": top["provenance"],
        }
        which = f"The {len(top)} leading of {len(full)}" if len(top) < len(full) else "The"
        caption = (
            f"Table 3. {which} sources within reach, with their share in exceeding the design "
            f"level of {self.im.symbol}."
        )
        return SavedTable("sources", full, pd.DataFrame(shown), caption)

    def curves_table(self) -> SavedTable:
        """Tabulate levels at several return periods; the saved form has the whole curves.

        Returns
        -------
        Table
            A report also saves it in full, as CSV.
        """
        curves = [*(("mean", curve) for curve in self.curves), *self._spread.items()]
        frames = [curve.to_frame().assign(imt=str(curve.im), name=name) for name, curve in curves]
        full = pd.concat(frames)[["imt", "name", "level_g", "annual_rate"]]
        # A truncated curve ends in levels so close that rounding would make them equal.
        full = full[~(np.log(full["level_g"]).diff().abs() < 1e-5)]
        years = self._return_periods
        shown = {
            "return period (years)": years,
            f"chance in {DESIGN_LIFE} years (%)": [f"{_chance(each):.2g}" for each in years],
            **{f"{im.label} (g)": self.hazard.level(im, years) for im in self._measures},
        }
        return SavedTable("curves", full, pd.DataFrame(shown), "Table 4. Levels by return period.")

    def _at_usual_periods(self, columns: dict[str, Array]) -> pd.DataFrame:
        frame = pd.DataFrame(columns)
        periods = frame.pop("period (s)")
        frame.insert(0, "period (s)", [f"{period:g}" if period else "PGA" for period in periods])
        return frame[periods.isin([*_USUAL_PERIODS, self.t_star])]

    def spectra_table(self) -> SavedTable:
        """Tabulate the uniform hazard spectra.

        Returns
        -------
        Table
            A report also saves it in full, as CSV.
        """
        full = pd.concat(
            each.to_frame().assign(return_period_yr=each.return_period, damping=each.damping)
            for each in self.spectra
        )
        shown = {f"{s.return_period:g} years, {100 * s.damping:g} %": s.sa for s in self.spectra}
        caption = "Table 5. Uniform hazard spectra (g), by return period and damping."
        return SavedTable(
            "uhs", full, self._at_usual_periods({"period (s)": self._periods, **shown}), caption
        )

    def disaggregation_table(self) -> SavedTable:
        """Tabulate the leading bins of magnitude and distance; the saved form has all, by ε too.

        Returns
        -------
        Table
            A report also saves it in full, as CSV.
        """
        earthquakes = self.disaggregation
        bins = earthquakes.binned(magnitude=0.5, rjb=10).nlargest(6, "share")
        shown = {
            earthquakes.magnitude_scale: [f"{m:g} to {m + 0.5:g}" for m in bins["magnitude_from"]],
            "Rjb (km)": [f"{r:g} to {r + 10:g}" for r in bins["rjb_from"]],
            "share (%)": [f"{100 * share:.1f}" for share in bins["share"]],
        }
        full = earthquakes.to_frame().drop(columns="earthquake_rate")
        full = full[full["share"] > 1e-7].assign(imt=str(self.im), level_g=earthquakes.level)
        caption = f"Table 6. Leading bins, {earthquakes.condition}."
        return SavedTable("disaggregation", full, pd.DataFrame(shown), caption)

    def pot_table(self) -> SavedTable:
        """Tabulate the peaks over the design spectrum.

        Returns
        -------
        Table
            A report also saves it in full, as CSV.
        """
        pot = self.pot_spectrum
        shown = {
            "period (s)": pot.periods,
            "design level (g)": pot.threshold,
            "expected peak (g)": pot.mean,
            "standard deviation (g)": pot.std,
            "95th percentile (g)": pot.percentile(95),
        }
        caption = (
            f"Table 7. Peaks over the {self.return_period:g}-year spectrum, "
            f"{describe_damping(self.damping)}."
        )
        return SavedTable("pot", pot.to_frame(), self._at_usual_periods(shown), caption)

    def conditional_table(self) -> SavedTable:
        """Tabulate the conditional spectrum.

        Returns
        -------
        Table
            A report also saves it in full, as CSV.
        """
        spectrum = self.conditional
        shown = {
            "period (s)": spectrum.periods,
            "median (g)": spectrum.median,
            "σ of ln Sa": spectrum.sigma,
        }
        caption = f"Table 8. Conditional spectrum, {spectrum.condition}."
        return SavedTable(
            "conditional_spectrum", spectrum.to_frame(), self._at_usual_periods(shown), caption
        )

    def selection_findings(self) -> Prose:
        """Say what was selected, or why nothing was.

        Returns
        -------
        object
            Text that a notebook displays.
        """
        selection, failures = self._selected
        if selection is None:
            advice = "The parameters to change are record_count, max_scale and flatfile."
            return Prose([*failures, advice])
        if selection.target.im != self.im:
            failures = [
                *failures,
                "The set is therefore scaled and matched to the conditional spectrum at 5 %.",
            ]
            if not self.flatfile:
                failures.insert(0, "The built-in records' spectra are known at 5 % damping only.")
        return Prose(
            [" ".join([*failures, f"Selected: {selection.summary}."]), *selection.cautions()]
        )

    def selection_caption(self) -> Prose | None:
        """Write the caption of the records' figure, if there is one.

        Returns
        -------
        object
            Text that a notebook displays.
        """
        text = "The scaled records and their geometric mean, over the target and its ±2σ."
        return Prose([text], lead="Figure 7.") if self.selection else None

    def records_table(self) -> SavedTable:
        """Tabulate the selected records.

        Returns
        -------
        Table
            A report also saves it in full, as CSV.
        """
        selection = self.selection
        if selection is None:
            empty = pd.DataFrame(columns=["id", "scale"])
            return SavedTable("records", empty, pd.DataFrame(), "No records were selected.")
        shown = selection_table(selection)
        caption = f"Table 9. {shown.caption}."
        return SavedTable("records", selection.to_frame(), shown.frame, caption, shown.notes)
