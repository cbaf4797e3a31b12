"""The table of peaks that searches, fits and the analysis return."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from ._formatting import html_table, text_table, with_error
from ._types import Bools, Floats

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Peak(dict[str, Any]):
    """One row of a `PeakTable`: ``peak.position`` or ``peak["position"]``."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"a peak has no column {name!r}") from None


@dataclass(frozen=True, eq=False, repr=False)
class PeakTable:
    """One array for each column. Errors are one standard deviation; NaN means not measured.

    An integer index gives a row, a slice or a mask a smaller table, and a name a column.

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
            other lines, perhaps a blend.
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

    def __len__(self) -> int:
        return self.position.size

    def __iter__(self) -> Iterator[Peak]:
        return (self[row] for row in range(len(self)))

    @overload
    def __getitem__(self, key: int) -> Peak: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any] | list[int]) -> PeakTable: ...
    def __getitem__(self, key: Any) -> Peak | NDArray[Any] | PeakTable:
        columns = self.columns()
        if isinstance(key, str):
            return columns[key]
        if isinstance(key, (int, np.integer)):
            return Peak({name: column[key].item() for name, column in columns.items()})
        return PeakTable(**{name: column[key] for name, column in columns.items()})

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns by name."""
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def to_pandas(self) -> pd.DataFrame:
        """Return a DataFrame. This needs pandas, which specsift does not install."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def to_text(self, x_unit: str = "", live_time: float | None = None) -> str:
        """Return the table as values ± errors, with net count rates if `live_time` is given."""
        return text_table(cells(self, x_unit, live_time)) if len(self) else "no peaks"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each peak as a stick of its height, on a new figure unless `ax` is given."""
        from . import plot

        return plot.peaks(self, ax)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return html_table(cells(self, "", None))


def make_table(flags: dict[str, Bools], **columns: Floats) -> PeakTable:
    """Return a table in which the columns that are not given are NaN."""
    size = columns["position"].size
    words = [",".join(flag for flag in flags if flags[flag][row]) for row in range(size)]
    numbers = {
        column.name: np.array(columns.get(column.name, np.full(size, math.nan)))
        for column in fields(PeakTable)
        if column.name != "flags"
    }
    return PeakTable(**numbers, flags=np.array(words, dtype=str))


def cells(table: PeakTable, x_unit: str, live_time: float | None) -> dict[str, list[str]]:
    """Return the columns that are worth reading, as text."""

    def column(name: str, divisor: float = 1.0) -> list[str]:
        return list(map(with_error, table[name] / divisor, table[name + "_err"] / divisor))

    unit = f" ({x_unit})" if x_unit else ""
    result = {f"position{unit}": column("position"), f"FWHM{unit}": column("fwhm")}
    if live_time:
        result["net counts"] = column("counts")
        result["net rate (1/s)"] = column("counts", live_time)
    else:
        result["height"] = column("height")
        result["net counts"] = column("counts")
    if np.any(table.mixing > 0):
        result["mixing"] = column("mixing")
    result["signif."] = [f"{value:.1f}" for value in table.significance]
    result["flags"] = [str(flag) for flag in table.flags]
    return result
