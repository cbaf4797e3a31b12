"""The energy or Raman shift as a function of the channel."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import number, vector
from .._base.types import Floats
from .._data.spectrum import Spectrum
from .._results.peak_table import PeakTable
from ..analysis import Analysis
from ._curve import Calibration, Matches, curve_fields, degrees, with_unit
from ._lines import LineList, line_list

# The x of a multichannel analyser is a calibration of its channels, which a new one replaces.
_OF_CHANNELS = ("channel", "kev", "mev")
_GAIN_LEEWAY = 0.1
# In FWHM. No scatter of a detector explains more, and lines would be taken for one another.
_MOST_MISS = 2.0


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class EnergyCalibration(Calibration):
    """The energy as a polynomial of the channel number, or of another x that is nearly right.

    Attributes:
        unit: That of the energy.
        of: ``"channel"``, or the unit of the x that it corrects.
        channels: How many the spectrum had; 0 if that is unknown.
        unmatched: The lines of the list that no peak stood for.
        evaluation: Where the lines' values come from.
    """

    __module__ = "specsift.calibrate"

    unit: str
    of: str
    channels: int
    unmatched: Floats
    evaluation: str

    _kind = "energy"

    def apply(self, spectrum: Spectrum) -> Spectrum:
        """Return the `spectrum` with x from this calibration, in place of any that it had.

        Its results then have the column `calibration_err`, and flag what lies beyond the lines.
        """
        if not isinstance(spectrum, Spectrum):
            raise TypeError(
                f"an energy calibration is for a Spectrum, not a {type(spectrum).__name__}"
            )
        if self.of == "channel" and spectrum.x_unit.lower() in (
            "",
            "ev",
            self.unit.lower(),
            *_OF_CHANNELS,
        ):
            places = _channel_numbers(spectrum)
        elif "energy_calibration" in spectrum.metadata:
            raise ValueError("this spectrum has been calibrated already; use it as it was read")
        elif spectrum.x_unit in (("", self.of) if self.of else ("", "channel", self.unit)):
            places = spectrum.x
        else:
            raise ValueError(
                f"this calibration corrects an x in {self.of or self.unit or 'another unit'}, but "
                f"the spectrum has it in {spectrum.x_unit}"
            )
        self._require_monotonic(places)
        grid = np.linspace(places.min(), places.max(), 65)
        energies, errors = self._polynomial(grid)
        facts = {
            "coefficients": self.coefficients.tolist(),
            "of": self.of,
            "source": self.source,
            "evaluation": self.evaluation,
            "lines": len(self.matches),
            "range": [float(self.matches.value.min()), float(self.matches.value.max())],
            "errors": [energies.tolist(), np.hypot(errors, self.scatter).tolist()],
        }
        old = {
            k: v for k, v in spectrum.metadata.items() if k not in ("calibration", "channel_offset")
        }
        notices = [each for each in old.get("notices", ()) if "calibration" not in each]
        size = old.get("first_channel", 0) + spectrum.y.size
        if self.of == "channel" and self.channels not in (0, size):
            notices.append(
                f"the calibration is for {self.channels} channels, and this spectrum has {size}"
            )
        first = {"first_channel": int(places[0])} if self.of == "channel" and places[0] else {}
        return Spectrum(
            spectrum.y,
            polynomial.polyval(places, self.coefficients),
            self.unit,
            spectrum.name,
            spectrum.live_time,
            spectrum.real_time,
            old | first | {"energy_calibration": facts, "notices": notices},
        )

    def _require_monotonic(self, places: Floats) -> None:
        slopes = polynomial.polyval(places, polynomial.polyder(self.coefficients))
        if (slopes <= 0).any():
            raise ValueError(
                f"the calibration is not monotonic: it falls at {self.of or 'x'} "
                f"{places[np.argmax(slopes <= 0)]:g}; lower its degree, or add a line there"
            )

    def _titles(self) -> tuple[str, str]:
        own = "channel" if self.of == "channel" else with_unit("as measured", self.of)
        return own, with_unit("line", self.unit)


def energy(
    result: Analysis | PeakTable,
    lines: str | ArrayLike | LineList | Mapping[float, float],
    *,
    degree: int | None = None,
    gain: float | tuple[float, float] | None = None,
    unit: str | None = None,
) -> EnergyCalibration:
    """Find which peaks are which known lines, and fit the energy to their channels.

    It needs no starting gain, and refuses a match that could be chance. An x in keV is taken back
    to its channels. Any other, such as a Raman shift, is corrected as it stands.

    Args:
        result: The analysis of the source's spectrum, or a table. A table does not know its
            channels, so its calibration corrects x as it stands.
        lines: Energies, or names from `LINES` such as ``"Eu-152"`` or ``"Co-60, Cs-137"``. A dict
            from each peak's rough position, as the table has it, to its energy needs no matching.
        degree: By default it rises from 1 to 3 while the data ask for that. 0 is a shift alone, and
            is the default for one line on an axis that is nearly right.
        gain: The energy for each channel to within 10 %, or its lowest and highest value. A list of
            fewer than five lines usually needs it, unless the spectrum has a calibration already.
        unit: That of the lines. By default it is the list's, or else the spectrum's, or keV.
    """
    peaks = _Peaks.of(result)
    if isinstance(lines, Mapping):
        listed = line_list(list(lines.values()))
        if len(listed.positions) < len(lines):
            raise ValueError("lines gives two peaks the same energy")
    else:
        listed = line_list(lines)
    is_shift = degree is None and len(listed.positions) == 1 and peaks.of_unit != "channel"
    allowed = degrees(0 if is_shift else degree, 1, 3)
    if allowed[1] == 0 and peaks.of_unit == "channel":
        raise ValueError("the degree 0 only shifts an axis, and channels need a gain as well")
    known = listed._pairs()
    if isinstance(lines, Mapping):
        pairs = [
            (peaks.row_at(place), k)
            for k, place in enumerate(sorted(lines, key=lambda p: float(lines[p])))
        ]
        if len({row for row, _ in pairs}) < len(pairs):
            raise ValueError("two positions in lines stand for the same peak")
        curve = _core.fit_energies(peaks.positions[[row for row, _ in pairs]], known, allowed)
    else:
        curve, pairs = peaks.match(known, allowed, _gains(gain))

    rows, found = np.array(pairs).T
    (place, place_err), (value, value_err) = peaks.positions[rows].T, known[found].T
    slope = polynomial.polyval(place, polynomial.polyder(curve[0]))
    residual = value - polynomial.polyval(place, curve[0])
    own_unit = "keV" if peaks.x_unit == "channel" else peaks.x_unit
    calibration = EnergyCalibration(
        **curve_fields(curve),
        matches=Matches(
            place, value, residual, np.hypot(place_err * slope, value_err), peaks.table.flags[rows]
        ),
        source=peaks.source,
        unit=listed.unit or own_unit if unit is None else str(unit),
        of=peaks.of_unit,
        channels=peaks.channels,
        unmatched=np.delete(known[:, 0], found),
        evaluation=listed.evaluation,
    )
    calibration._require_monotonic(peaks.axis)
    misses = np.abs(residual) / (peaks.fwhm[rows] * slope)
    if misses.max() > _MOST_MISS:
        worst = np.argmax(np.abs(residual))
        raise ValueError(
            f"the line at {value[worst]:g} misses the curve by {misses[worst]:.2g} FWHM; check "
            "which peak is which line, or raise the degree"
        )
    return calibration


def _gains(gain: Any) -> tuple[float, float] | None:
    if gain is None:
        return None
    if np.ndim(gain) == 0:
        rough = number(gain, "gain", positive=True)
        return rough * (1 - _GAIN_LEEWAY), rough * (1 + _GAIN_LEEWAY)
    low, high = np.sort(vector(gain, "gain", 2)).tolist()
    return number(low, "gain", positive=True), high


def _channel_numbers(spectrum: Spectrum) -> Floats:
    if spectrum.x_unit == "channel":
        return spectrum.x
    return np.arange(spectrum.x.size, dtype=float) + int(spectrum.metadata.get("first_channel", 0))


@dataclass(frozen=True, eq=False)
class _Peaks:
    """A table, with its positions and widths on the axis that the polynomial is of."""

    table: PeakTable
    positions: Floats
    fwhm: Floats
    axis: Floats
    x_unit: str = "channel"
    of_unit: str = "channel"
    own_gain: float | None = None
    channels: int = 0
    source: str = ""

    @classmethod
    def of(cls, result: Analysis | PeakTable) -> _Peaks:
        table = result.peaks if isinstance(result, Analysis) else result
        if not isinstance(table, PeakTable):
            raise TypeError(
                f"result must be a spectrum's Analysis or a PeakTable, not {type(result).__name__}"
            )
        table = table[np.isfinite(table.position + table.position_err + table.fwhm + table.counts)]
        places = np.column_stack([table.position, table.position_err])
        if not isinstance(result, Analysis):
            return cls(table, places, table.fwhm, table.position, of_unit="")
        spectrum = result.spectrum
        x, unit, source = spectrum.x, spectrum.x_unit, str(spectrum.metadata.get("source", ""))
        unit = unit or "channel" * bool(np.array_equal(x, int(x[0]) + np.arange(x.size)))
        if unit.lower() not in _OF_CHANNELS:
            return cls(table, places, table.fwhm, x, unit, unit, 1.0, 0, source)
        order = np.argsort(x)
        numbers = (x if unit == "channel" else _channel_numbers(spectrum))[order]
        slope = np.abs(np.interp(table.position, x[order], np.gradient(numbers, x[order])))
        places = np.column_stack(
            [np.interp(table.position, x[order], numbers), table.position_err * slope]
        )
        gain = None if unit == "channel" else float(np.ptp(x) / np.ptp(numbers))
        channels = x.size * ("first_channel" not in spectrum.metadata)
        return cls(
            table, places, table.fwhm * slope, numbers, unit, "channel", gain, channels, source
        )

    def row_at(self, position: float) -> int:
        distances = np.abs(self.table.position - number(position, "each position in lines"))
        near = distances <= 2 * self.table.fwhm
        if not near.any():
            raise ValueError(f"no peak lies within two FWHM of {position:g}")
        return int(np.argmin(np.where(near, distances, np.inf)))

    def match(
        self, lines: Floats, allowed: tuple[int, int], gains: tuple[float, float] | None
    ) -> tuple[_core._Curve, list[tuple[int, int]]]:
        """A calibration that the spectrum has already gives a rough gain, if one is needed."""
        # Among bands of any width, the broad ones have the most counts and the vaguest positions.
        size = self.table.counts if self.of_unit == "channel" else self.table.height
        given = (self.positions, self.fwhm, size, lines, allowed)
        try:
            return _core.match_lines(*given, gains or (0.0, math.inf))
        except ValueError as refusal:
            if gains or not self.own_gain:
                raise
            try:
                return _core.match_lines(*given, (0.97 * self.own_gain, 1.03 * self.own_gain))
            except ValueError:
                raise refusal from None
