"""A rounded table for a notebook, a report or an app."""

import html
from collections.abc import Iterable

import pandas as pd

from haztools._base.results import captioned
from haztools.hazard.site import SiteHazard
from haztools.motion.measures import STANDARD_DAMPING
from haztools.records.selection import Selection, matched_target

_RECORD_COLUMNS = {
    "id": "record",
    "event": "earthquake",
    "station": "station",
    "magnitude": "Mw",
    "rjb_km": "Rjb (km)",
    "vs30_mps": "Vs30 (m/s)",
}
_SCALED_COLUMNS = {"scale": "scale factor"}
_ADJUSTED_COLUMNS = {
    "seed_scale": "scale factor before adjusting",
    "spectral_ratio": "spectral ratio",
    "seed_duration_s": "duration before (s)",
    "duration_s": "duration after (s)",
}


class Table:
    """A DataFrame that is shown whole, to three significant digits and without its index.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table.
    caption : str, optional
        Shown above it.
    notes : iterable of str, optional
        Shown below it.
    """

    def __init__(self, frame: pd.DataFrame, caption: str = "", notes: Iterable[str] = ()) -> None:
        self.frame = frame
        self.caption = caption
        self.notes = tuple(dict.fromkeys(notes))

    def rounded(self) -> pd.DataFrame:
        """Round the numbers as the table shows them.

        Returns
        -------
        pandas.DataFrame
            With each number as text.
        """
        return self.frame.map(lambda value: _text(value) if isinstance(value, float) else value)

    def __repr__(self) -> str:
        # Plain separators, because pandas' padding differs between its versions.
        rows = [list(self.frame.columns), *self.rounded().to_numpy().tolist()]
        lines = [self.caption, *(" | ".join(map(str, row)) for row in rows), *self.notes]
        return "\n".join(lines).lstrip("\n")

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[object]) -> str:
            start = f'<{tag} style="text-align:left">'
            return f"<tr>{''.join(f'{start}{html.escape(str(c))}</{tag}>' for c in cells)}</tr>"

        body = "\n".join(row("td", cells) for cells in self.rounded().to_numpy().tolist())
        head = row("th", list(self.frame.columns))
        table = f"<table><thead>{head}</thead><tbody>\n{body}</tbody></table>"
        return captioned(table, self.caption, self.notes)


def _text(value: float) -> str:
    whole = abs(value) >= 100 or value.is_integer()
    return f"{value:.0f}" if whole else f"{value:#.3g}"


def site_table(*hazards: SiteHazard, damping: float = STANDARD_DAMPING) -> Table:
    """Tabulate where some sites are, their ground-motion models, and what they rest on.

    Parameters
    ----------
    *hazards : SiteHazard
        The sites.
    damping : float, default 0.05
        The damping whose assumptions the notes state.

    Returns
    -------
    Table
    """
    frame = pd.DataFrame(
        {
            "site": hazard.site,
            "lon, lat (°)": "" if hazard.lon is None else f"{hazard.lon:g}, {hazard.lat:g}",
            "Vs30 (m/s)": f"{hazard.vs30:g}",
            "ground motion": hazard.shaking.tree.describe(),
            "component": ", ".join(dict.fromkeys(b.model.component for b in hazard.shaking.tree)),
        }
        for hazard in hazards
    )
    own = [(*each.notes, *each.shaking.tree.damping_notes(damping)) for each in hazards]
    notes = []
    for note in (note for each in own for note in each):
        sites = [hazard.site for hazard, each in zip(hazards, own, strict=True) if note in each]
        notes.append(note if len(sites) == len(hazards) else f"{', '.join(sites)}: {note}")
    return Table(frame, notes=notes)


def selection_table(selection: Selection) -> Table:
    """Tabulate the selected records and their scale factors.

    Parameters
    ----------
    selection : Selection
        The selected records, with their target.

    Returns
    -------
    Table
    """
    columns = _RECORD_COLUMNS | (_ADJUSTED_COLUMNS if selection.is_adjusted else _SCALED_COLUMNS)
    frame = selection.to_frame()[list(columns)].rename(columns=columns)
    target = matched_target(selection)
    notes = [note for note in selection.notes if note not in target.notes]
    kind = "Adjusted records" if selection.is_adjusted else "Records"
    caption = f"{kind} for {target.description}"
    return Table(frame.astype(object).where(frame.notna(), ""), caption, notes)
