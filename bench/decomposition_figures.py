"""Redraws Figures 3, 5 and 6 of Shinotsuka et al., Sci. Technol. Adv. Mater. 21, 402 (2020).

Run ``python bench/decomposition_figures.py PICTURE``; it takes a few minutes. The paper does not
give its gamma priors, so where one peak wins, it may not win by as much as there.
"""

from __future__ import annotations

import itertools
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import specsift
from decomposition_suite import pair_case
from specsift import decompose

FWHM = 0.2
PRIORS = decompose.Priors(
    position=decompose.Normal(1.5, 0.2),
    height=decompose.Gamma(4, 0.25),
    fwhm=decompose.Gamma(4, 0.05),
)
_DISTANCES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0)  # In half widths.
_RATIOS = (0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
_TRAITS = ("position", "height", "fwhm", "mixing")
# In free energy: two peaks are 150 times as probable as one.
_CLEAR = 5.0

Setting = tuple[float, float]
Measured = tuple[float, list[float]]


def measure(setting: Setting, sweeps: int = 4096) -> Measured:
    """Return F(1) − F(2), and the standard deviations of the pair's traits."""
    distance, ratio = setting
    case = pair_case(distance, ratio, np.random.default_rng([int(100 * distance), int(10 * ratio)]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", specsift.SpecsiftWarning)
        result = decompose.exchange_mc(
            case.y,
            case.x,
            n_peaks=(1, 2),
            priors=PRIORS,
            background="none",
            sigma=case.sigma,
            sweeps=sweeps,
        )
    errors = [float(result.runs[2].peaks[name + "_err"].mean()) for name in _TRAITS]
    return result.free_energy[1] - result.free_energy[2], errors


def formula(setting: Setting) -> list[float]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", specsift.SpecsiftWarning)
        errors = decompose.approximate_errors(setting[0] * FWHM / 2, FWHM, 1.0, 1 / setting[1])
    return [getattr(errors, name) for name in _TRAITS]


def _draw_map(ax: Axes, found: dict[Setting, Measured]) -> None:
    gain = np.array([[found[d, ratio][0] for d in _DISTANCES] for ratio in _RATIOS])
    mesh = ax.pcolormesh(_DISTANCES, np.log10(_RATIOS), gain, cmap="RdBu", vmin=-10, vmax=10)
    ax.figure.colorbar(mesh, label="F(1) − F(2)", extend="max")
    d = np.linspace(0.25, 5, 100)
    limit = [decompose.required_signal_to_noise(value * FWHM / 2, FWHM) for value in d]
    ax.plot(d, np.log10(limit), "k--", label="limit by BIC")
    ax.set(xlabel="distance (HWHM)", ylabel="log₁₀ S/N", title="Fig. 3: where two peaks win")
    ax.legend()


def _draw_errors(
    ax: Axes, found: dict[Setting, Measured], settings: list[Setting], along: int
) -> None:
    x = [setting[along] for setting in settings]
    sampled = np.array([found[setting][1] for setting in settings])
    predicted = np.array([formula(setting) for setting in settings])
    for name, points, line in zip(_TRAITS, sampled.T, predicted.T, strict=True):
        ax.plot(x, line, color=ax.semilogy(x, points, "o", label=name)[0].get_color())
    ax.set(ylabel="standard deviation (points: sampled; lines: formula)", ylim=(None, 1))
    ax.legend()


def main(picture: str) -> None:
    settings = list(itertools.product(_DISTANCES, _RATIOS))
    with ProcessPoolExecutor() as pool:
        found = dict(zip(settings, pool.map(measure, settings), strict=True))
    figure = Figure((16, 5), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    _draw_map(left, found)
    _draw_errors(middle, found, [(5.0, ratio) for ratio in _RATIOS], 1)
    middle.set(xscale="log", xlabel="S/N", title="Fig. 5: five HWHM apart")
    _draw_errors(right, found, [(distance, 100) for distance in _DISTANCES], 0)
    right.set(xlabel="distance (HWHM)", title="Fig. 6: S/N = 100")
    figure.savefig(picture)

    clear = [s for s in settings if found[s][0] > _CLEAR and s[1] >= 10 and s[0] >= 0.5]
    ratios = np.array([np.divide(formula(s), found[s][1]) for s in clear])
    print(f"Formula over sampled error, in {len(clear)} settings where two peaks clearly win:")
    for share in (0, 5, 50, 95, 100):
        print(f"    {share:3} %: {np.percentile(ratios, share):.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
