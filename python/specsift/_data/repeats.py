"""The positions of a scan are read from a motor, which may report the same one twice."""

from __future__ import annotations

import numpy as np

from .amend import amended, with_notices
from .spectrum import Spectrum


def without_repeats(spectrum: Spectrum) -> Spectrum:
    """Return a scan with the mean of its points at each x. In other data a repeat is a mistake."""
    if "scan" not in spectrum.metadata or "sigma" in spectrum.metadata:
        return spectrum
    x, places = np.unique(spectrum.x, return_inverse=True)
    if x.size == spectrum.x.size:
        return spectrum
    is_known = ~np.isnan(spectrum.y)
    sums, counts = (np.bincount(places, each) for each in (np.nan_to_num(spectrum.y), is_known))
    y = np.divide(sums, counts, out=np.full(x.size, np.nan), where=counts > 0)
    notice = f"points at the same x were averaged, which leaves {x.size} of {spectrum.x.size}"
    return with_notices(amended(spectrum, x=x, y=y), notice)
