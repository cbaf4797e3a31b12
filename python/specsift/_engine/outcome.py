"""From the core's fit to the fields of a result."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._base.types import Floats, Indices, Records
from .._data.measurement import Measurement
from .._results.gradients import Gradients, TableGradients


def _shifts(fit: _core.FitSummary) -> Floats:
    shifts = fit.shifts
    return np.reshape(shifts, (len(shifts), fit.covariance.size))


def table_gradients(fit: _core.Fit, entries: Records, peaks: Indices) -> TableGradients:
    return TableGradients(
        Gradients(entries, fit.covariance, fit.variance_scale, _shifts(fit)), peaks
    )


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
        "_shifts": _shifts(fit),
    }


def spectrum_fields(
    data: Measurement, fit: _core.Fit, gradients: Records, settings: dict[str, Any]
) -> dict[str, Any]:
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
    ordered = {name: data.in_callers_order(curve, copy=False) for name, curve in curves.items()}
    fields: dict[str, Any] = (
        ordered | {"settings": settings | noise.settings()} | outcome_fields(fit)
    )
    of_table = Gradients(gradients, fit.covariance, fit.variance_scale, fields["_shifts"])
    return fields | {"_gradients": TableGradients(of_table, np.arange(fit.peaks.size))}
