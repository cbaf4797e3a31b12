"""A result as its JSON holds it: the tables and the settings, without curves."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from .._base.formatting import printable
from .components import Cells, as_html, as_text
from .limit_table import LimitTable
from .peak_table import PeakTable, with_columns
from .peak_table2d import PeakTable2D
from .saveable import Saveable

_TYPES = {"flags": str, "name": str, "shape": str, "detected": bool}


def _columns(rows: list[dict[str, Any]], names: Iterable[str]) -> dict[str, Any]:
    return {name: np.array([row[name] for row in rows], _TYPES.get(name, float)) for name in names}


@dataclass(frozen=True, eq=False, repr=False)
class Record(Saveable):
    """What ``--json``, a batch or ``to_dict()`` wrote. It has no curves, so it has no plot.

    Every key of the JSON is an attribute, such as `settings`, `notices` or `live_time`.
    """

    __module__ = "specsift"

    _content: dict[str, Any]

    @cached_property
    def peaks(self) -> PeakTable | PeakTable2D:
        """The table."""
        if "y_unit" in self._content:
            return PeakTable2D(
                **_columns(self._content["peaks"], (f.name for f in fields(PeakTable2D)))
            )
        return self._peak_table("peaks")

    @property
    def net(self) -> PeakTable | None:
        """The table less a background run, if one was subtracted."""
        return self._peak_table("net") if "net" in self._content else None

    @property
    def measured(self) -> LimitTable | None:
        """The limits at given positions, if any were asked for."""
        rows = self._content.get("measured")
        return (
            None
            if rows is None
            else LimitTable(**_columns(rows, (f.name for f in fields(LimitTable))))
        )

    @property
    def notices(self) -> tuple[str, ...]:
        """What was doubtful, in words."""
        return tuple(self._content.get("notices", ()))

    def to_dict(self) -> dict[str, Any]:
        """Return all that the JSON holds."""
        return copy.deepcopy(self._content)

    def __getattr__(self, name: str) -> Any:
        content = self.__dict__.get("_content", {})
        if name not in content:
            raise AttributeError(
                f"the JSON holds no {name!r}; only result.save keeps a whole result"
            )
        return content[name]

    def _peak_table(self, key: str) -> PeakTable:
        rows, usual = self._content[key], [column.name for column in fields(PeakTable)]
        rates = ["rate", "rate_err"]
        more = [name for row in rows[:1] for name in row if name not in (*usual, *rates)]
        more += rates * bool(self._content.get("live_time"))
        return with_columns(PeakTable(**_columns(rows, usual)), _columns(rows, more))

    def _cells(self) -> Cells:
        x_unit, y_unit = (printable(self._content.get(k) or "") for k in ("x_unit", "y_unit"))
        if isinstance(self.peaks, PeakTable2D):
            return self.peaks._cells(x_unit, y_unit)
        return self.peaks._cells(x_unit, self._content.get("live_time"))

    def _headline(self) -> str:
        title = ": ".join(str(each) for k in ("source", "name") if (each := self._content.get(k)))
        return printable(f"Record of {len(self.peaks)} peaks" + f" in {title}" * bool(title))

    def __repr__(self) -> str:
        return as_text(self._headline(), self._cells())

    def _repr_html_(self) -> str:
        return as_html([self._headline(), *self.notices], self._cells())
