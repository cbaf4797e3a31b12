"""The options of an analysis, with the checks that need no data."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number, one_or_each, vector
from .._base.shapes import SHAPES, line_shape
from .._data.measurement import check_noise_kind
from .._engine.peak_fit import LEVELS
from ._curves import LineResponse
from ._result import Analysis, MatrixAnalysis

BACKGROUNDS = ("auto", "bayes", "spline", "snip", *LEVELS)
SIGNALS = ("auto", "positive", "negative", "both")
SHAPE_CHOICES = ("auto", *(name for name in SHAPES if not line_shape(name).constants))
LEAST_SIGNIFICANCE = _core.least_significance


@dataclass(frozen=True, eq=False)
class Options:
    fwhm: ArrayLike | None = None
    x_range: ArrayLike | None = None
    y_range: ArrayLike | None = None
    significance: float | None = None
    background: str = "auto"
    noise: str = "auto"
    sigma: ArrayLike | None = None
    signal: str = "auto"
    shape: str = "auto"
    mask: ArrayLike | None = None
    like: Analysis | LineResponse | None = None

    def __post_init__(self) -> None:
        choice(self.background, "background", BACKGROUNDS)
        choice(self.signal, "signal", SIGNALS)
        choice(self.shape, "shape", SHAPE_CHOICES)
        check_noise_kind(self.noise, self.sigma)
        significance = self.significance
        if significance is not None and number(significance, "significance") < LEAST_SIGNIFICANCE:
            raise ValueError(
                f"significance must be at least {LEAST_SIGNIFICANCE:g}, not {significance}"
            )
        for name, value in (("fwhm", self.fwhm), ("sigma", self.sigma)):
            if value is not None and np.ndim(value) == 0:
                one_or_each(value, name, 1, positive=True)
        for name, value in (("x_range", self.x_range), ("y_range", self.y_range)):
            if value is not None:
                vector(value, name, 2)
        if self.signal == "both" and not self.allows_both_signs:
            raise ValueError(
                "signal='both' has Gaussian peaks on the background 'spline', and no others"
            )
        if self.like is not None:
            self._check_like()

    def _check_like(self) -> None:
        if not isinstance(self.like, Analysis | LineResponse) or isinstance(
            self.like, MatrixAnalysis
        ):
            raise TypeError(
                f"like must be the Analysis of a spectrum or a width calibration, "
                f"not a {type(self.like).__name__}"
            )
        if isinstance(self.like, Analysis) and not len(self.like.peaks):
            raise ValueError("like needs an analysis that has found peaks")
        if self.fwhm is not None or self.shape != "auto":
            raise ValueError("like sets the widths and the shape; leave out fwhm and shape")

    def inputs(self) -> list[Any]:
        """Return what a result depends on, as plain values."""
        *plain, like = vars(self).values()
        if isinstance(like, LineResponse):
            return [*plain, repr(like._response.__getstate__())]
        return plain if like is None else [*plain, like.spectrum.x, like.model]

    @property
    def allows_both_signs(self) -> bool:
        return self.background in ("auto", "spline") and self.shape in ("auto", "gaussian")
