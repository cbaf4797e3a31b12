"""What became of one input."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from .._base.json import FORMAT_VERSION
from .._results.peak_table import PeakTable
from .._results.peak_table2d import PeakTable2D
from .._results.record import Record
from ..analysis import Analysis
from ..fit import ModelFit


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The result for one spectrum or matrix, or the reason why there is none.

    Attributes:
        source: The path as it was given, or ``#3`` for the fourth source if that is bare data.
        block: Its number in the file; None for bare data, and for a file that could not be read.
        label: The source, with the block if the file has several.
        error: What went wrong, in one line; None if nothing did.
        analysis: The whole result, with its curves. None unless it was asked for and computed.
        path: The JSON file that holds the result, if one was written.
        resumed: Whether it was taken from an earlier run.
        fit: In place of `analysis`, if a model was fitted.
        repeated: Whether the file was named before in this batch. If so, nothing is written for it.
    """

    __module__ = "specsift.batch"

    source: str
    block: int | None
    label: str
    error: str | None = None
    analysis: Analysis | None = None
    path: Path | None = None
    resumed: bool = False
    _record: dict[str, Any] = field(default_factory=dict)
    fit: ModelFit | None = None
    repeated: bool = False

    @property
    def ok(self) -> bool:
        """Whether the analysis succeeded."""
        return self.error is None

    @property
    def name(self) -> str:
        """The block's title."""
        return str(self._record.get("name", ""))

    @property
    def settings(self) -> dict[str, Any]:
        """What the analysis chose."""
        return dict(self._record.get("settings", {}))

    @property
    def notices(self) -> tuple[str, ...]:
        """Its doubts."""
        return tuple(self._record.get("notices", ()))

    @cached_property
    def peaks(self) -> PeakTable | PeakTable2D:
        """The table. A failed input has none, and raises a ValueError with its error."""
        if self.error is not None:
            raise ValueError(self.error)
        return Record(self._record).peaks

    def to_dict(self) -> dict[str, Any]:
        """Return the result's `to_dict()`, or for a failure the source and its ``error``."""
        origin = {"version": FORMAT_VERSION, "source": self.source, "block": self.block}
        return self._record | origin | ({} if self.ok else {"error": self.error})

    def __repr__(self) -> str:
        return f"<Outcome {self.error or f'{self.label}: {len(self.peaks)} peaks'}>"
