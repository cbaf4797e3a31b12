"""The table of peaks that searches, fits and the analysis return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._base.drawing import draw
from .._base.formatting import html_table, text_table, with_error
from .._base.types import Bools, Floats
from .table import Table, with_flags

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class PeakTable(Table):
    """One array for each column. Errors are one standard deviation; NaN means not measured.

    An integer index gives a row, a slice or a mask a smaller table, and a name a column. Where the
    live time is known, there are also `rate` and `rate_err`, in counts a second. After an energy
    calibration, `calibration_err` is the part of a position's error that its neighbours share.

    Attributes:
        position: The centre, in units of x. For a tailed peak, that of its Gaussian core.
        fwhm: The full width at half maximum, in units of x; likewise of the core.
        height: The height above the background; likewise of the core.
        area: The integral over x, tails included.
        counts: The sum over the spectrum's channels.
        mixing: The Lorentzian share, from 0 for a Gaussian to 1.
        significance: How far the peak stands out, in standard deviations.
        flags: Why a row is doubtful, as words joined by commas; empty if it is not.
            ``edge``: cut by the end of the range or by masked channels. ``bound``: a parameter
            ended on its limit. ``unresolved``: too close to a neighbour to be told from it.
            ``poor_fit``: the model does not match the data here. ``wide``: much wider than the
            other lines, perhaps a blend. ``weak``: noise alone makes such a row now and then.
            A decomposition adds ``patch``: needless with a sloped
            background or another line shape, and ``step``: lower than the Shirley step it carries.
            The fit of a model names the parameter, as in ``bound:fwhm`` or ``undetermined:split``.
            ``extrapolated``: beyond the lines of the energy calibration. ``background``: a
            background run has the line too.
    """

    __module__ = "specsift"

    position: Floats
    position_err: Floats
    fwhm: Floats
    fwhm_err: Floats
    height: Floats
    height_err: Floats
    area: Floats
    area_err: Floats
    counts: Floats
    counts_err: Floats
    mixing: Floats
    mixing_err: Floats
    significance: Floats
    flags: NDArray[np.str_]

    def to_text(self, x_unit: str = "", live_time: float | None = None) -> str:
        """Return the table with `x_unit` in its titles, and rates if `live_time` is given."""
        return text_table(self._cells(x_unit, live_time)) if len(self) else "no peaks"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each peak as a stick of its height, on a new figure unless `ax` is given."""
        return draw("peaks", self, ax)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return html_table(self._cells("", None))

    def _cells(self, x_unit: str, live_time: float | None) -> dict[str, list[str]]:
        """Return the columns that are worth reading, as text."""
        column, unit = self._with_errors, f" ({x_unit})" if x_unit else ""
        result = {f"position{unit}": column("position"), f"FWHM{unit}": column("fwhm")}
        if live_time:
            result["net counts"] = column("counts")
            result["net rate (1/s)"] = column("counts", live_time)
        else:
            result["height"] = column("height")
            result["net counts"] = column("counts")
        if np.any(self.mixing > 0):
            mixing = np.where(self.mixing_err == 0, self.mixing.round(2), self.mixing)
            result["mixing"] = list(map(with_error, mixing, self.mixing_err))
        return result | self._verdicts()


@dataclass(frozen=True, eq=False, repr=False)
class ExtendedPeakTable(PeakTable):
    """A `PeakTable` with more columns: the peaks' names, or the traits of their shape."""

    _more: dict[str, NDArray[Any]]

    @classmethod
    def _from_columns(cls, columns: dict[str, Any]) -> ExtendedPeakTable:
        more = dict(columns)
        return cls(**{name: more.pop(name) for name in _USUAL}, _more=more)

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns by name."""
        return {name: getattr(self, name) for name in _USUAL} | self._more

    def __getattr__(self, name: str) -> NDArray[Any]:
        more: dict[str, NDArray[Any]] = self.__dict__.get("_more", {})
        if name not in more:
            raise AttributeError(f"the table has no column {name!r}")
        return more[name]

    def _shown_traits(self) -> list[str]:
        """Return the shapes' own traits, unless they are too many to print side by side."""
        traits = [name for name in self._more if name + "_err" in self._more]
        traits = [name for name in traits if name not in _NO_TRAITS]
        return traits if len(traits) <= 2 else []

    def _cells(self, x_unit: str, live_time: float | None) -> dict[str, list[str]]:
        cells = super()._cells(x_unit, live_time)
        verdicts = {name: cells.pop(name) for name in self._verdicts()}
        if "rate" in self._more and not live_time:
            cells["net rate (1/s)"] = self._with_errors("rate")
        if "blank" in self._more:
            cells["background run"] = self._with_errors("blank")
        if "name" in self._more:
            place, rest = list(cells.items())[:2], list(cells.items())[2:]
            names, area = ("peak", self._more["name"].tolist()), ("area", self._with_errors("area"))
            cells = dict([names, *place, area, *(c for c in rest if c[0] != "height")])
        return cells | {name: self._with_errors(name) for name in self._shown_traits()} | verdicts


_USUAL = tuple(column.name for column in fields(PeakTable))
_NO_TRAITS = ("rate", "gross", "blank")


def with_origin(table: PeakTable, origin: Mapping[str, Any]) -> PeakTable:
    """Return the table with what its spectrum's live time and energy calibration add to it."""
    more: dict[str, NDArray[Any]] = {}
    if (time := origin["live_time"]) and time > 0:
        more |= {"rate": table.counts / time, "rate_err": table.counts_err / time}
    if calibration := origin.get("energy_calibration"):
        more["calibration_err"] = np.interp(table.position, *calibration["errors"])
        beyond = is_extrapolated(table.position, table.fwhm, origin)
        more["flags"] = with_flags(table.flags.tolist(), {"extrapolated": beyond})
    return with_columns(table, more)


def is_extrapolated(position: Floats, fwhm: Floats, origin: Mapping[str, Any]) -> Bools:
    low, high = origin.get("energy_calibration", {}).get("range", (-np.inf, np.inf))
    return np.asarray((position + fwhm < low) | (position - fwhm > high))


def with_names(table: PeakTable, shapes: Mapping[str, str]) -> PeakTable:
    """`shapes` holds that of each row by its name."""
    names, texts = np.array(list(shapes), str), np.array(list(shapes.values()), str)
    return with_columns(table, {"name": names, "shape": texts})


def with_columns(table: PeakTable, more: dict[str, NDArray[Any]]) -> PeakTable:
    return ExtendedPeakTable._from_columns(table.columns() | more) if more else table
