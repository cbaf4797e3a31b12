"""The results of the published estimators, which add their evidence to a `Background`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._base.drawing import draw
from .._base.formatting import html_table, text_table
from .._base.types import Floats, Indices
from .._results.background import Background

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """How well each number of knots or basis functions explains the data.

    The three terms are natural logarithms, and their sum is that of the evidence, up to a constant.

    Attributes:
        size: The numbers that were tried, ascending.
        likelihood: How well the best curve fits.
        coefficient_ockham: What its coefficients cost.
        knot_ockham: What the places of its knots cost; 0 for a fixed basis.
        probability: p(size | data), among those tried.
    """

    __module__ = "specsift.background"

    size: Indices
    likelihood: Floats
    coefficient_ockham: Floats
    knot_ockham: Floats
    probability: Floats

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the evidence and its terms against the size."""
        return draw("evidence", self, ax)

    def _cells(self) -> dict[str, list[str]]:
        formats = {"size": "d", "probability": ".3f"}
        return {
            name: [format(v, formats.get(name, ".1f")) for v in column]
            for name, column in vars(self).items()
        }

    def __repr__(self) -> str:
        return text_table(self._cells())

    def _repr_html_(self) -> str:
        return html_table(self._cells())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MixtureBackground(Background):
    """A `Background` with the `evidence` for each size of its basis."""

    __module__ = "specsift.background"

    evidence: Evidence


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AdaptiveSplineBackground(MixtureBackground):
    """A `MixtureBackground` whose knots were sampled. Its `knots` are the best that were found.

    Attributes:
        coefficient_std: The part of `std` that comes from the coefficients, at given knots.
        knot_std: The part that comes from the knots. The two add in squares.
        acceptance: For each inner knot, the share of its moves that the sampler accepted.
        correlation_length: For each inner knot, the sweeps between independent samples.
    """

    __module__ = "specsift.background"

    coefficient_std: Floats
    knot_std: Floats
    acceptance: Floats
    correlation_length: Floats
