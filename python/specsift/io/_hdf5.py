"""NeXus and plain HDF5, by way of h5py."""

from __future__ import annotations

import math
import posixpath
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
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
    name_and_unit,
    names_coordinate,
    names_errors,
    unit_of,
)
from .._data.matrix import Matrix
from .._data.named_columns import Column, disorder, to_spectra
from .._data.spectrum import Spectrum
from .._data.stack import Stack
from .._data.stored import Stored
from ._arrays import LEAST_COLUMNS, blocks_in
from ._blocks import Allowance, Block, Skipped, attempt
from ._content import Content
from ._hdf5_dataset import FileDataset
from ._hdf5_tree import Group, text_of, texts_of, walk
from ._isolation import Library

LIBRARY = Library("h5py", "h5py", "hdf5")
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Outside NXdata, a shorter list holds settings.
_FEWEST_CHANNELS = LEAST_COLUMNS
_UNITS = {"cm^-1": "1/cm", "cm-1": "1/cm", "kev": "keV", "ev": "eV"}
_PLACE_UNITS = ("m", "mm", "um", "µm", "micron", "s", "ms", "min", "h")
_SECONDS = {"": 1.0, "s": 1.0, "ms": 1e-3, "us": 1e-6}


def matches(content: Content) -> bool:
    """A block of the user's may come first."""
    return any(content.head.startswith(_SIGNATURE, at) for at in (0, 512, 1024, 2048, 4096))


def parse(content: Content) -> Iterator[Block | Skipped]:
    import h5py

    with content.open() as stream, h5py.File(stream, "r") as file:
        groups, skipped = walk(file)
        reader = _Reader(Allowance(content.size))
        for group, name, title, is_aside in _signals(groups):
            if is_aside:
                skipped.append(Skipped(repr(group.path), "its signal has several dimensions"))
            else:
                yield from reader.read(group, name, title)
        yield from skipped


def parse_stacks(content: Content) -> Iterator[Stack | Skipped]:
    import h5py

    with content.open() as stream, h5py.File(stream, "r") as file:
        reader = _Reader(Allowance(content.size))
        path = content.source if isinstance(content.source, Path) else None
        for group, name, title, is_aside in _signals(walk(file)[0]):
            found = attempt(
                repr(title[:100]), reader.stack, group, name, title, path, catch=Exception
            )
            if isinstance(found, Stack):
                found.metadata.update({"beside_spectra": True} if is_aside else {})
            yield from [] if found is None else [found]


def _signals(groups: list[Group]) -> Iterator[tuple[Group, str, str, bool]]:
    """Yield the datasets of data, each with its title and whether NeXus curves come before it."""
    plots = [group for group in groups if text_of(group.node, "NX_class") == "NXdata"]
    plots = [group for group in plots if not group.in_instrument] or plots
    signals = [(group, name) for group in plots if (name := _signal_of(group))]
    ranks = [len(_shape(group.datasets[name])) for group, name in signals]
    for (group, name), rank in zip(signals, ranks, strict=True):
        yield group, name, group.path.strip("/") or name, rank > 1 and 1 in ranks
    for group in groups if not plots else ():
        for name in _contents_of(group):
            yield group, name, posixpath.join(group.path, name).strip("/"), False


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
        if (along := _channel_dimension(dataset, axes)) is not None:
            return self._spectra(dataset, title, along, axes.get(along))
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
        if (errors := _errors_of(group, name)) is not None:
            spectrum = with_metadata(spectrum, sigma=np.asarray(self._values(errors, 0), float))
        if others := texts_of(group.node, "auxiliary_signals"):
            spectrum = with_notices(spectrum, f"the further signals {others[:20]} were passed over")
        if axis is None:
            return with_notices(spectrum, "no axis was found; x is the channel number")
        is_guess = not _stated_axes(group, name)
        return with_notices(spectrum, *[f"{axis.title!r} was taken for x"] * is_guess)

    def _spectra(self, dataset: Any, title: str, along: int, axis: Column | None) -> list[Block]:
        shape = _shape(dataset)
        values = np.moveaxis(self._values(dataset, math.prod(shape) / shape[along]), along, -1)
        return [
            with_notices(_spectrum(values[at], axis, f"{title}{list(at)}"), _taken(shape, along))
            for at in np.ndindex(values.shape[:-1])
        ]

    def stack(self, group: Group, name: str, title: str, path: Path | None) -> Stack | None:
        """A large one stays in the file at `path`."""
        dataset, shape = group.datasets[name], _shape(group.datasets[name])
        if dataset.dtype.names or len(shape) < 2:
            return None
        axes = self._axes(group, name, shape)
        if (along := _channel_dimension(dataset, axes)) is None:
            return None
        others = [k for k in range(len(shape)) if k != along]
        kept = [k for k, size in enumerate(dataset.shape) if size != 1]

        def arranged(each: Any) -> Any:
            if path is None:
                return np.moveaxis(self._values(each, 0), along, -1)
            return Stored(FileDataset.of(each, path), tuple(kept[k] for k in (*others, along)))

        first = _spectrum(np.zeros(shape[along]), axes.get(along), title)
        errors = _errors_of(group, name)
        facts = first.metadata | ({} if errors is None else {"sigma": arranged(errors)})
        dims = [axes[k].title if k in axes else f"axis{k}" for k in others]
        names, units = zip(*map(name_and_unit, dims), strict=True)
        is_named = len(set(names)) == len(names) and any(k in axes for k in others)
        places = {n: axes[k].values for n, k in zip(names, others, strict=True) if k in axes}
        return Stack(
            arranged(dataset),
            first.x,
            first.x_unit,
            title,
            dims=names if is_named else None,
            coordinates=places if is_named else None,
            units=dict(zip(names, units, strict=True)),
            live_time=self._live_time(group, name, [shape[k] for k in others]),
            metadata=facts
            | {
                "notices": [_taken(shape, along)] * (along not in axes or shape[along] < max(shape))
            },
        )

    def _live_time(self, group: Group, name: str, shape: list[int]) -> Floats | None:
        """That of a detector with several elements has a row for each of their datasets."""
        own = group.datasets[name]
        alike = [key for key, each in group.datasets.items() if each.shape == own.shape]
        for key, each in group.datasets.items():
            if re.fullmatch(r"(elapsed_)?live_?time", key.lower()) and _is_numeric(each):
                if _shape(each) not in (shape, [len(alike), *shape]):
                    continue
                seconds = _SECONDS.get(text_of(each, "units", "unit"), math.nan)
                times = seconds * np.asarray(self._values(each, 0), float)
                times = times if times.ndim == len(shape) else times[sorted(alike).index(name)]
                return None if math.isnan(seconds) else times
        return None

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


def _errors_of(group: Group, name: str) -> Any:
    names = (f"{name}_errors", f"{name}_error", f"{name}_err", "errors", "error", "sigma")
    errors = next((group.datasets[each] for each in names if each in group.datasets), None)
    is_alike = errors is not None and errors.shape == group.datasets[name].shape
    return errors if is_alike and _is_numeric(errors) else None


def _channel_dimension(dataset: Any, axes: dict[int, Column]) -> int | None:
    """Return None for a matrix or a table. Without an axis to say otherwise, it is the longest."""
    shape = _shape(dataset)
    spectral = [k for k, axis in axes.items() if axis_rank(axis.title) < PLAIN_X_RANK]
    is_marked = text_of(dataset, "interpretation") == "spectrum"
    if not (len(shape) > 2 or len(axes) == 1 or is_marked or len(spectral) == 1):
        return None
    # A map may state the positions of its pixels, and no energies.
    unplaced = [k for k in range(len(shape)) if k not in axes or not _is_place(axes[k])]
    named = [k for k in unplaced if k in axes]
    return max(spectral or named or unplaced or axes, key=lambda k: (shape[k], k))


def _is_place(axis: Column) -> bool:
    name, unit = name_and_unit(axis.title)
    return unit in _PLACE_UNITS or (name.lower() != "x" and names_coordinate(axis.title))


def _taken(shape: list[int], along: int) -> str:
    return f"the dimension of {shape[along]} in {tuple(shape)} was taken for the channels"


def _axis_title(name: str, dataset: Any) -> str:
    """Return it as a column of text would have it, such as "kinetic energy (eV)"."""
    unit = text_of(dataset, "units", "unit")
    words = [text_of(dataset, "type"), text_of(dataset, "long_name") or name.replace("_", " ")]
    return " ".join(filter(None, words)) + f" ({_UNITS.get(unit.lower(), unit)})" * bool(unit)


def _spectrum(y: Floats, axis: Column | None, name: str) -> Spectrum:
    if axis is None:
        return Spectrum(y, name=name)
    return Spectrum(y, axis.values, unit_of(axis.title), name, metadata=axis_metadata(axis.title))
