"""A rounded table for a notebook, a report or an app."""

import html
from collections.abc import Iterable

import pandas as pd

from haztools.hazard.shaking import describe_tree
from haztools.hazard.site import SiteHazard


class Table:
    """A DataFrame shown whole, to three significant digits and without its index."""

    def __init__(self, frame: pd.DataFrame, caption: str = "", notes: Iterable[str] = ()) -> None:
        self.frame, self.caption = frame, caption
        self.notes = tuple(dict.fromkeys(notes))

    def _rounded(self) -> pd.DataFrame:
        return self.frame.map(lambda value: _text(value) if isinstance(value, float) else value)

    def __repr__(self) -> str:
        # Plain separators, because pandas' padding differs between its versions.
        rows = [list(self.frame.columns), *self._rounded().to_numpy().tolist()]
        lines = [self.caption, *(" | ".join(map(str, row)) for row in rows), *self.notes]
        return "\n".join(lines).lstrip("\n")

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[object]) -> str:
            start = f'<{tag} style="text-align:left">'
            return f"<tr>{''.join(f'{start}{html.escape(str(c))}</{tag}>' for c in cells)}</tr>"

        body = "\n".join(row("td", cells) for cells in self._rounded().to_numpy().tolist())
        caption = f"<p><b>{html.escape(self.caption)}</b></p>" if self.caption else ""
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">{caption}<table>'
            f"<thead>{row('th', list(self.frame.columns))}</thead><tbody>\n{body}</tbody></table>"
            f"{notes}</div>"
        )


def _text(value: float) -> str:
    whole = abs(value) >= 100 or value.is_integer()
    return f"{value:.0f}" if whole else f"{value:#.3g}"


def site_table(*hazards: SiteHazard) -> Table:
    """Where the sites are, their ground-motion models, and what their results rest on."""
    frame = pd.DataFrame(
        {
            "site": hazard.site,
            "lon, lat (°)": "" if hazard.lon is None else f"{hazard.lon:g}, {hazard.lat:g}",
            "Vs30 (m/s)": f"{hazard.vs30:g}",
            "ground motion": describe_tree(hazard._shaking.branches),
            "component": ", ".join(
                dict.fromkeys(b.model.component for b in hazard._shaking.branches)
            ),
        }
        for hazard in hazards
    )
    notes = []
    for note in (note for hazard in hazards for note in hazard.notes):
        sites = [hazard.site for hazard in hazards if note in hazard.notes]
        notes.append(note if len(sites) == len(hazards) else f"{', '.join(sites)}: {note}")
    return Table(frame, notes=notes)
