"""The work for one spectrum. It touches no file, so workers need not share a disk."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any

from .._base.errors import describe
from .._base.types import Progress
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum
from ..analysis import Analysis, Options, run

# Matplotlib's fonts and its parser of labels are shared among threads, and not safe for that.
_DRAWING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Done:
    record: dict[str, Any]
    analysis: Analysis | None = None
    picture: bytes | None = None
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Task:
    options: Options
    picture_format: str | None
    keep_analysis: bool

    def __call__(
        self, data: Spectrum | Matrix, label: str, progress: Progress | None = None
    ) -> Done:
        try:
            result = run(data, self.options, progress or (lambda share: None))
            return Done(
                result.to_dict(), result if self.keep_analysis else None, self._draw(result)
            )
        except Exception as error:
            return Done({}, error=describe(error, label))

    def _draw(self, result: Analysis) -> bytes | None:
        if self.picture_format is None:
            return None
        from ..plot import Picture

        with _DRAWING:
            return Picture.of(result).encode(self.picture_format)
