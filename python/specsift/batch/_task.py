"""The work for one spectrum. It touches no file, so workers need not share a disk."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from typing import Any

from .._base.errors import describe
from .._base.types import Floats, Progress
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum
from .._results.background import Background
from ..analysis import Analysis, Options, run
from ..fit import Model, ModelFit, ModelOptions, fit_quietly

# Matplotlib's fonts and its parser of labels are shared among threads, and not safe for that.
_DRAWING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Done:
    record: dict[str, Any]
    result: Analysis | ModelFit | None = None
    picture: bytes | None = None
    error: str | None = None
    is_lost: bool = False
    """Whether the error is the worker's, and says nothing of the data."""


@dataclass(frozen=True, eq=False)
class Assay:
    """The arguments of `Analysis.assay`. It is false if nothing is asked for."""

    positions: Floats | None = None
    background: Analysis | None = None

    def __bool__(self) -> bool:
        return self.positions is not None or self.background is not None

    def inputs(self) -> list[Any]:
        run = self.background
        of_run = [run.spectrum.x, run.spectrum.y, run.model, run.spectrum.live_time] if run else []
        return [self.positions, *of_run] if self else []


@dataclass(frozen=True, eq=False)
class Task:
    job: Options | tuple[Model, ModelOptions]
    """An analysis, or the fit of a model."""
    picture_format: str | None
    keep_analysis: bool
    assay: Assay = field(default_factory=Assay)

    def __call__(
        self, data: Spectrum | Matrix, label: str, progress: Progress | None = None
    ) -> Done:
        try:
            result = self._run(data, progress or (lambda share: None))
            return Done(
                result.to_dict(), result if self.keep_analysis else None, self._draw(result)
            )
        except Exception as error:
            return Done({}, error=describe(error, label))

    @property
    def model(self) -> Model | None:
        return None if isinstance(self.job, Options) else self.job[0]

    def inputs(self) -> list[Any]:
        """Return all but the data that the result depends on."""
        if isinstance(self.job, Options):
            return [*self.job.inputs(), *self.assay.inputs()]
        model, options = self.job
        background = model.background
        curves = (
            [background.values, background.std]
            if isinstance(background, Background)
            else [background]
        )
        described = (dict(model.peaks), dict(model.parameters), model.x_range, model.integrate)
        return [repr(described), model.axis, *curves, *vars(options).values()]

    def _run(self, data: Spectrum | Matrix, progress: Progress) -> Analysis | ModelFit:
        if isinstance(self.job, Options):
            result = run(data, self.job, None, progress)
            return result.assay(**vars(self.assay)) if self.assay else result
        return fit_quietly(self.job[0], data, self.job[1], progress)

    def _draw(self, result: Analysis | ModelFit) -> bytes | None:
        if self.picture_format is None:
            return None
        from ..plot import Picture

        with _DRAWING:
            return Picture.of(result).encode(self.picture_format)
