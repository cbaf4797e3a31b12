"""The results of the sampler."""

# Postponed annotations would need `specsift.decompose`, which the classes claim, to be imported.
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import choice, real_array, refuse
from .._base.drawing import draw
from .._base.formatting import with_error
from .._base.json import FORMAT_VERSION, without_nan
from .._base.types import Floats
from .components import Cells, Components, as_html, as_text, counted, unit_of_count
from .peak_table import PeakTable
from .priors import Priors
from .saveable import Saveable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_QUANTILES = (0.025, 0.16, 0.5, 0.84, 0.975)


@dataclass(frozen=True, eq=False, repr=False)
class Sampling(Components, Saveable):
    """The posterior for one number of peaks. Curves are means, in the order of the data.

    Attributes:
        peaks: The means, with the standard deviations as errors.
        samples: By name. Those of ``position``, ``height``, ``fwhm``, ``area``, ``counts`` and the
            shape's own traits have a row for each sweep and a column for each peak of the table.
            ``level_low``, ``level_high``, ``slope`` and ``sigma`` have one value a sweep, and are
            there if the model has them. The samples of a `Model` have all that a tie can name,
            such as ``"a.area"``; a parameter whose name is taken gets ``"parameters."`` in front.
            Successive sweeps are correlated.
        components: The curve of each peak, one a row.
        model: Peaks plus background.
        background: The background alone.
        residuals: Data less model, in standard deviations.
        x: The abscissae.
        y: The data, with NaN where they were masked.
        energy: The free energy, −ln of the evidence, by bridge sampling.
        energy_err: Its standard error from eight blocks, which can be half the truth.
        stepping_stones: Another estimate of it, which agrees if the run has converged.
        betas: The inverse temperatures.
        exchange_rates: The share of exchanges that succeed between each and the next.
        round_trips: How often a replica went from the prior to the posterior and back.
        settings: What the run was given or chose.
    """

    __module__ = "specsift.decompose"

    peaks: PeakTable
    samples: dict[str, Floats]
    components: Floats
    model: Floats
    background: Floats
    residuals: Floats
    x: Floats
    y: Floats
    energy: float
    energy_err: float
    stepping_stones: float
    betas: Floats
    exchange_rates: Floats
    round_trips: int
    settings: dict[str, Any]
    _origin: dict[str, Any] | None = field(default=None, kw_only=True)

    def covariance_of(self, column: str) -> Floats:
        """Return the covariance matrix of one `column` of the table, such as ``"area"``."""
        of_peaks = [name for name, values in self.samples.items() if values.ndim == 2]
        values = self.samples[choice(column, "column", of_peaks)]
        changes = values - values.mean(axis=0)
        return np.asarray(changes.T @ changes / (len(values) - 1))

    def quantiles(self, shares: ArrayLike = _QUANTILES) -> dict[str, Floats]:
        """Return the quantiles of each of the `samples`, with a row for each of the `shares`."""
        q = np.asarray(real_array(shares, "shares"), float)
        flat = np.atleast_1d(q)
        refuse(~((flat >= 0) & (flat <= 1)), flat, "shares", "from 0 to 1")
        return {name: np.quantile(values, q, axis=0) for name, values in self.samples.items()}

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw data, model and components; with residuals unless `ax` is given."""
        return draw("components", self, ax)

    def _headline(self) -> str:
        energy = with_error(self.energy, self.energy_err)
        return f"Posterior of {counted(self.n_peaks, self.settings)}, free energy {energy}"

    def __repr__(self) -> str:
        return as_text(self._headline(), self._main_cells(""))

    def _repr_html_(self) -> str:
        return as_html([self._headline()], self._main_cells(""))


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Sampling):
    """The `Sampling` of the most probable number of peaks, and its rivals.

    Attributes:
        free_energy: By number of peaks.
        free_energy_err: Their standard errors.
        probability: By number of peaks, with equal odds beforehand on those that were sampled.
        bic: By number of peaks, from the search that gave the starts.
        runs: The posterior of each number of peaks.
        priors: Those in use, defaults included.
        notices: What is doubtful, in words.
    """

    __module__ = "specsift.decompose"

    free_energy: dict[int, float]
    free_energy_err: dict[int, float]
    probability: dict[int, float]
    bic: dict[int, float]
    runs: dict[int, Sampling]
    priors: Priors
    notices: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Return all but the samples and the curves as plain data for JSON."""
        priors = {
            name: {"kind": type(prior).__name__.lower(), **asdict(prior)}
            for name, prior in vars(self.priors).items()
            if prior
        }
        quantiles = {name: values.T.tolist() for name, values in self.quantiles().items()}
        result: dict[str, Any] = without_nan(
            {
                "version": FORMAT_VERSION,
                "n_peaks": self.n_peaks,
                "settings": self.settings,
                "priors": priors,
                "notices": self.notices,
                "peaks": list(self.peaks),
                "states": list(self.states),
                "quantiles": {"shares": _QUANTILES, **quantiles},
                "models": [
                    {
                        "n_peaks": size,
                        "bic": self.bic[size],
                        "free_energy": run.energy,
                        "free_energy_err": run.energy_err,
                        "probability": self.probability[size],
                        "round_trips": run.round_trips,
                        "exchange_rates": run.exchange_rates.tolist(),
                    }
                    for size, run in self.runs.items()
                ],
            }
        )
        return result

    def to_text(self, x_unit: str = "") -> str:
        """Return the table of peaks, with `x_unit` in its titles, and the ranking of the models."""
        return as_text(self._headline(), self._main_cells(x_unit), self._ranking())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the components; with residuals, ranking and posteriors unless `ax` is given."""
        return draw("decomposition", self, ax)

    def _headline(self) -> str:
        return (
            f"{counted(self.n_peaks, self.settings)} with probability "
            f"{self.probability[self.n_peaks]:.3f}; "
            f"{self.settings['background']} background, {self.settings['noise']} noise"
        )

    def _ranking(self) -> Cells:
        runs = sorted(self.runs.values(), key=lambda run: run.energy)
        return {
            unit_of_count(self.settings) + "s": [str(run.n_peaks) for run in runs],
            "probability": [f"{self.probability[run.n_peaks]:.3f}" for run in runs],
            "free energy": [with_error(run.energy, run.energy_err) for run in runs],
            "BIC": [f"{self.bic[run.n_peaks]:.1f}" for run in runs],
            "least exchange rate": [f"{run.exchange_rates.min():.2f}" for run in runs],
            "round trips": [str(run.round_trips) for run in runs],
            "": [""] * len(runs),
        }

    def __repr__(self) -> str:
        return self.to_text(self.settings.get("x_unit", ""))

    def _repr_html_(self) -> str:
        lines = [self._headline(), *self.notices]
        return as_html(lines, self._main_cells(""), self._ranking())
