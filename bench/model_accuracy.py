"""Checks `Model.fit` against NIST's certified values, and its errors against simulated scatter."""

from __future__ import annotations

import re

import numpy as np
from scipy.integrate import cumulative_trapezoid

from shared_folder import SHARED
from specsift import Model, Parameter, Peak

NIST_PROBLEMS = ("Gauss1", "Gauss2", "Gauss3", "Eckerle4")
# NIST's Gauss problems have exp(−d²/b²), and Eckerle4 has exp(−d²/2b²).
_FWHM_PER_B = 2 * np.log(2) ** 0.5
_ROOT_2PI = (2 * np.pi) ** 0.5


def _two_gaussians(b: np.ndarray) -> tuple[Model, list[str]]:
    peaks = {
        "a": Peak(b[3], height=b[2], fwhm=_FWHM_PER_B * b[4]),
        "b": Peak(b[6], height=b[5], fwhm=_FWHM_PER_B * b[7]),
    }
    numbers = {"background.level": b[0], "background.decay": b[1], "background.x_low": 0}
    traits = ("height", "position", f"fwhm / {_FWHM_PER_B}")
    names = ["background.level", "background.decay", *(f"{p}.{t}" for p in peaks for t in traits)]
    return Model(peaks, numbers, "exponential"), names


def _one_gaussian(b: np.ndarray) -> tuple[Model, list[str]]:
    fwhm_per_b = _FWHM_PER_B * 2**0.5
    peak = Peak(b[2], area=_ROOT_2PI * b[0], fwhm=fwhm_per_b * b[1])
    names = [f"a.area / {_ROOT_2PI}", f"a.fwhm / {fwhm_per_b}", "a.position"]
    return Model({"a": peak}, background="none"), names


def nist_digits(problem: str, start: int) -> np.ndarray:
    """Return the fewest correct digits among the values, and among the standard deviations."""
    lines = (SHARED / "data" / "truth" / "nist" / f"{problem}.dat").read_text().splitlines()
    table = np.array([line.split()[2:] for line in lines if re.match(r"\s+b\d =", line)], float)
    y, x = np.loadtxt(lines[60:]).T
    model, names = (_one_gaussian if problem == "Eckerle4" else _two_gaussians)(table[:, start])
    fit = model.fit(y, x, noise="gaussian")
    return -np.log10(np.abs([fit[name] for name in names] / table[:, 2:] - 1).max(axis=0))


def doublet_pulls(seeds: range) -> dict[str, np.ndarray]:
    """Fit Poisson counts of a tied pseudo-Voigt doublet on a Shirley step, drawn with NumPy."""
    x = np.linspace(79, 93, 281)
    truth = {"a.position": 84, "a.area": 900, "a.fwhm": 0.9, "a.mixing": 0.3, "split": 1.3}
    truth |= {"b.area": 600, "background.level_low": 100, "background.level_high": 160}
    u = (x - [[84], [85.3]]) / 0.9
    unit_area = 0.9 * (0.7 * np.sqrt(np.pi / np.log(16)) + 0.3 * np.pi / 2)
    signal = [900, 600] @ (0.7 * np.exp2(-4 * u**2) + 0.3 / (1 + 4 * u**2)) / unit_area
    gathered = cumulative_trapezoid(signal, x, initial=0)
    mean = signal + 100 + 60 * gathered / gathered[-1]

    shared = {"fwhm": "a.fwhm", "mixing": "a.mixing", "shape": "pseudo_voigt"}
    peaks = {"a": Peak(84.2, shape="pseudo_voigt"), "b": Peak("a.position + split", **shared)}
    model = Model(peaks, {"split": Parameter(1.2, low=0.5, high=2)}, "shirley")
    fits = [model.fit(np.random.default_rng(seed).poisson(mean), x) for seed in seeds]
    pulls = {}
    for name, true in (truth | {"b.area / a.area": 600 / 900}).items():
        values, errors = np.transpose([fit[name] for fit in fits])
        pulls[name] = (values - true) / errors
    return pulls


def main() -> None:
    for problem in NIST_PROBLEMS:
        for start in (0, 1):
            values, deviations = nist_digits(problem, start)
            print(f"{problem}, start {start + 1}: {values:.1f} and {deviations:.1f} digits")
    for count in (500, 10_000):
        for name, pulls in doublet_pulls(range(count)).items():
            print(f"{count} doublets, {name}: mean {pulls.mean():.2f}, spread {pulls.std():.3f}")


if __name__ == "__main__":
    main()
