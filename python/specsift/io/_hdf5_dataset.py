"""A dataset that stays in its HDF5 file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.errors import FormatError
from ._blocks import reason_of


@dataclass(frozen=True)
class FileDataset:
    """The file is open only while a slice is read, so this pickles and needs no closing."""

    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...] | None

    @classmethod
    def of(cls, dataset: Any, path: Path) -> FileDataset:
        return cls(path, dataset.name, dataset.shape, dataset.dtype, dataset.chunks)

    def __getitem__(self, index: Any) -> NDArray[Any]:
        import h5py

        try:
            with h5py.File(self.path, "r", locking=False) as file:
                if file[self.name].shape != self.shape:
                    raise FormatError("the file has changed since it was read")
                return np.asarray(file[self.name][index])
        except (FileNotFoundError, PermissionError):
            raise
        except (FormatError, KeyError, OSError, RuntimeError) as error:
            raise FormatError(f"{self.path}: {reason_of(error)}") from None
