"""NeXus and plain HDF5, by way of h5py."""

from __future__ import annotations

import math
import posixpath
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._base.errors import FormatError
from .._base.types import Floats
from .._data.amend import amended, with_metadata, with_notices
from .._data.column_titles import (
    NO_AXIS,
    PLAIN_X_RANK,
    axis_metadata,
    axis_rank,
    names_errors,
    unit_of,
)
from .._data.matrix import Matrix
from .._data.named_columns import Column, disorder, to_spectra
from .._data.spectrum import Spectrum
from ._arrays import LEAST_COLUMNS, blocks_in
from ._blocks import Allowance, Block, Skipped, attempt
from ._content import Content
from ._hdf5_tree import Group, text_of, texts_of, walk
from ._isolation import Library

LIBRARY = Library("h5py", "h5py", "hdf5")
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Outside NXdata, a shorter list holds settings.
_FEWEST_CHANNELS = LEAST_COLUMNS
_UNITS = {"cm^-1": "1/cm", "cm-1": "1/cm", "kev": "keV", "ev": "eV"}


def matches(content: Content) -> bool:
    """A block of the user's may come first."""
    return any(content.head.startswith(_SIGNATURE, at) for at in (0, 512, 1024, 2048, 4096))


def parse(content: Content) -> Iterator[Block | Skipped]:
    import h5py

    with content.open() as stream, h5py.File(stream, "r") as file:
        groups, skipped = walk(file)
        reader = _Reader(Allowance(content.size))
        plots = [group for group in groups if text_of(group.node, "NX_class") == "NXdata"]
        plots = [group for group in plots if not group.in_instrument] or plots
        signals = [(group, name) for group in plots if (name := _signal_of(group))]
        curves = [
            (group, name) for group, name in signals if len(_shape(group.datasets[name])) == 1
        ]
        for group, name in signals:
            if curves and len(_shape(group.datasets[name])) > 1:
                skipped.append(Skipped(repr(group.path), "its signal has several dimensions"))
            else:
                yield from reader.read(group, name, group.path.strip("/") or name)
        for group in groups if not plots else ():
            for name in _contents_of(group):
                yield from reader.read(group, name, posixpath.join(group.path, name).strip("/"))
        yield from skipped


def _shape(dataset: Any) -> list[int]:
    return [size for size in dataset.shape or () if size != 1]


def _is_numeric(dataset: Any) -> bool:
    try:
        return dataset.dtype.kind in "iuf" and bool(_shape(dataset))
    except TypeError:  # NumPy has no such type.
        return False


def _signal_of(group: Group) -> str | None:
    """Older files mark the dataset itself, or leave it to its name."""
    numeric = [name for name, dataset in group.datasets.items() if _is_numeric(dataset)]
    marked = [name for name in numeric if text_of(group.datasets[name], "signal") == "1"]
    names = texts_of(group.node, "signal") or marked or ["data", "counts", "intensity"]
    return next((name for name in names if name in numeric), None)


def _stated_axes(group: Group, signal: str) -> list[str]:
    stated = texts_of(group.node, "axes") or texts_of(group.datasets[signal], "axes")
    names = [name.strip() for text in stated for name in re.split("[:,]", text)]
    return names or [name for name, each in group.datasets.items() if text_of(each, "axis") == "1"]


def _names_an_axis(name: str, dataset: Any) -> bool:
    is_named = axis_rank(name.replace("_", " ")) < NO_AXIS or text_of(dataset, "CLASS") != ""
    return is_named and _is_numeric(dataset) and len(_shape(dataset)) == 1


def _contents_of(group: Group) -> list[str]:
    """Return the datasets of a plain group that are neither settings, axes nor errors."""
    return [
        name
        for name, each in group.datasets.items()
        if max(each.shape or [0]) >= _FEWEST_CHANNELS
        and (_is_numeric(each) or (each.dtype.names and each.ndim == 1))
        and not _names_an_axis(name, each)
        and not names_errors(name, of=name)
    ]


class _Reader:
    def __init__(self, allowance: Allowance) -> None:
        self._allowance = allowance

    def read(self, group: Group, name: str, title: str) -> Iterator[Block | Skipped]:
        found = attempt(repr(title[:100]), self._blocks, group, name, title, catch=Exception)
        yield from [found] if isinstance(found, Skipped) else found

    def _values(self, dataset: Any, blocks: float = 1) -> Any:
        size = max(math.prod(dataset.shape), math.prod(dataset.chunks or ()))
        self._allowance.spend(size * max(dataset.dtype.itemsize // 8, 1), blocks)
        return np.squeeze(dataset[()])

    def _blocks(self, group: Group, name: str, title: str) -> list[Block]:
        dataset = group.datasets[name]
        if dataset.dtype.names:
            return self._table(dataset, title)
        shape = _shape(dataset)
        axes = self._axes(group, name, shape)
        if len(shape) == 1:
            return [self._curve(group, name, title, axes.get(0))]
        is_stack = len(axes) == 1 or text_of(dataset, "interpretation") == "spectrum"
        spectral = [k for k, axis in axes.items() if axis_rank(axis.title) < PLAIN_X_RANK]
        if len(shape) > 2 or is_stack or len(spectral) == 1:
            return self._stack(dataset, title, {k: axes[k] for k in spectral} or axes)
        values = self._values(dataset, min(*shape, LEAST_COLUMNS))
        if axes:
            units = [unit_of(axes[k].title) for k in (0, 1)]
            return [Matrix(values, axes[0].values, axes[1].values, title, None, *units)]
        found: Sequence[Block] = blocks_in(values)
        return [amended(b, name=title + f"[{k}]" * (len(found) > 1)) for k, b in enumerate(found)]

    def _axes(self, group: Group, signal: str, shape: list[int]) -> dict[int, Column]:
        """Return the axis of each dimension that has one: as stated, or else by name and length."""
        stated = _stated_axes(group, signal)
        is_aligned = len(stated) == len(shape)
        named = [name for name, each in group.datasets.items() if _names_an_axis(name, each)]
        axes: dict[int, Column] = {}
        for place, name in enumerate(stated or sorted(named, key=axis_rank)):
            dataset = group.datasets.get(name)
            if name == signal or dataset is None or not _is_numeric(dataset):
                continue
            order = [place] if is_aligned else reversed(range(len(shape)))
            fits = (
                k
                for k in order
                if k not in axes and _shape(dataset) in ([shape[k]], [shape[k] + 1])
            )
            if (k := next(fits, None)) is not None:
                values = np.asarray(self._values(dataset, 0), float)
                # One value more than there are channels gives their edges.
                values = values if values.size == shape[k] else (values[1:] + values[:-1]) / 2
                if stated or disorder(values) is None:
                    axes[k] = Column(_axis_title(name, dataset), values)
        return axes

    def _curve(self, group: Group, name: str, title: str, axis: Column | None) -> Spectrum:
        dataset = group.datasets[name]
        spectrum = _spectrum(self._values(dataset), axis, title)
        names = (f"{name}_errors", f"{name}_error", f"{name}_err", "errors", "error", "sigma")
        errors = next((group.datasets[each] for each in names if each in group.datasets), None)
        if errors is not None and errors.shape == dataset.shape and _is_numeric(errors):
            spectrum = with_metadata(spectrum, sigma=np.asarray(self._values(errors, 0), float))
        if others := texts_of(group.node, "auxiliary_signals"):
            spectrum = with_notices(spectrum, f"the further signals {others[:20]} were passed over")
        if axis is None:
            return with_notices(spectrum, "no axis was found; x is the channel number")
        is_guess = not _stated_axes(group, name)
        return with_notices(spectrum, *[f"{axis.title!r} was taken for x"] * is_guess)

    def _stack(self, dataset: Any, title: str, axes: dict[int, Column]) -> list[Block]:
        """Without an axis to say otherwise, the longest dimension is that of the channels."""
        shape = _shape(dataset)
        along = max(axes or range(len(shape)), key=lambda k: (shape[k], k))
        values = np.moveaxis(self._values(dataset, math.prod(shape) / shape[along]), along, -1)
        notice = f"the dimension of {shape[along]} in {tuple(shape)} was taken for the channels"
        return [
            with_notices(_spectrum(values[index], axes.get(along), f"{title}{list(index)}"), notice)
            for index in np.ndindex(values.shape[:-1])
        ]

    def _table(self, dataset: Any, title: str) -> list[Block]:
        rows = self._values(dataset)
        names = [name for name in rows.dtype.names if rows.dtype[name].kind in "iuf"]
        if not names:
            return []
        columns = [Column(name, rows[name].astype(float)) for name in names]
        try:
            spectra = to_spectra(columns, None, {}, lambda row: f"row {row}")
        except ValueError as error:
            raise FormatError(str(error).partition(". The columns")[0]) from None
        return [amended(each, name=f"{title} {each.name}") for each in spectra]


def _axis_title(name: str, dataset: Any) -> str:
    """Return it as a column of text would have it, such as "kinetic energy (eV)"."""
    unit = text_of(dataset, "units", "unit")
    words = [text_of(dataset, "type"), text_of(dataset, "long_name") or name.replace("_", " ")]
    return " ".join(filter(None, words)) + f" ({_UNITS.get(unit.lower(), unit)})" * bool(unit)


def _spectrum(y: Floats, axis: Column | None, name: str) -> Spectrum:
    if axis is None:
        return Spectrum(y, name=name)
    return Spectrum(y, axis.values, unit_of(axis.title), name, metadata=axis_metadata(axis.title))
