"""From channel numbers to energies, for the formats that store a polynomial."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._data.amend import amended, with_notices
from .._data.spectrum import Spectrum


def calibrated(
    spectrum: Spectrum, coefficients: Sequence[float], unit: str, offset: float = 0
) -> Spectrum:
    """Apply a polynomial, constant term first, to a spectrum whose x is the channel number.

    The polynomial is taken at that number plus `offset`, which gives the middle of the channel.
    One that is missing or makes no sense leaves the spectrum in channels, with a notice.
    """
    terms = [float(term) for term in coefficients]
    problem = "the file has no energy calibration"
    # Instruments write zeros, or the identity, when they have not been calibrated.
    if any(terms[1:]) and terms + [0.0] * (4 - len(terms)) != [0.0, 1.0, 0.0, 0.0]:
        with np.errstate(all="ignore"):
            x = np.polyval(terms[::-1], spectrum.x + offset).astype(np.float64)
            steps = np.diff(x)
        if np.isfinite(x).all() and ((steps > 0).all() or (steps < 0).all()):
            metadata = spectrum.metadata | {"calibration": terms}
            metadata |= {"channel_offset": offset} if offset else {}
            return amended(spectrum, x=x, x_unit=unit, metadata=metadata)
        problem = f"the file's calibration {terms} does not rise steadily"
    return with_notices(amended(spectrum, x_unit="channel"), f"{problem}; x is the channel number")


def through_points(points: Sequence[Sequence[float]]) -> list[float]:
    """Return the straight line closest to pairs of channel and energy; for one pair, through 0."""
    if len({channel for channel, _ in points}) < 2:
        return [0.0, points[0][1] / points[0][0]] if points and points[0][0] else []
    channels, energies = np.transpose(points)
    with np.errstate(all="ignore"):
        offsets = channels - channels.mean()
        gain = offsets @ energies / (offsets @ offsets)
        return [energies.mean() - gain * channels.mean(), gain]
