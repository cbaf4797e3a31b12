"""The table of chemical states, in which the two lines of a doublet are one row."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.formatting import html_table, printable, text_table
from .._base.types import Floats, Indices
from .peak_table import PeakTable
from .table import Table

MINOR = "_minor"


@dataclass(frozen=True, eq=False, repr=False)
class StateTable(Table):
    """A row for each doublet or single line. It is indexed as a `PeakTable` is.

    Attributes:
        name: That of the major line.
        position: Of the major line. For a metal, the maximum lies a little to the side of the tail.
        fwhm: Of the major line; for a metal, without the tail.
        asymmetry: The Doniach–Šunjić α, and 0 for other shapes.
        area: The integral of both lines. That of a metal counts the losses up to 10 eV.
        fraction: The share of the area that all lines have within the fitted range.
        flags: Those of both lines.
    """

    __module__ = "specsift"

    name: NDArray[np.str_]
    position: Floats
    position_err: Floats
    fwhm: Floats
    fwhm_err: Floats
    asymmetry: Floats
    asymmetry_err: Floats
    area: Floats
    area_err: Floats
    fraction: Floats
    fraction_err: Floats
    flags: NDArray[np.str_]

    def to_text(self, x_unit: str = "") -> str:
        """Return the table with `x_unit` in its titles."""
        return text_table(self._cells(x_unit)) if len(self) else "no states"

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return html_table(self._cells(""))

    def _cells(self, x_unit: str) -> dict[str, list[str]]:
        column, unit = self._with_errors, f" ({printable(x_unit)})" if x_unit else ""
        cells = {"state": self.name.tolist()}
        cells |= {f"position{unit}": column("position"), f"FWHM{unit}": column("fwhm")}
        cells |= {"asymmetry": column("asymmetry")} if self.asymmetry.any() else {}
        cells |= {"area": column("area"), "fraction (%)": column("fraction", 0.01)}
        return cells | {"flags": self.flags.tolist()}


def state_rows(peaks: PeakTable) -> tuple[list[str], Indices, Floats]:
    """Return the states' names, the rows of their major lines, and a matrix that sums lines."""
    unnamed = np.array([f"p{row + 1}" for row in range(len(peaks))], str)
    names = peaks.columns().get("name", unnamed).tolist()
    known = set(names)
    owners = [major if (major := name.removesuffix(MINOR)) in known else name for name in names]
    # The minor line of a minor line is a state of its own.
    majors = {name for name, owner in zip(names, owners, strict=True) if name == owner}
    owners = [owner if owner in majors else name for name, owner in zip(names, owners, strict=True)]
    rows = np.flatnonzero([name == owner for name, owner in zip(names, owners, strict=True)])
    states = [names[row] for row in rows]
    return states, rows, np.equal.outer(np.array(states, object), np.array(owners, object)) * 1.0


def _steps(peaks: PeakTable, x: Floats, components: Floats) -> Floats:
    """Return each line's integral within the range over its sum: about the step of x."""
    order = np.argsort(x)
    curves = components[:, order]
    integrals = (curves[:, 1:] + curves[:, :-1]) @ np.diff(x[order]) / 2
    sums = curves.sum(axis=1)
    return np.asarray(np.divide(integrals, sums, out=np.zeros(len(peaks)), where=sums != 0))


def spread_of(weights: Floats, covariance: Floats) -> Floats:
    """Return the errors of weighted sums. A line that the data leave open spoils only its own."""
    is_open = np.isnan(np.diag(covariance))
    variances = np.sum(weights @ np.nan_to_num(covariance) * weights, axis=1)
    return np.where(np.any(weights[:, is_open], axis=1), np.nan, np.sqrt(np.maximum(variances, 0)))


def joint_flags(peaks: PeakTable, sums: Floats) -> list[str]:
    """Return for each row of `sums` the flags of the peaks that it holds."""
    words = (",".join(peaks.flags[row > 0]).split(",") for row in sums)
    return [",".join(dict.fromkeys(filter(None, own))) for own in words]


def tabulate_states(
    peaks: PeakTable, x: Floats, components: Floats, covariance_of: Callable[[str], Floats]
) -> StateTable:
    names, majors, sums = state_rows(peaks)
    integrals = sums * _steps(peaks, x, components)
    total = np.sum(integrals @ peaks.counts) or np.nan
    fraction = integrals @ peaks.counts / total
    slopes = (integrals - np.outer(fraction, integrals.sum(axis=0))) / total
    of_major = {
        name + end: peaks.columns().get(name + end, np.zeros(len(peaks)))[majors]
        for name in ("position", "fwhm", "asymmetry")
        for end in ("", "_err")
    }
    is_symmetric = np.isnan(of_major["asymmetry"])
    of_major["asymmetry"][is_symmetric] = of_major["asymmetry_err"][is_symmetric] = 0
    return StateTable(
        name=np.array(names, str),
        **of_major,
        area=sums @ peaks.area,
        area_err=spread_of(sums, covariance_of("area")),
        fraction=fraction,
        fraction_err=spread_of(slopes * (len(names) > 1), covariance_of("counts")),
        flags=np.array(joint_flags(peaks, sums), str),
    )
