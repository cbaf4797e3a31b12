"""Between Python's arrays and the core's fit, for `fit_peaks` and the analysis alike."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.shapes import line_shape, own_traits
from .._base.types import Bools, Floats, Progress, Records
from .._data.measurement import Measurement
from .._results.peak_table import PeakTable, with_columns
from .flags import at_edge, is_poor, local_misfit, unresolved

TRAITS = tuple(_core.trait_names)
POSITION, HEIGHT, FWHM, MIXING, TAIL, TAIL_SLOPE, HIGH_TAIL, HIGH_TAIL_SLOPE, STEP = range(9)
LEVELS = {"none": 0, "constant": 1, "linear": 2, "quadratic": 3, "shirley": 2}


def parameters(values: ArrayLike) -> Records:
    """Return free parameters without bounds or priors."""
    result = np.zeros(np.shape(values), _core.parameter_dtype)
    result["value"] = values
    result["lower"], result["upper"], result["spread"] = -np.inf, np.inf, np.inf
    return result


def make_model(shape: str, traits: Records, reach: ArrayLike = _core.full_reach) -> _core.PeakModel:
    """Return a model of peaks, given as parameters of shape (peaks, traits)."""
    peaks = np.zeros(len(traits), _core.peak_dtype)
    peaks["traits"], peaks["reach"] = traits, reach
    model = _core.PeakModel()
    model.shape, model.peaks = line_shape(shape).row, peaks
    return model


def starting_levels(data: Measurement, kind: str, curve: Floats) -> Records:
    """Return the levels of a polynomial or Shirley background that is close to `curve`."""
    count = LEVELS[kind]
    parts = np.array_split(curve, 8 if kind == "shirley" else count) if count > 1 else [curve]
    parts = [parts[0], parts[-1]] if kind == "shirley" else parts[:count]
    # Sorting is several times as quick as np.median.
    ranked = [np.sort(part if part.size else curve) for part in parts]
    levels = parameters([(r[r.size // 2] + r[(r.size - 1) // 2]) / 2 for r in ranked])
    if data.noise.counts:
        levels["value"] = np.maximum(levels["value"], 0.1 * data.noise.dispersion)
        levels["lower"] = 0.0
    return levels


def set_levels(model: _core.PeakModel, kind: str, levels: Records) -> None:
    model.background.kind = _core.BackgroundKind["shirley" if kind == "shirley" else "polynomial"]
    model.background.levels = levels


def run(
    data: Measurement,
    model: _core.PeakModel,
    solver: _core.SolverOptions,
    *,
    statistic: str = "likelihood",
    rescale_errors: bool = False,
    integrate: bool = False,
    threads: int = 0,
    progress: Progress | None = None,
) -> _core.ReportedFit:
    return _core.fit_peaks(
        data.observed(statistic), model, solver, rescale_errors, integrate, threads, progress
    )


def peak_columns(peaks: Records) -> dict[str, Floats]:
    estimates = {TRAITS[k]: peaks["traits"][:, k] for k in (POSITION, HEIGHT, FWHM, MIXING)}
    estimates |= {"area": peaks["area"], "counts": peaks["counts"]}
    columns = {name: estimate["value"] for name, estimate in estimates.items()}
    return columns | {name + "_err": estimate["error"] for name, estimate in estimates.items()}


def tabulate(data: Measurement, fit: _core.Fit, **more_flags: Bools) -> PeakTable:
    peaks = fit.peaks
    columns = peak_columns(peaks)
    position, fwhm = columns["position"], columns["fwhm"]
    chi2, channels = local_misfit(data, fit.model, position, 1.5 * fwhm)
    flags = {
        "edge": at_edge(data, position, fwhm),
        "bound": peaks["on_bound"],
        "unresolved": unresolved(position, fwhm) | np.isnan(columns["height_err"]),
        "poor_fit": is_poor(chi2, channels * max(fit.variance_scale, 1.0)),
    }
    # A peak of no height has no place or width, and a zero would claim that they are exact.
    for name in ("position_err", "fwhm_err"):
        columns[name] = np.where(
            (columns["height"] == 0) & (columns[name] == 0), np.nan, columns[name]
        )
    error = np.where(columns["height_err"] > 0, columns["height_err"], np.nan)
    return PeakTable._of(
        flags | more_flags, significance=np.abs(columns["height"]) / error, **columns
    )


def trait_columns(fit: _core.Fit, shapes: Sequence[str]) -> dict[str, Floats]:
    """Return the own traits of peaks of these shapes, with NaN where a peak has no such trait."""
    columns: dict[str, Floats] = {}
    for shape in filter(own_traits, dict.fromkeys(shapes)):
        rows, traits = np.equal(shapes, shape), fit.peaks["traits"]
        for name, trait in own_traits(shape).items():
            for column, field in ((name, "value"), (name + "_err", "error")):
                values = columns.setdefault(column, np.full(len(shapes), np.nan))
                values[rows] = traits[field][rows, trait.slot]
    return columns


def with_traits(table: PeakTable, shapes: Sequence[str], traits: Mapping[str, Floats]) -> PeakTable:
    """Return the table with the shapes' own traits. One in the mixing's slot makes that NaN."""
    more = {name: values for name, values in traits.items() if name not in table.columns()}
    others = set(filter(_hides_mixing, set(shapes)))
    if not (more or others):
        return table
    is_other = [shape in others for shape in shapes]
    blanked = {name: np.where(is_other, np.nan, table[name]) for name in ("mixing", "mixing_err")}
    return with_columns(table, blanked | more)


def _hides_mixing(shape: str) -> bool:
    own = line_shape(shape)
    return any(
        t.slot == MIXING and t.name != "mixing" for t in (own.traits | own.constants).values()
    )
