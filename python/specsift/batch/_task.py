"""The work for one spectrum. It touches no file, so workers need not share a disk."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any

from .._errors import describe
from .._matrix import Matrix
from .._spectrum import Spectrum
from .._types import Progress
from ..analysis import Analysis
from ..analysis._analyze import run
from ..analysis._options import Options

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
        from ..plot._files import Picture

        with _DRAWING:
            return Picture.of(result).encode(self.picture_format)
