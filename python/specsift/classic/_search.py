"""Peak search. `sigma` is the peaks' standard deviation in channels."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import number, switch, whole_number
from .._base.types import Floats, Reals
from .._compat.arrays import Work


def _general(work: Work, sigma: float, threshold: float, markov: bool, aver_window: int) -> Floats:
    options = (
        number(threshold, "threshold"),
        switch(markov, "markov"),
        whole_number(aver_window, "aver_window"),
    )
    found = _core.classic_search(work.values, number(sigma, "sigma"), True, *options)
    work.result()
    return found


def Search1(spectrum: ArrayLike, sigma: float) -> Floats:
    """Return the peaks' channels; for a `sigma` of 0, all maxima. Native: `search.find_peaks`.

    On a high background it loses peaks.
    """
    values = Work(spectrum, "spectrum", 1).values
    return _core.classic_search(values, number(sigma, "sigma"), False, 0, False, 1)


def Search1General(
    spectrum: ArrayLike,
    sigma: float,
    threshold: float,
    markov: bool,
    aver_window: int,
    *,
    out: Reals | None = None,
) -> Floats:
    """Return the channels of the peaks higher than `threshold` counts. Native: `search.find_peaks`.

    `out` receives the spectrum that was searched: with `markov`, the Markov spectrum.
    """
    # The C function takes this sigma as a float, and the filter's length jumps at thirds.
    single = float(np.float32(np.clip(number(sigma, "sigma"), -1e9, 1e9)))
    return _general(Work(spectrum, "spectrum", 1, out), single, threshold, markov, aver_window)


def Search2(source: ArrayLike, sigma: float) -> Floats:
    """Return the peaks' x and y, of shape (n, 2). Native: `search.find_peaks2d`.

    It is blind within 5 to 7 `sigma` of the edges.
    """
    values = Work(source, "source", 2).values
    return _core.classic_search(values, number(sigma, "sigma"), False, 0, False, 1).reshape(-1, 2)


def Search2General(
    source: ArrayLike,
    sigma: float,
    threshold: float,
    markov: bool,
    aver_window: int,
    *,
    out: Reals | None = None,
) -> Floats:
    """Return x and y of the peaks higher than `threshold` counts. Native: `search.find_peaks2d`.

    `out` receives the matrix that was searched: with `markov`, the Markov matrix.
    """
    found = _general(Work(source, "source", 2, out), sigma, threshold, markov, aver_window)
    return found.reshape(-1, 2)
