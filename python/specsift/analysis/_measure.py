"""Net counts and limits at given positions, and the subtraction of a background run."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import vector
from .._results.limit_table import LimitTable
from .._results.peak_table import PeakTable, is_extrapolated, with_columns, with_origin
from .._results.table import Peak

# In FWHM. Up to half a FWHM two peaks are paired, and their counts subtracted whole.
_DISPLACED = (0.45, 4.0)
GUESSED_WIDTH = (
    "no peak has shown the width of the lines, so the limits rest on a guess; give fwhm= or like="
)


@dataclass(frozen=True, eq=False)
class Gauge:
    """An analysis, ready to be measured on."""

    core: _core.Measurer
    response: _core.Response
    knows_widths: bool
    peaks: PeakTable
    span: tuple[float, float]
    sign: float
    origin: dict[str, Any]

    def covers(self, position: float) -> bool:
        return self.span[0] <= position <= self.span[1]


@dataclass(frozen=True, eq=False)
class BackgroundRun:
    """`ratio` is the sample's live time over its own, and `stability` a relative error."""

    gauge: Gauge
    ratio: float
    stability: float
    displaced: PeakTable
    """Its lines that the sample has too, but in another place."""

    @classmethod
    def of(cls, sample: Gauge, run: Gauge, stability: float) -> BackgroundRun:
        for gauge, name in ((sample, "the sample"), (run, "the background run")):
            if not (gauge.origin["live_time"] or 0) > 0:
                raise ValueError(f"{name} has no live time, which the subtraction needs")
        units = [gauge.origin["x_unit"] for gauge in (sample, run)]
        if all(units) and units[0] != units[1]:
            raise ValueError(
                f"the sample has its x in {units[0]!r}, but the background run in {units[1]!r}"
            )
        if sample.sign != run.sign:
            raise ValueError("one of the sample and the background run has peaks, the other dips")
        if stability < 0:
            raise ValueError(f"stability must not be negative, not {stability:g}")
        ratio = sample.origin["live_time"] / run.origin["live_time"]
        is_displaced = [_is_displaced(line, ratio, sample.peaks) for line in run.peaks]
        return cls(run, ratio, stability, run.peaks[np.array(is_displaced, bool)])

    def doubts(self) -> list[str]:
        places = ", ".join(f"{each:.5g}" for each in self.displaced.position[:5])
        return [
            f"the background run's lines at {places} lie beside the sample's, so the subtraction "
            "there is doubtful; calibrate each run on its own"
        ] * bool(places)

    def blank(self, position: float, response: _core.Response) -> tuple[float, float, str]:
        """Return the counts that it stands for in the sample, their error, and a flag."""
        if not self.gauge.covers(position):
            return 0.0, 0.0, "no_background"
        (counts, error, *_, detected), *_ = self.gauge.core.at(position, response, 0, 0)
        error = float(np.hypot(error, self.stability * counts))
        near = np.abs(self.displaced.position - position) < _DISPLACED[1] * self.displaced.fwhm
        flags = _joined("background" * detected, "displaced" * bool(near.any()))
        return self.ratio * counts, self.ratio * error, flags


def _is_displaced(line: Peak, ratio: float, peaks: PeakTable) -> bool:
    """Return whether the sample's nearest peak could hold this line, but is clearly elsewhere."""
    if not len(peaks):
        return False
    own = peaks[int(np.argmin(np.abs(peaks.position - line.position)))]
    distance, expected = abs(own.position - line.position), ratio * abs(line.counts)
    is_clear = distance > 4 * np.hypot(own.position_err, line.position_err)
    could_hold = 3 * own.counts_err < expected < 2 * abs(own.counts)
    return bool(is_clear and could_hold and _DISPLACED[0] < distance / line.fwhm < _DISPLACED[1])


def _joined(*flags: str) -> str:
    return ",".join(dict.fromkeys(word for each in flags for word in each.split(",") if word))


def measure(gauge: Gauge, given: ArrayLike, run: BackgroundRun | None) -> LimitTable:
    positions = vector(np.atleast_1d(given), "positions")
    if run and run.gauge.knows_widths and not gauge.knows_widths:
        gauge = replace(gauge, response=run.gauge.response, knows_widths=True)
    rows, flags = [], []
    for position in positions.tolist():
        is_inside = run is not None and gauge.covers(position)
        *blank, word = run.blank(position, gauge.response) if run and is_inside else (0.0, 0.0, "")
        limits, fwhm, row, at_edge, is_crowded = gauge.core.at(position, gauge.response, *blank)
        rows.append((fwhm, *limits))
        own = "guessed_width" * (not gauge.knows_widths)
        own = own if row is None else _joined("peak", str(gauge.peaks.flags[row]))
        beyond = is_extrapolated(np.array(position), np.array(fwhm), gauge.origin)
        more = ["edge" * at_edge, "unresolved" * is_crowded, "extrapolated" * bool(beyond)]
        flags.append(_joined(own, *more, word))
    fwhm, *sizes, detected = np.reshape(rows, (-1, 7)).T.copy()
    time = gauge.origin["live_time"] or np.nan
    columns: list[Any] = [positions, fwhm, *sizes, detected > 0, *(each / time for each in sizes)]
    columns.append(np.array(flags, str))
    return LimitTable(*columns)


def subtract(gauge: Gauge, run: BackgroundRun) -> PeakTable:
    """A line that only one of the two tables has is fitted in the other spectrum, in its place."""
    theirs = run.gauge.peaks
    rows = [{key: row[key] for key in PeakTable.__dataclass_fields__} for row in gauge.peaks]
    response = gauge.response if gauge.knows_widths else run.gauge.response
    for line in (line for line in theirs if gauge.covers(line.position)):
        (counts, error, *_), _, row, *_ = gauge.core.at(line.position, response, 0, 0)
        if row is None:
            sizes = {"counts": counts, "counts_err": error, "flags": "unseen"}
            for name in ("area", "height"):
                unit = line[name] / line.counts
                sizes |= {name: counts * unit, name + "_err": error * abs(unit)}
            rows.append({key: line[key] for key in PeakTable.__dataclass_fields__} | sizes)
    rows.sort(key=lambda row: row["position"])

    blanks = [run.blank(row["position"], response) for row in rows]
    table = {
        key: np.array([row[key] for row in rows], float)
        for key in PeakTable.__dataclass_fields__
        if key != "flags"
    }
    gross, gross_err = table["counts"], table["counts_err"]
    blank, blank_err = (np.array([each[k] for each in blanks], float) for k in (0, 1))
    for name in ("counts", "area", "height"):
        unit = np.divide(table[name], gross, out=np.zeros(gross.size), where=gross != 0)
        table[name] = table[name] - unit * blank
        table[name + "_err"] = np.hypot(table[name + "_err"], unit * blank_err)
    table["significance"] = gauge.sign * table["counts"] / table["counts_err"]
    words = (
        _joined(row["flags"].replace("extrapolated", ""), each[2])
        for row, each in zip(rows, blanks, strict=True)
    )
    net = with_origin(PeakTable(**table, flags=np.array(list(words), str)), gauge.origin)
    return with_columns(
        net, {"gross": gross, "gross_err": gross_err, "blank": blank, "blank_err": blank_err}
    )
