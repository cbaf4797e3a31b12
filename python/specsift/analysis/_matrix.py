"""From a matrix and the options to the core's analysis, and back."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._base.arguments import choice, one_or_each, usable_sigma
from .._base.types import Progress
from .._data.containers import crop
from .._data.matrix import Matrix
from .._data.measurement import Noise
from .._engine.matrix_measurement import ascending_order, checked_cells, checked_errors
from .._results.background import Background
from .._results.peak_table2d import PeakTable2D
from ._gates import MatrixShapes
from ._options import Options
from ._result import MatrixAnalysis


def analyze_matrix(
    whole: Matrix, options: Options, threads: int, report: Progress
) -> MatrixAnalysis:
    choice(options.background, "background, for a matrix,", ("auto",))
    choice(options.signal, "signal, for a matrix,", ("auto", "positive"))
    if options.like is not None:
        raise ValueError("like is for a spectrum, and has no use with a matrix; leave it out")
    matrix, part = crop(whole, options.x_range, options.y_range)
    sigma, nothing = options.sigma, np.empty(0)
    if sigma is None and options.noise in ("auto", "gaussian"):
        sigma = usable_sigma(whole.metadata.get("sigma"), whole.z)

    def cut(values: Any) -> Any:
        return np.asanyarray(values)[part] if np.shape(values) == whole.z.shape else values

    z, _ = checked_cells(matrix.z, cut(options.mask))
    errors = nothing if sigma is None else checked_errors(z, cut(sigma))
    turn = ascending_order(matrix)
    found = _core.analyze_matrix(
        z[turn],
        matrix.x[turn[0]],
        matrix.y[turn[1]],
        nothing if options.fwhm is None else one_or_each(options.fwhm, "fwhm", 2, positive=True),
        errors[turn] if errors.ndim > 1 else errors,
        options.significance,
        (options.noise, options.shape),
        threads,
        report,
    )
    columns, (at_x, at_y), (peaks_x, peaks_y) = found["columns"], found["profiles"], found["lines"]
    return MatrixAnalysis(
        spectrum=matrix,
        background=Background(
            found["background"][turn], found["background_std"][turn], None, {"method": "ridges"}
        ),
        model=found["model"][turn],
        peaks=PeakTable2D(**columns | {"flags": np.array(columns["flags"], str)}),
        settings=_settings(matrix, found),
        notices=(*matrix.metadata.get("notices", []), *found["notices"]),
        residuals=found["residuals"][turn],
        reduced_chi2=found["reduced_chi2"],
        _shapes=MatrixShapes(
            at_x,
            at_y,
            peaks_x,
            peaks_y,
            found["heights"],
            found["noise"].dispersion,
            found["pattern"],
        ),
    )


def _settings(matrix: Matrix, found: dict[str, Any]) -> dict[str, Any]:
    noise, pattern = found["noise"], found["pattern"]
    axes = {"x": np.sort(matrix.x), "y": np.sort(matrix.y)}
    widths = (
        profiles[:, 1] * np.gradient(a)
        for profiles, a in zip(found["profiles"], axes.values(), strict=True)
    )
    return {
        **Noise(noise.kind.name, noise.dispersion, pattern if pattern.size else None).settings(),
        "signal": "positive",
        "significance": found["significance"],
        **{f"{name}_range": axis[[0, -1]].tolist() for name, axis in axes.items()},
        "background": "ridges",
        "shape": found["shape"],
        **{f"fwhm_{name}": each[[0, -1]].tolist() for name, each in zip(axes, widths, strict=True)},
        "correlation": found["correlation"],
        "symmetric": found["symmetric"],
    }
