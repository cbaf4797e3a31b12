"""Simulated XPS core-level regions of known truth, with scoring.

Needs NumPy and SciPy. The mathematics is in ``docs/xps.md``.

Sixty cases a seed: five families, two backgrounds, three count levels and two axes.

``singlets``       two to four symmetric 1s states with shared widths
``doublets``       one to three symmetric doublets with shared widths
``metal``          one asymmetric doublet
``metal_oxide``    an asymmetric doublet, and one or two symmetric ones at higher binding energy
``coster_kronig``  the same for a 2p level whose minor lines are broader

A method returns its chemical states. A state's fraction is its share of the area of all lines
*inside the window*, which needs no convention for the tail. Typical use::

    print(summarize(run(my_method, cases(seed=0))))
    print(summarize(run(fit_true_model, cases(seed=0))))  # the floor
"""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.optimize import least_squares
from scipy.signal import lfilter

Array = NDArray[np.float64]
Axis = Literal["binding", "kinetic"]
Background = Literal["shirley", "tougaard"]

PHOTON_ENERGY = 1486.6  # eV; kinetic = PHOTON_ENERGY - binding
STEP = 0.08  # eV
CUTOFF = 10.0  # eV; the losses that the area of an asymmetric line includes
TOUGAARD_C = 1643.0  # eV^2
TOP_COUNTS = (1_000, 10_000, 100_000)


class Level(NamedTuple):
    """What an analyst looks up. The true splitting differs from it by up to 2 %."""

    name: str
    energy: float
    splitting: float
    ratio: float  # area of the minor line over that of the major; 0 for a singlet


class State(NamedTuple):
    """A chemical state: where its major line lies on the case's axis, and its share."""

    position: float
    fraction: float
    fraction_err: float = math.nan


W_4F, MO_3D = Level("W 4f", 31.3, 2.18, 3 / 4), Level("Mo 3d", 227.9, 3.14, 2 / 3)
LEVELS = {
    "singlets": (Level("C 1s", 284.8, 0, 0), Level("O 1s", 530.0, 0, 0)),
    "doublets": (Level("S 2p", 161.8, 1.18, 1 / 2), Level("Si 2p", 99.4, 0.61, 1 / 2), MO_3D),
    "metal": (Level("Au 4f", 84.0, 3.67, 3 / 4), Level("Pt 4f", 71.1, 3.33, 3 / 4)),
    "metal_oxide": (W_4F, MO_3D),
    "coster_kronig": (Level("Ti 2p", 454.0, 5.9, 1 / 2),),
}
STATE_COUNTS = {"singlets": (2, 4), "doublets": (1, 3), "metal": (1, 1)}  # otherwise 2 to 3


@dataclass(frozen=True, eq=False)
class Case:
    """One region. A method may read ``x``, ``y``, ``axis``, ``level`` and ``background`` only."""

    name: str
    family: str
    top_counts: int
    x: Array  # descending binding energy, or ascending kinetic energy
    y: Array  # Poisson counts
    axis: Axis
    level: Level
    background: Background
    parameters: Mapping[str, float]  # the truth; positions are binding energies
    states: tuple[State, ...]  # the truth, ascending in binding energy

    @property
    def binding(self) -> Array:
        """The binding energies, ascending; they go with ``y[::-1]``."""
        return (self.x if self.axis == "binding" else PHOTON_ENERGY - self.x)[::-1]


class Outcome(NamedTuple):
    """``errors`` and ``pulls`` are those of the fractions, and empty unless ``right``."""

    case: Case
    right_count: bool
    right: bool  # and every state is within 0.4 eV of its place
    errors: Array
    pulls: Array
    seconds: float


def line(t: Array, gamma: float, sigma: float, alpha: float) -> Array:
    """A Doniach-Sunjic line of unit area under a Gaussian, at t eV towards higher binding."""
    shift = math.pi / 1.4
    nodes = 0.7 * np.arange(-10, 11)
    weights = 0.7 * np.exp(-((nodes - 1j * shift) ** 2) / 2) / math.sqrt(2 * math.pi)
    powers = (gamma + sigma * shift + 1j * (t[:, None] + sigma * nodes)) ** (alpha - 1)
    scale = math.gamma(1 - alpha) * math.gamma(1 + alpha) / (math.pi * CUTOFF**alpha)
    return np.asarray(scale * (1j**alpha * (powers @ weights)).real)


def components(energy: Array, p: Mapping[str, float], ratio: float) -> Array:
    """One row for each state. State 0 is a metal if there is an ``alpha``."""
    rows = []
    for k in range(sum(name.startswith("area") for name in p)):
        shape = (p["metal_sigma"], p["alpha"]) if k == 0 and "alpha" in p else (p["sigma"], 0.0)
        t = energy - p[f"position{k}"]
        row = line(t, p["gamma"], *shape)
        if ratio:
            row += ratio * line(t - p["splitting"], p["gamma"] + p.get("extra_gamma", 0), *shape)
        rows.append(p[f"area{k}"] * row)
    return np.array(rows)


def expected(energy: Array, p: Mapping[str, float], ratio: float) -> Array:
    """The lines with their active background, on ascending binding energies."""
    signal = components(energy, p, ratio).sum(axis=0)
    if "shirley" in p:
        total = signal + p["shirley"] * cumulative_trapezoid(signal, energy, initial=0)
    else:
        loss = energy - energy[0]
        feedback = -p["tougaard"] * STEP * loss / (TOUGAARD_C + loss**2) ** 2
        total = lfilter([1.0], np.r_[1.0, feedback[1:]], signal)
    return np.asarray(total + p["offset"])


def _fractions(energy: Array, p: Mapping[str, float], ratio: float) -> Array:
    areas = trapezoid(components(energy, p, ratio), energy)
    return np.asarray(areas / np.sum(areas))


def _states(p: Mapping[str, float], axis: Axis, shares: Array, errors: Array) -> list[State]:
    places = np.array([p[f"position{k}"] for k in range(len(shares))])
    places = places if axis == "binding" else PHOTON_ENERGY - places
    return [State(*map(float, row)) for row in zip(places, shares, errors, strict=True)]


def _draw(
    rng: np.random.Generator, family: str, background: Background, top: int, axis: Axis
) -> Case:
    level = LEVELS[family][rng.integers(len(LEVELS[family]))]
    fewest, most = STATE_COUNTS.get(family, (2, 3))
    count = int(rng.integers(fewest, most + 1))
    metal = family not in ("singlets", "doublets")
    p = {"gamma": rng.uniform(0.05, 0.2), "offset": 0.0}
    sigma = rng.uniform(0.3, 0.55)
    if count > metal:
        p["sigma"] = sigma
    if metal:
        p |= {"metal_sigma": rng.uniform(0.12, 0.25), "alpha": rng.uniform(0.04, 0.22)}
    if level.ratio:
        p["splitting"] = level.splitting * rng.uniform(0.98, 1.02)
    if family == "coster_kronig":
        p["extra_gamma"] = rng.uniform(0.2, 0.5)
    p[background] = rng.uniform(0.01, 0.06) if background == "shirley" else rng.uniform(2500, 6000)
    gaps = rng.uniform(0.8, 2.0, count - 1) * (2.355 * sigma + p["gamma"])
    positions = level.energy + rng.uniform(-0.3, 0.3) + np.r_[0, np.cumsum(gaps)]
    for k, position in enumerate(positions):
        p |= {f"position{k}": float(position), f"area{k}": rng.uniform(0.15, 1)}
    energy = np.arange(level.energy - 5, positions[-1] + level.splitting + 7, STEP)
    scale = top / float(expected(energy, p, level.ratio).max())
    p |= {f"area{k}": scale * p[f"area{k}"] for k in range(count)}
    p["offset"] = top * rng.uniform(0.03, 0.3)
    y = rng.poisson(expected(energy, p, level.ratio))[::-1].astype(float)
    x = (energy if axis == "binding" else PHOTON_ENERGY - energy)[::-1]
    states = _states(p, axis, _fractions(energy, p, level.ratio), np.zeros(count))
    name = f"{family}-{background}-{top}-{axis}"
    return Case(name, family, top, x, y, axis, level, background, p, tuple(states))


def cases(seed: int = 0) -> list[Case]:
    """The sixty cases of a seed."""
    backgrounds: tuple[Background, ...] = ("shirley", "tougaard")
    axes: tuple[Axis, ...] = ("binding", "kinetic")
    plans = itertools.product(LEVELS, backgrounds, TOP_COUNTS, axes)
    return [_draw(np.random.default_rng([seed, k]), *plan) for k, plan in enumerate(plans)]


def fit_true_model(case: Case) -> list[State]:
    """The floor: maximum likelihood with the true model, started at the truth."""
    energy, y, ratio = case.binding, case.y[::-1], case.level.ratio

    def named(values: Array) -> dict[str, float]:
        return dict(zip(case.parameters, values, strict=True))

    def residuals(values: Array) -> Array:
        f = expected(energy, named(values), ratio)
        deviance = 2 * (f - y + y * np.log(np.maximum(y, 1) / f))
        return np.asarray(np.sign(y - f) * np.sqrt(np.abs(deviance)))

    start = np.array(list(case.parameters.values()))
    upper = [0.5 if name == "alpha" else np.inf for name in case.parameters]
    fit = least_squares(residuals, start, bounds=(0, upper), x_scale="jac", ftol=1e-7, xtol=None)
    shares = _fractions(energy, named(fit.x), ratio)
    moved = [_fractions(energy, named(fit.x + step), ratio) for step in np.diag(1e-7 * start)]
    gradient = (np.array(moved) - shares).T / 1e-7
    errors = np.linalg.norm(gradient @ np.linalg.pinv(fit.jac * start), axis=1)
    return _states(named(fit.x), case.axis, shares, errors)


def score(case: Case, states: Sequence[State], seconds: float = math.nan) -> Outcome:
    """Match the states to the truth in order of energy. A lone state has no error or pull."""
    right_count = len(states) == len(case.states)
    none = np.empty(0)
    if not right_count:
        return Outcome(case, False, False, none, none, seconds)
    found, truth = np.array(sorted(states)), np.array(sorted(case.states))
    right = bool(np.all(np.abs(found[:, 0] - truth[:, 0]) < 0.4))
    if not right or len(states) == 1:
        return Outcome(case, True, right, none, none, seconds)
    errors = found[:, 1] - truth[:, 1]
    return Outcome(case, True, True, errors, errors / found[:, 2], seconds)


def run(method: Callable[[Case], Sequence[State]], suite: Iterable[Case]) -> list[Outcome]:
    """Score a method, and take its processor time."""
    outcomes = []
    for case in suite:
        start = time.process_time()
        states = method(case)
        outcomes.append(score(case, states, time.process_time() - start))
    return outcomes


def summarize(outcomes: Sequence[Outcome]) -> str:
    """A table by family and by count level. Errors are absolute, in percentage points."""
    groups = {name: [o for o in outcomes if o.case.family == name] for name in LEVELS}
    groups |= {str(n): [o for o in outcomes if o.case.top_counts == n] for n in TOP_COUNTS}
    rows = ["group          cases count right  median  90th  rms pull  |pull|<1.96      ms"]
    for name, group in (groups | {"all": list(outcomes)}).items():
        if not group:
            continue
        errors = 100 * np.abs(np.concatenate([o.errors for o in group]))
        pulls = np.abs(np.concatenate([o.pulls for o in group]))
        median = high = rms = covered = math.nan
        if errors.size:
            median, high = np.percentile(errors, [50, 90])
            rms, covered = math.sqrt(np.mean(pulls**2)), float(np.mean(pulls < 1.96))
        rows.append(
            f"{name:14} {len(group):5} {sum(o.right_count for o in group):5} "
            f"{sum(o.right for o in group):5} {median:7.2f} {high:5.2f} {rms:9.2f} "
            f"{covered:12.0%} {1e3 * np.median([o.seconds for o in group]):7.0f}"
        )
    return "\n".join(rows)


if __name__ == "__main__":
    print(summarize(run(fit_true_model, cases())))
