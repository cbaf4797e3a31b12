"""What the tables of peaks have in common: columns, rows and text."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from .._base.formatting import with_error
from .._base.types import Bools, Floats
from .saveable import Saveable

if TYPE_CHECKING:
    import pandas as pd

_Self = TypeVar("_Self", bound="Table")


class Peak(dict[str, Any]):
    """One row of a table: ``peak.height`` or ``peak["height"]``."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"a peak has no column {name!r}") from None


def with_flags(before: Iterable[str], flags: dict[str, Bools]) -> NDArray[np.str_]:
    """Return the column of flags with more words, each in the rows where it is raised."""
    words = list(before)
    for flag, raised in flags.items():
        for row in raised.nonzero()[0]:
            words[row] += "," + flag if words[row] else flag
    return np.array(words, dtype=str)


@dataclass(frozen=True, eq=False, repr=False)
class Table(Saveable):
    """Its subclasses' fields are the columns, the last of which is `flags`."""

    @classmethod
    def _of(cls: type[_Self], flags: dict[str, Bools], **columns: Floats) -> _Self:
        """Return a table in which the columns that are not given are NaN."""
        size = next(iter(columns.values())).size
        unknown = np.full(size, math.nan)
        numbers = {
            column.name: np.array(columns.get(column.name, unknown)) for column in fields(cls)
        }
        return cls(**numbers | {"flags": with_flags([""] * size, flags)})

    @classmethod
    def _from_columns(cls: type[_Self], columns: dict[str, Any]) -> _Self:
        return cls(**columns)

    def __len__(self) -> int:
        return self["flags"].size

    def __iter__(self) -> Iterator[Peak]:
        return (self[row] for row in range(len(self)))

    @overload
    def __getitem__(self, key: int) -> Peak: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self: _Self, key: slice | NDArray[Any] | list[int]) -> _Self: ...
    def __getitem__(self, key: Any) -> Any:
        columns = self.columns()
        if isinstance(key, str):
            return columns[key]
        if isinstance(key, (int, np.integer)):
            return Peak({name: column[key].item() for name, column in columns.items()})
        return self._from_columns({name: column[key] for name, column in columns.items()})

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the columns by name."""
        return {column.name: getattr(self, column.name) for column in fields(self)}

    def to_pandas(self) -> pd.DataFrame:
        """Return a DataFrame. This needs pandas, which specsift does not install."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def _with_errors(self, name: str, divisor: float = 1.0) -> list[str]:
        return list(map(with_error, self[name] / divisor, self[name + "_err"] / divisor))

    def _verdicts(self) -> dict[str, list[str]]:
        return {
            "signif.": [f"{value:.1f}" for value in self["significance"]],
            "flags": [str(flag) for flag in self["flags"]],
        }
