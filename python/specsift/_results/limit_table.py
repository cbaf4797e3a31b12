"""The table of lines that were measured at given positions."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.formatting import html_table, printable, text_table
from .._base.types import Bools, Floats
from .table import Table


@dataclass(frozen=True, eq=False, repr=False)
class LimitTable(Table):
    """A row for each position, whether a peak was seen there or not.

    The limits are those of Currie and ISO 11929, with 5 % for both kinds of error. They hold for
    positions that were chosen beforehand. For dips they are those of the size.

    Attributes:
        position: As it was asked for.
        fwhm: That of the line which was fitted.
        counts: The net counts. They may be negative.
        decision_threshold: Net counts above it are a detection.
        detection_limit: A line of so many counts is detected in 95 % of measurements.
        upper_limit: The true counts lie below it with a probability of 95 %.
        detected: Whether the counts pass the threshold. Among few counts the likelihood decides.
        rate: The counts a second, or NaN without a live time. The limits have their rates too.
        flags: ``peak``: the counts are those of the table's peak within half a FWHM, whose flags
            follow. ``unresolved``: another line is within a FWHM. ``edge``: channels are missing.
            ``background``: the background run shows this line. ``no_background``: it does not
            cover the position. ``displaced``: it has the line in another place.
            ``guessed_width``: no peak has shown the width.
    """

    __module__ = "specsift"

    position: Floats
    fwhm: Floats
    counts: Floats
    counts_err: Floats
    decision_threshold: Floats
    detection_limit: Floats
    upper_limit: Floats
    detected: Bools
    rate: Floats
    rate_err: Floats
    decision_threshold_rate: Floats
    detection_limit_rate: Floats
    upper_limit_rate: Floats
    flags: NDArray[np.str_]

    def to_text(self, x_unit: str = "") -> str:
        """Return the table with `x_unit` in its titles. Limits are rates if the time is known."""
        return text_table(self._cells(x_unit)) if len(self) else "no positions"

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return html_table(self._cells(""))

    def _cells(self, x_unit: str) -> dict[str, list[str]]:
        unit = f" ({printable(x_unit)})" if x_unit else ""
        cells = {f"position{unit}": [f"{each:.7g}" for each in self.position]}
        cells["net counts"] = self._with_errors("counts")
        has_rates = np.isfinite(self.rate).any()
        cells |= {"net rate (1/s)": self._with_errors("rate")} if has_rates else {}
        titles = {"decision_threshold": "threshold"}
        for name in ("decision_threshold", "detection_limit", "upper_limit"):
            title = titles.get(name, name.replace("_", " ")) + " (1/s)" * bool(has_rates)
            cells[title] = list(map(_rounded_up, self[name + "_rate" * bool(has_rates)]))
        cells["detected"] = ["yes" if each else "no" for each in self.detected]
        return cells | {"flags": self.flags.tolist()}


def _rounded_up(limit: float) -> str:
    if not 0 < limit < math.inf:
        return "0" if limit == 0 else "–"
    last = math.floor(math.log10(limit)) - 2
    value = math.ceil(limit / 10.0**last - 1e-9) * 10.0**last
    return f"{value:.{max(-last, 0)}f}" if -9 < last < 7 else f"{value:.2e}"
