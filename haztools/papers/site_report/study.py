"""The notebook's parameters, and the numbered parts of its report."""

import datetime
import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from haztools import __version__
from haztools._base.errors import InputError, check_choice
from haztools.figures.figure import Figure
from haztools.figures.report import SavedTable, TitleBlock, design_curves
from haztools.figures.style import Panel
from haztools.hazard.conditional import ConditionalSpectrum
from haztools.hazard.curves import HazardCurve, UniformHazardSpectrum
from haztools.hazard.design.codes import CODES
from haztools.hazard.disaggregation import Disaggregation
from haztools.hazard.pot import PeakOverThreshold, PotSpectrum
from haztools.hazard.site import SiteHazard
from haztools.load.models import built_in_key
from haztools.load.records import load_records
from haztools.motion.measures import SA, describe_damping
from haztools.papers.input_files import input_files
from haztools.papers.prose import Prose
from haztools.papers.site_report import appendix, pictures, tables, words
from haztools.papers.site_report.case import PGA, Case
from haztools.papers.site_report.record_choice import USUAL_MAX_SCALE, RecordRequest
from haztools.papers.study import Optional, Positive, Study, naming
from haztools.records.record_set import RecordSet
from haztools.records.selection import Selection, exported_files

TEXT_PARAMETERS = ("title", "project", "client", "author", "date", "revision")


def _one_line(text: Any) -> str:
    text = "" if text is None else str(text)
    return " ".join(re.sub(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", " ", text).split())


def _code_values(value: Any) -> Any:
    """Return values by name from 'ag=0.24, ground=B' or from JSON."""
    if not isinstance(value, str):
        return value
    if value.lstrip().startswith("{"):
        return json.loads(value)
    if value.strip().lower() in ("", "none", "null"):
        return None
    values: dict[str, Any] = {}
    for part in re.split("[,;]", value):
        name, _, text = (word.strip() for word in part.partition("="))
        if not text or name.lower() in values:
            raise ValueError("give each value once, as in ag=0.24, ground=B; decimals take a point")
        is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", text)
        values[name.lower()] = text.upper() if not is_number else json.loads(f"{float(text):.15g}")
    return values


Line = Annotated[str, BeforeValidator(_one_line), Field(max_length=300)]


class SiteReport(Study):
    """The parameters of the notebook `site_report`, its results, and the parts of its report.

    Tables and figures are numbered in the order in which they are first asked for.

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
    project, client, author, date, revision : str, optional
        For the title block. The date is today's by default.
    code : {'eurocode_8', 'ntc_2018', 'standard_2800'}, optional
        A building code to compare with.
    code_values : mapping, optional
        Its values for the site, as `code_spectrum` takes them. The hazard supplies any others.
    flatfile : str, optional
        Records to select from. Default: the built-in ones.
    record_count : int, default 20
        How many records to select.
    max_scale : float, default 4
        The largest factor by which a real record is scaled up or down.
    adjust : {'never', 'auto', 'always'}
        Whether to give adjusted records; with 'auto', only if no real ones match.
    """

    title: Line = ""
    project: Line = ""
    client: Line = ""
    author: Line = ""
    date: Line = ""
    revision: Line = ""
    code: Annotated[str | None, Optional] = None
    code_values: Annotated[dict[str, Any] | None, BeforeValidator(_code_values)] = None
    flatfile: Annotated[Annotated[str, BeforeValidator(str)] | None, Optional] = None
    record_count: Annotated[int, Field(ge=1, le=200)] = 20
    max_scale: Positive = USUAL_MAX_SCALE
    adjust: Literal["auto", "always", "never"] = "never"

    def _check(self) -> None:
        if self.code is not None:
            check_choice("code", self.code, CODES)
        elif self.code_values:
            raise InputError("code_values are given, but no code. Name the code that they are of.")
        super()._check()
        with naming("t_star", self.hazard):
            self.hazard.shaking.conditional_periods(self.im, None)
        if self._pool is not None:
            with naming("flatfile", self.hazard):
                if self.adjust == "always" and self._pool.pairs is None:
                    raise InputError("it has no waveforms to adjust. Give a folder of pairs.")
                try:
                    self._pool.intensity(SA(self.t_star))
                except InputError:
                    self._pool.intensity(self.im)
        if self.code_values:
            with naming("code_values", self.hazard):
                _ = self._case.comparison

    @cached_property
    def hazard(self) -> SiteHazard:
        """The hazard at the site. A site that was moved is named by its coordinates."""
        hazard = super().hazard
        if self.lon is None and not re.search(r" at \S+°, \S+°$", hazard.site):
            return hazard
        return replace(hazard, site=f"Site at {words.coordinates(hazard)}")

    @cached_property
    def _pool(self) -> RecordSet | None:
        return load_records(self.flatfile) if self.flatfile else None

    @cached_property
    def _case(self) -> Case:
        request = RecordRequest(self._pool, self.record_count, self.max_scale, self.adjust)
        values = self.code_values or {}
        return Case(self.hazard, self.return_period, self.im, self.code, values, request)

    @cached_property
    def _shown(self) -> dict[str, list[str]]:
        """The names of the tables and of the figures that have a number, in order."""
        return {"Table": [], "Figure": []}

    def _numbered(self, kind: str, name: str) -> str:
        if name not in self._shown[kind]:
            self._shown[kind].append(name)
        return f"{kind} {self._shown[kind].index(name) + 1}."

    @property
    def im(self) -> SA:
        """Sa at the structure's period and damping."""
        return self.sa(self.t_star)

    @property
    def curves(self) -> list[HazardCurve]:
        """The hazard curves of PGA, and of Sa(T*) at 5 % and at the structure's damping."""
        return self._case.curves

    @property
    def spectra(self) -> list[UniformHazardSpectrum]:
        """Uniform hazard spectra at 5 % damping, and the design one at the structure's."""
        return self._case.spectra

    @property
    def disaggregation(self) -> Disaggregation:
        """The earthquakes that exceed the design level of `im`."""
        return self._case.disaggregations[self.im]

    @property
    def pot(self) -> PeakOverThreshold:
        """The peak over the design level of `im`."""
        return self._case.pot

    @property
    def pot_spectrum(self) -> PotSpectrum:
        """The peak over each ordinate of the design spectrum."""
        return self._case.pot_spectrum

    @property
    def conditional(self) -> ConditionalSpectrum:
        """The exact conditional spectrum at the design level of `im`."""
        return self._case.conditional

    @property
    def selection(self) -> Selection | None:
        """The records, real or adjusted; None if the pool has too few that fit."""
        return self._case.records.selection

    def heading(self) -> TitleBlock:
        """Write the title and the title block.

        Returns
        -------
        object
            Text that a notebook displays.
        """
        hazard = self.hazard
        place = words.coordinates(hazard)
        where = hazard.site if place in hazard.site else f"{hazard.site} ({place})"
        byline = (
            f"Probabilistic seismic hazard for a structure with a period T* of {self.t_star:g} s "
            f"and {describe_damping(self.damping)}, at a return period of {self.return_period:g} "
            f"years. Computed with haztools {__version__}."
        )
        if built_in_key(self.site):
            byline += " Its built-in source model reproduces a paper, and is no basis for design."
        rows = {
            "Project": self.project,
            "Client": self.client,
            "Site": where.removeprefix("Site at "),
            "Author": self.author,
            "Date": self.date or datetime.date.today().isoformat(),
            "Revision": self.revision,
            "Checked by": "",
            "Signature": "",
        }
        title = f"Seismic hazard report: {hazard.site}".replace(": Site at", " for the site at")
        return TitleBlock(self.title or title, byline, rows)

    def findings(self) -> Prose:
        """Put the main results into plain words.

        Returns
        -------
        object
            Text that a notebook displays.
        """
        return Prose(*words.summary(self._case))

    def text(self, name: str) -> Prose:
        """Write the computed paragraphs of a section.

        Parameters
        ----------
        name : str
            'tree' or 'code'.

        Returns
        -------
        object
            Text that a notebook displays.
        """
        return Prose(*words.TEXTS[check_choice("name", name, words.TEXTS)](self._case))

    def figure(self, name: str) -> Figure | None:
        """Draw one of the report's figures.

        Parameters
        ----------
        name : str
            'summary', 'map', 'sources', 'tree', 'uhs', 'code', 'disaggregation', 'deterministic',
            'pot', 'conditional' or 'records'.

        Returns
        -------
        Figure or None
            None if this report has no such figure.
        """
        figure = pictures.FIGURES[check_choice("name", name, pictures.FIGURES)](self._case)
        if figure is not None:
            self._numbered("Figure", name)
        return figure

    def caption(self, name: str) -> Prose | None:
        """Write a figure's number and its finding.

        Parameters
        ----------
        name : str
            As for `figure`.

        Returns
        -------
        object or None
            Text that a notebook displays, if this report has that figure.
        """
        if name not in self._shown["Figure"] and self.figure(name) is None:
            return None
        return Prose(f"**{self._numbered('Figure', name)}** {words.CAPTIONS[name](self._case)}")

    def table(self, name: str) -> SavedTable:
        """Make one of the report's tables.

        Parameters
        ----------
        name : str
            'summary', 'inputs', 'sources', 'curves', 'contributions', 'uhs', 'code',
            'disaggregation_pga', 'disaggregation', 'deterministic', 'pot', 'conditional_spectrum',
            'records', 'source_parameters' or 'files'.

        Returns
        -------
        Table
            A report also saves it in full, as CSV. It shows nothing if it does not apply.
        """
        origin = "built in" if built_in_key(self.site) else f"from {Path(self.site).name}"
        makers: dict[str, Callable[[Case], tables.Content]] = {
            "summary": tables.summary,
            "inputs": lambda case: tables.inputs(case, origin),
            "sources": tables.sources,
            "curves": tables.curves,
            "contributions": tables.contributions,
            "uhs": tables.uhs,
            "code": tables.code,
            "disaggregation_pga": lambda case: tables.disaggregation(case, PGA),
            "disaggregation": lambda case: tables.disaggregation(case, case.im),
            "deterministic": tables.deterministic,
            "pot": tables.pot,
            "conditional_spectrum": tables.conditional_spectrum,
            "records": tables.records,
            "source_parameters": appendix.source_parameters,
            "files": lambda _: appendix.files(input_files(self), self._to_repeat()),
        }
        full, shown, caption, notes = makers[check_choice("name", name, makers)](self._case)
        caption = "" if shown.empty else f"{self._numbered('Table', name)} {caption}"
        selection = self.selection if name == "records" else None
        files = exported_files(selection) if selection and selection.is_adjusted else {}
        return SavedTable(name, full, shown, caption, notes, files)

    def _to_repeat(self) -> dict[str, Any]:
        """Return the parameters that the results depend on, with files by their names alone."""
        names = [name for name in type(self).model_fields if name not in TEXT_PARAMETERS]
        values = {name: getattr(self, name) for name in names}
        for name in ("site", "flatfile"):
            values[name] = values[name] and Path(values[name]).name
        values["code"] = self.code or "none"
        return {name: value for name, value in values.items() if value is not None}

    def selection_findings(self) -> Prose:
        """Say what was selected, or why nothing was.

        Returns
        -------
        object
            Text that a notebook displays.
        """
        return Prose(*words.records(self._case))

    # What follows serves notebooks that number their own figures, and ask for tables by method.

    def selection_caption(self) -> Prose | None:
        """Write the caption of the records' figure as Figure 7, if there are records.

        Returns
        -------
        object
            Text that a notebook displays.
        """
        if self.selection is None:
            return None
        return Prose(f"**Figure 7.** {words.CAPTIONS['records'](self._case)}")

    def curves_panel(self) -> Panel:
        """Draw the hazard curves, with the spread of the logic tree.

        Returns
        -------
        holoviews.Overlay
        """
        fractiles = self._case.fractiles
        spread = [fractiles[self.im][p] for p in (16, 84)] if fractiles else []
        return design_curves(self.curves, self.return_period, spread)

    def summary_table(self) -> SavedTable:
        """Tabulate the design values.

        Returns
        -------
        Table
        """
        return self.table("summary")

    def inputs_table(self) -> SavedTable:
        """Tabulate the site and the models.

        Returns
        -------
        Table
        """
        return self.table("inputs")

    def sources_table(self) -> SavedTable:
        """Tabulate the sources within reach.

        Returns
        -------
        Table
        """
        return self.table("sources")

    def curves_table(self) -> SavedTable:
        """Tabulate levels at several return periods.

        Returns
        -------
        Table
        """
        return self.table("curves")

    def spectra_table(self) -> SavedTable:
        """Tabulate the uniform hazard spectra.

        Returns
        -------
        Table
        """
        return self.table("uhs")

    def disaggregation_table(self) -> SavedTable:
        """Tabulate the leading bins of magnitude and distance.

        Returns
        -------
        Table
        """
        return self.table("disaggregation")

    def pot_table(self) -> SavedTable:
        """Tabulate the peaks over the design spectrum.

        Returns
        -------
        Table
        """
        return self.table("pot")

    def conditional_table(self) -> SavedTable:
        """Tabulate the conditional spectrum.

        Returns
        -------
        Table
        """
        return self.table("conditional_spectrum")

    def records_table(self) -> SavedTable:
        """Tabulate the records.

        Returns
        -------
        Table
        """
        return self.table("records")
