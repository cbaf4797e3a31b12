"""From the core's fit to the fields of a result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._data.measurement import Measurement


def outcome_fields(fit: _core.FitSummary) -> dict[str, Any]:
    """Return the fields of a result that need no conversion."""
    parameters = fit.parameters
    return {
        "reduced_chi2": fit.misfit / fit.freedom,
        "converged": fit.converged,
        "iterations": fit.iterations,
        "parameters": dict(zip(fit.names, parameters.tolist(), strict=True)),
        "on_bound": tuple(fit.on_bound),
        "_unscaled_covariance": fit.covariance,
        "_variance_scale": fit.variance_scale,
        "_shifts": np.reshape(fit.shifts, (len(fit.shifts), parameters.size)),
    }


def spectrum_fields(data: Measurement, fit: _core.Fit, settings: dict[str, Any]) -> dict[str, Any]:
    """Return all the fields of a `Fit` but its peaks."""
    model = fit.model
    noise = replace(data.noise, dispersion=data.noise.dispersion * fit.variance_scale)
    curves = {
        "model": model,
        "background": fit.background,
        "residuals": noise.residuals(data.y, model),
        "x": data.x,
        "y": data.y,
    }
    ordered = {name: data.in_callers_order(curve) for name, curve in curves.items()}
    return ordered | {"settings": settings | noise.settings()} | outcome_fields(fit)
