"""The numbers of a fit to many spectra, as the core stores them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import require_memory


class AnyTable(Protocol):
    """One whose arrays may be Dask's."""

    @property
    def entries(self) -> dict[str, tuple[int | None, float]]: ...
    @property
    def reduced_chi2(self) -> Any: ...
    @property
    def flags(self) -> Any: ...
    @property
    def noise(self) -> dict[str, Any]: ...
    def value(self, name: str) -> Any: ...
    def error(self, name: str) -> Any: ...
    def compute(self, **options: Any) -> MapTable: ...


@dataclass(frozen=True, eq=False)
class MapTable:
    """A map is a column times a factor. Without a column it was held at that factor."""

    entries: dict[str, tuple[int | None, float]]
    values: NDArray[Any]
    errors: NDArray[Any]
    reduced_chi2: NDArray[np.float32]
    flags: NDArray[np.uint8]
    noise: dict[str, Any]

    def value(self, name: str) -> NDArray[np.float64]:
        column, factor = self.entries[name]
        return np.full(self.flags.shape, factor) if column is None else factor * self.values[column]

    def error(self, name: str) -> NDArray[np.float64]:
        column, factor = self.entries[name]
        if column is None:
            return np.zeros(self.flags.shape)
        return np.asarray(np.multiply(self.errors[column], abs(factor), dtype=np.float64))

    def compute(self, **options: Any) -> MapTable:
        return self


def joined(parts: Iterable[tuple[tuple[slice, ...], MapTable]], shape: Sequence[int]) -> MapTable:
    """Return the whole of tables that each belong at an index."""
    whole: MapTable | None = None
    for index, part in parts:
        if whole is None:
            columns = (len(part.values), *shape)
            require_memory(int(np.prod(columns, dtype=float)), "the result", 12)
            whole = replace(
                part,
                values=np.empty(columns),
                errors=np.empty(columns, np.float32),
                reduced_chi2=np.empty(shape, np.float32),
                flags=np.empty(shape, np.uint8),
            )
        whole.values[(slice(None), *index)] = part.values
        whole.errors[(slice(None), *index)] = part.errors
        whole.reduced_chi2[index], whole.flags[index] = part.reduced_chi2, part.flags
    assert whole is not None
    return whole
