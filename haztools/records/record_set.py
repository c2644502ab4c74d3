"""Many recordings: their metadata, their spectra and, if at hand, their waveforms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from haztools._base.errors import Array, InputError, check_choice
from haztools._base.results import Result, picture, plain
from haztools.motion.components import COMPONENTS, conversion_factor
from haztools.motion.measures import (
    STANDARD_DAMPING,
    Measure,
    as_measure,
    check_periods,
    describe_damping,
    within,
)
from haztools.records.record import DEFAULT_PERIODS, RecordPair
from haztools.records.response import check_record_damping

if TYPE_CHECKING:
    import pandas as pd

TEXT_COLUMNS = ("event", "station")
NUMBER_COLUMNS = (
    *("magnitude", "rake", "dip", "ztor", "zhyp", "rjb", "rrup", "repi", "rhyp"),
    *("vs30", "z1p0", "z2p5", "longest_period", "pulse"),
)


def complete_metadata(count: int, columns: Mapping[str, Any]) -> dict[str, Any]:
    """Every column of `RecordSet.metadata`, blank where `columns` lacks it."""
    return {
        "id": np.array(columns.get("id", range(1, count + 1))),
        **{name: np.array(columns.get(name, [""] * count), dtype=str) for name in TEXT_COLUMNS},
        **{name: np.full(count, columns.get(name, np.nan), dtype=float) for name in NUMBER_COLUMNS},
    }


@dataclass(frozen=True, eq=False, repr=False)
class RecordSet(Result):
    """Recordings of horizontal motion. Get one from `load_records` or `read_flatfile`.

    Attributes
    ----------
    name : str
        What results call the set.
    periods : ndarray
        The periods (s) of a table of spectra, with 0 for PGA. Waveforms give any period.
    damping : float or None
        The damping of a table of spectra. Waveforms give any damping.
    component : str
        'geometric_mean', 'rotd50', 'larger' or 'vertical'; empty if a table does not say.
    pairs : tuple of RecordPair, or None
        The waveforms.
    """

    name: str
    # The metadata, without the cost of a DataFrame.
    columns: Mapping[str, Any]
    periods: Array
    damping: float | None
    component: str
    pairs: tuple[RecordPair, ...] | None = None
    _table: Array | None = None
    unread_columns: tuple[str, ...] = field(default=(), kw_only=True)
    _computed: dict[Any, Array] = field(default_factory=dict, init=False)

    @classmethod
    def of_pairs(
        cls, name: str, pairs: list[RecordPair], columns: Mapping[str, Any], **rest: Any
    ) -> Self:
        """Make a set of some waveforms, with any `columns` of metadata, for `load_records`."""
        metadata = complete_metadata(len(pairs), {"station": [p.name for p in pairs], **columns})
        periods = np.append(0, DEFAULT_PERIODS)
        return cls(name, metadata, periods, None, "geometric_mean", tuple(pairs), **rest)

    def __len__(self) -> int:
        """Return the number of records."""
        return len(self.columns["id"])

    @property
    def ids(self) -> list[Any]:
        """Each record's number or name; PEER's record sequence number where there is one."""
        return self.columns["id"].tolist()

    @property
    def metadata(self) -> pd.DataFrame:
        """A row for each record, with NaN for what is unknown.

        The columns are `id`, `event`, `station`, the inputs of ground-motion models under their
        usual names and units, `longest_period` (the longest usable one, s) and `pulse` (1 or 0).
        """
        import pandas as pd

        return pd.DataFrame(dict(self.columns))

    @property
    def earthquake_numbers(self) -> NDArray[np.intp]:
        """A number for each record's earthquake. A record that names none has its own."""
        names = self.columns["event"]
        numbers = np.unique(np.strings.lower(names), return_inverse=True)[1]
        return np.where(names == "", len(self) + np.arange(len(self)), numbers)

    def subset(self, rows: ArrayLike) -> Self:
        """Take some of the records.

        Parameters
        ----------
        rows : array_like
            Their positions, or a mask with a value for each record.

        Returns
        -------
        RecordSet
        """
        try:
            index = np.atleast_1d(np.arange(len(self))[np.asarray(rows)])
            if index.ndim > 1:
                raise IndexError
        except (IndexError, ValueError):
            raise InputError(f"rows must be a mask of {len(self)} values, or positions.") from None
        subset = replace(
            self,
            columns={name: column[index] for name, column in self.columns.items()},
            pairs=None if self.pairs is None else tuple(self.pairs[row] for row in index),
            _table=None if self._table is None else self._table[index],
        )
        spectra = {key: plain(sa[index]) for key, sa in list(self._computed.items())}
        vars(subset)["_computed"] = spectra
        return subset

    def in_component(self, component: str) -> Self:
        """Return the records as measured in another horizontal component.

        Waveforms are measured anew. A table is converted to or from the larger component by the
        ratios of Boore & Kishida (2017); for the lesser differences it gets a note.

        Parameters
        ----------
        component : {'geometric_mean', 'rotd50', 'larger'}

        Returns
        -------
        RecordSet
        """
        check_choice("component", component, COMPONENTS)
        if component == self.component:
            return self
        if self._table is None:
            measured = replace(self, component=component)
            vars(measured)["_computed"] = self._computed
            return measured
        wanted = COMPONENTS[component]
        if self.component == "vertical":
            raise InputError(f"{self.name} holds vertical spectra, but horizontal ones are needed.")
        own = self.component if self.component in COMPONENTS else "geometric_mean"
        if "larger" in (own, component):
            source = COMPONENTS[own] + ("" if own == self.component else " (assumed)")
            note = (
                f"The spectra are converted from {source} to {wanted} by the mean ratios of "
                "Boore & Kishida (2017)."
            )
            table = self._table * conversion_factor(own, component, self.periods)
            return replace(self, _table=table, component=component, notes=(*self.notes, note))
        if own == self.component:
            note = f"The spectra are {COMPONENTS[own]}, a few per cent from the model's {wanted}."
        else:
            given = f"'{self.component}'" if self.component else "not stated"
            note = f"The spectra's component is {given}, and is taken to be the model's {wanted}."
        return replace(self, notes=(*self.notes, note))

    def usable(self, periods: ArrayLike) -> NDArray[np.bool_]:
        """Find the periods that each record's filter has left intact.

        A record that states no limit is not usable, unless none in the set states one.

        Parameters
        ----------
        periods : array_like
            Periods (s).

        Returns
        -------
        ndarray of bool
            By record and period.
        """
        longest = self.columns["longest_period"]
        if np.isnan(longest).all():
            longest = np.full(len(self), np.inf)
        return check_periods(periods) <= np.nan_to_num(longest, posinf=1e9)[:, None] * (1 + 1e-9)

    def sa(self, periods: ArrayLike | None = None, damping: float | None = None) -> Array:
        """Compute the records' spectra, or interpolate their table in log-log.

        Parameters
        ----------
        periods : array_like, optional
            Periods (s); 0 is PGA. Default: the set's own.
        damping : float, optional
            Fraction of critical. Default: the table's, or 0.05.

        Returns
        -------
        ndarray
            Sa (g) by record and period; NaN where a table has no value.
        """
        periods = self.periods if periods is None else check_periods(periods)
        if damping is None:
            damping = STANDARD_DAMPING if self.damping is None else self.damping
        damping = check_record_damping(damping)
        if self.pairs is None:
            return plain(self._interpolated(periods, damping))
        key = periods.tobytes(), damping, self.component
        known = self._computed.get(key)
        if known is None:
            if len(self._computed) > 200:
                self._computed.clear()
            spectra = [pair.spectrum(periods, damping, self.component).sa for pair in self.pairs]
            known = self._computed[key] = plain(np.reshape(spectra, (len(self), len(periods))))
        return known

    def intensity(self, im: Measure | str) -> Array:
        """Compute an intensity measure of every record.

        Parameters
        ----------
        im : str, SA or AvgSA
            The intensity measure.

        Returns
        -------
        ndarray
            In g.
        """
        measure = as_measure(im)
        return plain(
            np.prod(self.sa(measure.periods, measure.effective_damping) ** measure.weights, axis=1)
        )

    def covers(self, periods: ArrayLike) -> NDArray[np.bool_]:
        """Find the periods at which the set has spectra.

        Parameters
        ----------
        periods : array_like
            Periods (s); 0 is PGA.

        Returns
        -------
        ndarray of bool
        """
        periods = np.asarray(periods)
        if self.pairs is not None:
            return np.ones(periods.shape, dtype=bool)
        tabulated = self.periods[self.periods > 0]
        has_pga = self.periods[0] == 0
        return within(periods, tabulated[0], tabulated[-1]) | ((periods == 0) & has_pga)

    def _interpolated(self, periods: Array, damping: float) -> Array:
        assert self._table is not None and self.damping is not None
        if not np.isclose(damping, self.damping) and periods.any():
            raise InputError(
                f"{self.name} holds spectra at {describe_damping(self.damping)}, not at "
                f"{describe_damping(damping)}. Use a flatfile at that damping, or waveforms."
            )
        first = int(self.periods[0] == 0)
        missing = periods[~self.covers(periods)]
        if missing.size:
            raise InputError(
                f"period={missing[0]:g} s is outside {self.name}, which has "
                f"{'PGA and ' * first}{self.periods[first]:g} to {self.periods[-1]:g} s."
            )
        columns = np.arange(first, len(self.periods))
        position = np.zeros(len(periods))
        position[periods > 0] = np.interp(
            np.log(periods[periods > 0]), np.log(self.periods[first:]), columns
        ).round(9)
        below, above = (self._table[:, f(position).astype(int)] for f in (np.floor, np.ceil))
        return below * (above / below) ** (position % 1)

    def plot(self) -> Any:
        """Draw each record's spectrum over its usable periods, with their median.

        Returns
        -------
        holoviews.Overlay
        """
        return picture("record_set", self)

    def _summary(self) -> str:
        events = len(set(self.columns["event"]) - {""})
        source = f" of {events} earthquake{'s' * (events > 1)}" if events else ""
        kind = COMPONENTS.get(self.component, self.component or "horizontal")
        held = (
            "with waveforms"
            if self.damping is None
            else f"{kind} spectra at {describe_damping(self.damping)}"
        )
        return f"{self.name}: {len(self)} records{source}, {held}"

    def _columns(self) -> Mapping[str, Any]:
        if self._table is None:
            return self.columns
        names = [f"SA({period:g})_g" if period else "PGA_g" for period in self.periods]
        spectra = dict(zip(names, self._table.T, strict=True))
        component = {"component": np.full(len(self), self.component)} if self.component else {}
        return {
            **self.columns,
            "damping": np.full(len(self), self.damping),
            **component,
            **spectra,
        }
