"""The result of the search."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from .._base.drawing import draw
from .._base.formatting import with_error
from .._base.json import FORMAT_VERSION, without_nan
from .._base.types import Floats
from .._results.components import Cells, Components, as_html, as_text, counted, unit_of_count
from ..fit import Fit, Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class ComponentFit(Fit, Components):
    """A `Fit` whose peaks ascend in position.

    Its `parameters` include ``"level[0]"`` and ``"level[1]"``, the background at the lowest and
    the highest x, and for a sloped Shirley step ``"level[2]"``, the straight part of the rise.
    In a search for chemical states they are those of a `Model`, such as ``"splitting"``, and the
    states are named s1, s2 and so on by rising binding energy.

    Attributes:
        components: The curve of each peak, one a row.
    """

    __module__ = "specsift.decompose"

    components: Floats
    _model: dict[str, Any] | None = field(default=None, kw_only=True)

    def to_model(self) -> Model:
        """Return a model that starts from this result. What was fixed, shared or tied stays so."""
        return super().to_model() if self._model is None else Model(**self._model)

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
                **({"states": list(self.states)} if self._gradients else {}),
                **({"parameters": self._shared()} if self._counts_states() else {}),
                "models": [{"n_peaks": size, "bic": bic} for size, bic in self.bic.items()],
            }
        )
        return result

    def to_text(self, x_unit: str = "") -> str:
        """Return the table of peaks, with `x_unit` in its titles, and the ranking of the models."""
        return as_text(self._headline(), *self._tables(x_unit))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw data, model and components; with residuals and the BIC unless `ax` is given."""
        return draw("decomposition", self, ax)

    def _headline(self) -> str:
        settings = self.settings
        return (
            f"{counted(self.n_peaks, settings)} by BIC; {settings['shape']} shape, "
            f"{settings['background']} background, {settings['noise']} noise"
        )

    def _shared(self) -> dict[str, dict[str, float]]:
        """Return the fitted numbers that belong to no one state."""
        return {
            name: {"value": self.parameters[name], "error": error}
            for name, error in self.errors.items()
            if error != 0 and name.partition(".")[0] not in self.peaks["name"]
        }

    def _tables(self, x_unit: str) -> list[Cells]:
        shared = self._shared() if self._counts_states() else {}
        values = [with_error(own["value"], own["error"]) for own in shared.values()]
        others = {"parameter": list(shared), "value": values, "": [""] * len(shared)}
        return [self._main_cells(x_unit), others, self._ranking()]

    def _ranking(self) -> Cells:
        sizes = sorted(self.bic, key=self.bic.__getitem__)
        return {
            unit_of_count(self.settings) + "s": [str(size) for size in sizes],
            "BIC": [f"{self.bic[size]:.1f}" for size in sizes],
            "above the best": [f"{self.bic[size] - self.bic[sizes[0]]:.1f}" for size in sizes],
            "": [""] * len(sizes),
        }

    def __repr__(self) -> str:
        return self.to_text(self.settings.get("x_unit", ""))

    def _repr_html_(self) -> str:
        lines = [self._headline(), *self.notices]
        return as_html(lines, *self._tables(""))
