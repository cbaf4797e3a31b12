"""The arguments and checks that the fits of spectra and of matrices share."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, number, whole_number
from .._base.types import Reals
from .._data.measurement import Measurement, measure

# Enough draws of a background's error to give its correlations within about a tenth.
BACKGROUND_DRAWS = 96
_MISSED = 3
_STATISTICS = ("likelihood", "chi2_counts", "chi2_model")
_ITERATIONS = {"levenberg": 300, "stiefel": 300, "awmi": 20_000}


def noise_for(statistic: str, noise: str, sigma: ArrayLike | None) -> str:
    """Return the kind of noise to assume: the two χ² are for counts."""
    if choice(statistic, "statistic", _STATISTICS) == "likelihood":
        return noise
    if sigma is not None or noise == "gaussian":
        raise ValueError(f"statistic={statistic!r} is for counts, not for Gaussian noise")
    return "scaled_poisson" if noise == "auto" else noise


def measure_for_fit(
    y: Any,
    x: ArrayLike | None,
    mask: ArrayLike | None,
    noise: str,
    sigma: ArrayLike | None,
    statistic: str,
) -> Measurement:
    noise = noise_for(statistic, noise, sigma)
    data = measure(y, x, mask=mask, noise=noise, sigma=sigma, least_channels=3)
    if data.noise.counts and data.noise.dispersion == 1:
        return replace(data, noise=replace(data.noise, kind="poisson"))
    return data


def check_outcome(fit: _core.FitSummary, name: str, values: Reals) -> list[str]:
    """Refuse a fit without freedom, and return the doubt about one that has not converged."""
    channels = values.size - np.count_nonzero(np.isnan(values))
    if fit.covariance.rank >= channels:
        raise ValueError(
            f"{name} has only {channels} channels for {fit.covariance.rank} free parameters; "
            "fit fewer peaks or fix some parameters"
        )
    if fit.converged:
        return []
    return [
        f"the fit has not converged after {fit.iterations} iterations; raise max_iterations, "
        "start closer, or fix a parameter"
    ]


def misfit_doubts(data: Measurement, fit: _core.Fit) -> list[str]:
    """Strong peaks often fit poorly, but where most channels do, so does the background."""
    if fit.covariance.rank == 0 or fit.misfit < _MISSED**2 / 2 * fit.freedom:
        return []
    if np.nanmedian(np.abs(data.noise.residuals(data.y, fit.model))) <= _MISSED:
        return []
    return [
        f"the model misses most channels by over {_MISSED} standard deviations; crop the "
        "spectrum, give a background, or check that the positions are in units of x"
    ]


def solver_options(
    solver: str,
    max_iterations: int | None,
    alpha: float | None,
    step_control: str | None,
    power: int | None,
    taylor_order: int | None,
) -> _core.SolverOptions:
    choice(solver, "solver", ("auto", *_ITERATIONS))
    name = "levenberg" if solver == "auto" else solver
    for option, value, solvers in (
        ("alpha", alpha, ("awmi", "stiefel")),
        ("step_control", step_control, ("awmi", "stiefel")),
        ("power", power, ("awmi",)),
        ("taylor_order", taylor_order, ("awmi",)),
    ):
        if value is not None and name not in solvers:
            raise ValueError(
                f"{option} needs solver={' or '.join(map(repr, solvers))}, not {solver!r}"
            )
    options = _core.SolverOptions()
    options.solver, options.max_iterations = _core.Solver[name], _ITERATIONS[name]
    if max_iterations is not None:
        options.max_iterations = whole_number(max_iterations, "max_iterations")
    if alpha is not None:
        options.alpha = number(alpha, "alpha")
    if step_control is not None:
        options.step_control = _core.StepControl[
            choice(step_control, "step_control", _core.StepControl.__members__)
        ]
    if power is not None:
        options.power = whole_number(power, "power")
    if taylor_order is not None:
        options.taylor_order = whole_number(taylor_order, "taylor_order")
    return options
