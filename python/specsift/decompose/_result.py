"""The result of the search."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._base.drawing import draw
from .._base.json import FORMAT_VERSION, without_nan
from .._base.types import Floats
from .._results.components import Cells, as_html, as_text, component_cells, counted
from ..fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ComponentFit(Fit):
    """A `Fit` whose peaks ascend in position.

    Its `parameters` include ``"level[0]"`` and ``"level[1]"``, the background at the lowest and
    the highest x, and for a sloped Shirley step ``"level[2]"``, the straight part of the rise.

    Attributes:
        components: The curve of each peak, one a row.
    """

    __module__ = "specsift.decompose"

    components: Floats

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw data, model and components; with residuals unless `ax` is given."""
        return draw("components", self, ax)


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(ComponentFit):
    """The fit with the lowest BIC, and its rivals.

    Attributes:
        bic: By number of peaks. A difference of 2 is weak evidence, and one of 10 very strong.
        fits: The best fit found for each number of peaks.
        notices: What is doubtful, in words.
    """

    __module__ = "specsift.decompose"

    bic: dict[int, float]
    fits: dict[int, ComponentFit]
    notices: tuple[str, ...]

    @property
    def n_peaks(self) -> int:
        """The number of peaks in the table."""
        return len(self.peaks)

    def to_dict(self) -> dict[str, Any]:
        """Return the peaks, the ranking and the settings as plain data for JSON."""
        result: dict[str, Any] = without_nan(
            {
                "version": FORMAT_VERSION,
                "n_peaks": self.n_peaks,
                "reduced_chi2": self.reduced_chi2,
                "settings": self.settings,
                "notices": self.notices,
                "peaks": list(self.peaks),
                "models": [{"n_peaks": size, "bic": bic} for size, bic in self.bic.items()],
            }
        )
        return result

    def to_text(self, x_unit: str = "") -> str:
        """Return the table of peaks, with `x_unit` in its titles, and the ranking of the models."""
        return as_text(self._headline(), component_cells(self.peaks, x_unit), self._ranking())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw data, model and components; with residuals and the BIC unless `ax` is given."""
        return draw("decomposition", self, ax)

    def _headline(self) -> str:
        settings = self.settings
        return (
            f"{counted(self.n_peaks)} by BIC; {settings['shape']} shape, "
            f"{settings['background']} background, {settings['noise']} noise"
        )

    def _ranking(self) -> Cells:
        sizes = sorted(self.bic, key=self.bic.__getitem__)
        return {
            "peaks": [str(size) for size in sizes],
            "BIC": [f"{self.bic[size]:.1f}" for size in sizes],
            "above the best": [f"{self.bic[size] - self.bic[sizes[0]]:.1f}" for size in sizes],
            "": [""] * len(sizes),
        }

    def __repr__(self) -> str:
        return self.to_text(self.settings.get("x_unit", ""))

    def _repr_html_(self) -> str:
        lines = [self._headline(), *self.notices]
        return as_html(lines, component_cells(self.peaks, ""), self._ranking())
