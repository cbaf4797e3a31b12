"""The result of the search."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._base.drawing import draw
from .._base.formatting import html_table, printable, text_table
from .._base.json import FORMAT_VERSION, without_nan
from .._base.types import Floats
from .._results.peak_table import PeakTable
from ..fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Cells = dict[str, list[str]]


def component_cells(peaks: PeakTable, x_unit: str) -> Cells:
    """Return the columns that matter for a decomposition, where areas are what is compared."""
    cells = peaks._cells(printable(x_unit), None)
    verdicts = {name: cells.pop(name) for name in ("signif.", "flags")}
    del cells["net counts"]
    shares = [f"{100 * area / peaks.area.sum():.1f}" for area in peaks.area]
    return cells | {"area": peaks._with_errors("area"), "share (%)": shares} | verdicts


def as_text(headline: str, *tables: Cells) -> str:
    filled = (table for table in tables if any(table.values()))
    return "\n\n".join([headline, *map(text_table, filled)])


def as_html(lines: list[str], *tables: Cells) -> str:
    return f"<p>{'<br>'.join(map(html.escape, lines))}</p>{''.join(map(html_table, tables))}"


def counted(peaks: int) -> str:
    return f"{peaks} peak{'s' * (peaks != 1)}"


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
