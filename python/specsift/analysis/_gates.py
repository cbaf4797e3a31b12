"""The spectrum in coincidence with a line of a matrix."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _core
from .._base.types import Floats
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum
from .._engine.matrix_measurement import ascending_order


@dataclass(frozen=True, eq=False)
class MatrixShapes:
    """The line shapes and the noise of an analysis, on ascending axes.

    A shape is a row of its place and FWHM in channels, its tail and that tail's slope. There is one
    for each channel of either axis, and one on either axis for each peak of the model.
    """

    at_x: Floats
    at_y: Floats
    peaks_x: Floats
    peaks_y: Floats
    heights: Floats
    dispersion: float
    pattern: Floats

    def gate(
        self,
        matrix: Matrix,
        curves: tuple[Floats, Floats, Floats],
        settings: dict[str, Any],
        position: float,
        axis: str,
    ) -> Spectrum:
        """`curves` are the background, the model and the residuals."""
        turn, index = ascending_order(matrix), "xy".index(axis)
        background, model, residuals = (each[turn] for each in curves)
        counts, errors = _core.gate(
            (
                np.where(np.isnan(residuals), np.nan, matrix.z[turn]),
                background,
                model,
                self.pattern,
            ),
            _core.NoiseKind[settings["noise"]],
            self.dispersion,
            (self.peaks_x, self.peaks_y),
            self.heights,
            settings["correlation"],
            settings["symmetric"],
            index,
            np.sort(getattr(matrix, axis)),
            self.at_y if index else self.at_x,
            position,
        )
        other, order = "yx"[index], turn[1 - index]
        name = f"{matrix.name}, gate at {position:g}".removeprefix(", ")
        metadata = {"sigma": errors[order], "gate": position}
        return Spectrum(
            counts[order],
            getattr(matrix, other),
            getattr(matrix, other + "_unit"),
            name,
            metadata=metadata,
        )
