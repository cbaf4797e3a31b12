"""What all calibrations share: a polynomial with its covariance, its points, and its file."""

from __future__ import annotations

import json
import os
import warnings
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import core_text, real_array, refuse, whole_number
from .._base.drawing import draw
from .._base.errors import SpecsiftWarning
from .._base.formatting import html_table, printable, text_table, with_error
from .._base.output import write_whole
from .._base.types import Floats
from .._results.components import Cells, as_html, as_text
from .._results.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

VERSION = 1
_MOST_DEGREE = 6


@dataclass(frozen=True, eq=False, repr=False)
class Matches(Table):
    """The points of a calibration. It is indexed as a `PeakTable` is.

    Attributes:
        position: Where the curve was measured: the peak's channel or x, or for a width and an
            efficiency its energy.
        value: What the curve should be there: the line's energy, its FWHM, or the efficiency.
        residual: The value less the curve.
        residual_err: The error of that from the point alone, without the extra scatter.
        flags: Those of the peak.
    """

    __module__ = "specsift.calibrate"

    position: Floats
    value: Floats
    residual: Floats
    residual_err: Floats
    flags: NDArray[np.str_]

    def _cells(self, titles: tuple[str, str] = ("position", "value")) -> Cells:
        places, values = ([f"{each:.7g}" for each in self[k]] for k in ("position", "value"))
        named = dict(zip(map(printable, titles), (places, values), strict=True))
        flags = list(map(printable, self.flags.tolist()))
        return named | {"residual": self._with_errors("residual"), "flags": flags}

    def __repr__(self) -> str:
        return text_table(self._cells())

    def _repr_html_(self) -> str:
        return html_table(self._cells())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration:
    """A fitted curve. ``calibration(x)`` is its value and the error of the curve there.

    Attributes:
        coefficients: Of the polynomial, lowest power first.
        covariance: Theirs.
        scatter: What had to be added in quadrature to the error of each point, in the polynomial's
            unit, to bring χ² down to the freedom. A single new line scatters by this too.
        chi2: Without that.
        freedom: The points less the coefficients. With 0, nothing has tested the curve.
        matches: The points.
        source: The file that it was made from, if that is known.
    """

    __module__ = "specsift.calibrate"

    coefficients: Floats
    covariance: Floats
    scatter: float
    chi2: float
    freedom: int
    matches: Matches
    source: str

    _kind = ""

    @property
    def degree(self) -> int:
        """That of the polynomial."""
        return self.coefficients.size - 1

    @property
    def range(self) -> tuple[float, float]:
        """The lowest and highest position among the points. Beyond them the curve is a guess."""
        return float(self.matches.position.min()), float(self.matches.position.max())

    @property
    def notices(self) -> tuple[str, ...]:
        """What is doubtful, in words."""
        untested = "there are no more lines than coefficients, so nothing has tested the curve"
        return (untested,) * (self.freedom == 0)

    def __call__(self, x: ArrayLike) -> tuple[Any, Any]:
        places = np.asarray(real_array(x, "x"), float)
        refuse(~np.isfinite(np.atleast_1d(places)), np.atleast_1d(places), "x", "finite")
        low, high = self.range
        if ((places < low - 1e-3 * abs(low)) | (places > high + 1e-3 * abs(high))).any():
            message = f"the {self._kind} calibration has points only from {low:g} to {high:g}"
            warnings.warn(f"{message}, and is extrapolated", SpecsiftWarning, stacklevel=2)
        value, error = self._at(places)
        return (value, error) if places.ndim else (float(value), float(error))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the points and the curve; with residuals and its band unless `ax` is given."""
        return draw("calibration", self, ax)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a TOML file, whole or not at all."""
        own = {"version": VERSION, "calibration": self._kind} | self._stored()
        lines = [
            "# A specsift calibration. The manual says what the polynomial is of.",
            *_lines(own),
        ]
        lines += ["", "[matches]", *_lines(self.matches.columns())]
        write_whole(Path(path), [core_text("\n".join(lines) + "\n").encode()])

    def _stored(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "matches"}

    def _polynomial(self, t: Floats) -> tuple[Floats, Floats]:
        powers = t[..., None] ** np.arange(self.coefficients.size)
        variance = np.sum(powers @ self.covariance * powers, axis=-1)
        return np.asarray(powers @ self.coefficients), np.sqrt(np.maximum(variance, 0))

    def _at(self, x: Floats) -> tuple[Floats, Floats]:
        return self._polynomial(x)

    def _titles(self) -> tuple[str, str]:
        raise NotImplementedError

    def _headline(self) -> str:
        errors = np.sqrt(np.diag(self.covariance))
        terms = ", ".join(map(with_error, self.coefficients, errors))
        count, rms = len(self.matches), np.sqrt(np.mean(self.matches.residual**2))
        words = f"{self._kind.capitalize()} calibration from {count} line{'s' * (count != 1)}"
        words += f"; rms residual {rms:.2g}; χ² {self.chi2:.3g} for {self.freedom}" * (
            self.freedom > 0
        )
        return (
            words
            + f"; extra scatter {self.scatter:.2g}" * (self.scatter > 0)
            + f"\ncoefficients {terms}"
        )

    def __repr__(self) -> str:
        return as_text(self._headline(), self.matches._cells(self._titles()))

    def _repr_html_(self) -> str:
        lines = [*self._headline().splitlines(), *self.notices]
        return as_html(lines, self.matches._cells(self._titles()))


def _lines(entries: dict[str, Any]) -> list[str]:
    """JSON and TOML write texts, numbers and lists of them alike, but for the character DEL."""
    plain = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in entries.items()}
    texts = (json.dumps(value, ensure_ascii=False).replace("\x7f", "?") for value in plain.values())
    return [f"{key} = {text}" for key, text in zip(plain, texts, strict=True)]


def degrees(degree: int | None, lowest: int, highest: int) -> tuple[int, int]:
    """Without a degree, the core raises it from the lowest while the data ask for that."""
    if degree is None:
        return lowest, highest
    if not 0 <= (own := whole_number(degree, "degree")) <= _MOST_DEGREE:
        raise ValueError(f"degree must be from 0 to {_MOST_DEGREE}, not {degree}")
    return own, own


def curve_fields(curve: _core._Curve) -> dict[str, Any]:
    coefficients, covariance, scatter, chi2, freedom = curve
    return {
        "coefficients": coefficients,
        "covariance": covariance.reshape(coefficients.size, -1),
        "scatter": scatter,
        "chi2": chi2,
        "freedom": freedom,
    }


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
