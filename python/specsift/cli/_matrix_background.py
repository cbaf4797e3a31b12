"""The command ``background`` for a matrix."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.types import Progress
from .._data.matrix import Matrix
from .._engine.matrix_measurement import measure_matrix
from .._engine.matrix_widths import matrix_widths
from .._engine.widths import WINDOW_PER_FWHM
from .._results.background import Background
from ..analysis import analyze
from ..background import snip2d

# The options that each method takes.
METHODS = {"auto": ("fwhm", "noise", "sigma"), "snip": ("window", "ridges")}


def estimate(
    matrix: Matrix, method: str, options: dict[str, Any], progress: Progress
) -> tuple[Background, list[str]]:
    if method not in METHODS:
        raise ValueError(f"it is a matrix, whose methods are auto and snip, not {method}")
    for name in options.keys() - set(METHODS[method]):
        raise ValueError(f"it is a matrix, for which --{name.replace('_', '-')} has no use")
    if method == "auto":
        result = analyze(matrix, progress=progress, **options)
        return result.background, list(result.notices)
    if "window" not in options:
        widths = matrix_widths(measure_matrix(matrix, None, "auto", None), None, 0)
        window = [
            min(int(np.ceil(WINDOW_PER_FWHM * widths[axis].max())), (size - 1) // 2)
            for axis, size in enumerate(matrix.z.shape)
        ]
        along = {"x": window[0], "y": window[1]}
        options = options | {"window": along.get(options.get("ridges", ""), window)}
    values = snip2d(matrix.z, progress=progress, **options).astype(float)
    return Background(values, settings={"method": "snip"}), matrix.metadata.get("notices", [])


def columns(matrix: Matrix, result: Background) -> Iterator[dict[str, Any]]:
    """Yield the table one row of the matrix at a time."""
    for row, x in enumerate(matrix.x):
        yield {
            "x": x,
            "y": matrix.y,
            "z": matrix.z[row],
            "background": result.values[row],
            "background_err": np.nan if result.std is None else result.std[row],
            "net": matrix.z[row] - result.values[row],
        }
