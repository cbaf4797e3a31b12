"""The result of fitting one model to many spectra."""

from __future__ import annotations

import difflib
import enum
import math
import os
import reprlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, cast

import numpy as np

from .._base.drawing import draw
from .._base.formatting import printable
from .._data.grid import Grid
from .._data.stack import OnGrid
from .._results.components import Cells, as_html, as_text
from . import _maps_file
from ._description import Description
from ._map_table import AnyTable, MapTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMAT = 1
_POOR_CHI2 = 2.0


class PixelFlag(enum.IntFlag):
    """The bits of `Maps.flags`."""

    __module__ = "specsift.fit"

    missing = 1
    empty = 2
    saturated = 4
    spike = 8
    undetermined = 16
    bound = 32
    failed = 64


_MEANINGS = {
    PixelFlag.missing: "had values missing, which were left out",
    PixelFlag.empty: "were empty",
    PixelFlag.saturated: "had saturated channels, which were left out",
    PixelFlag.spike: "had a spike, which was left out",
    PixelFlag.undetermined: "left a number undetermined",
    PixelFlag.bound: "ended on a bound",
    PixelFlag.failed: "could not be fitted",
}


@dataclass(frozen=True, eq=False, repr=False)
class Maps(OnGrid):
    """A value and an error for each spectrum of a stack. ``maps["Fe.area"]`` is one map.

    A peak has its ``area``, ``counts``, ``height``, ``position``, ``fwhm`` and its shape's own
    traits. The model's parameters, ``"gain"``, ``"offset"`` and ``"background.counts"`` have maps
    too. Each has the shape of the stack without its channels, and is a Dask array if the stack was.

    Attributes:
        model: The model as it was given.
        name: The title of the stack.
    """

    __module__ = "specsift"

    _table: AnyTable
    _grid: Grid
    model: Description
    name: str
    _settings: dict[str, Any]
    _notices: tuple[str, ...]

    Flag: ClassVar[type[PixelFlag]] = PixelFlag

    @property
    def shape(self) -> tuple[int, ...]:
        """That of each map."""
        return self._grid.shape

    @property
    def names(self) -> tuple[str, ...]:
        """Those of all that varied. What was held can be asked for too, and has errors of 0."""
        entries = self._table.entries
        return tuple(name for name, (column, _) in entries.items() if column is not None)

    @property
    def settings(self) -> dict[str, Any]:
        """What the fit was given or chose."""
        return self._settings | self._table.noise

    def __getitem__(self, name: str) -> Any:
        return self._table.value(self._known(name))

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, name: object) -> bool:
        return name in self._table.entries

    def error(self, name: str) -> Any:
        """Return the standard error of the map `name`. It is NaN where the data leave it open."""
        return self._table.error(self._known(name))

    @property
    def reduced_chi2(self) -> Any:
        """Pearson's χ² for each degree of freedom. It is near 1 for a good fit, at any count."""
        return self._table.reduced_chi2

    @property
    def flags(self) -> Any:
        """What is unusual about each spectrum, as the bits of `Maps.Flag`; 0 for nothing."""
        return self._table.flags

    @property
    def converged(self) -> Any:
        """False for the spectra that were empty or could not be fitted."""
        return (self.flags & int(PixelFlag.empty | PixelFlag.failed)) == 0

    def flagged(self, flag: str) -> Any:
        """Return which spectra have the `flag` of this name, such as ``"spike"``."""
        if not isinstance(flag, str) or flag not in PixelFlag.__members__:
            raise ValueError(
                f"flag must be one of {', '.join(PixelFlag.__members__)}, not {flag!r}"
            )
        return (self.flags & int(PixelFlag[flag])) != 0

    @property
    def notices(self) -> tuple[str, ...]:
        """What is doubtful, in words. Maps that are still lazy know only the reader's doubts."""
        if not isinstance(self._table, MapTable):
            return self._notices
        counts = {flag: np.count_nonzero(self.flags & int(flag)) for flag in PixelFlag}
        found = [f"{n} of {self.flags.size} spectra {_MEANINGS[k]}" for k, n in counts.items() if n]
        if (typical := _median(self.reduced_chi2)) > _POOR_CHI2:
            found.append(
                f"the median reduced χ² is {typical:.3g}: the model misses the data by more than "
                "their noise; let more vary, or improve the model"
            )
        return (*self._notices, *found)

    def compute(self, **options: Any) -> Maps:
        """Return the maps in memory. The `options`, such as ``scheduler``, go to Dask."""
        return replace(self, _table=self._table.compute(**options))

    def to_xarray(self) -> Any:
        """Return a ``Dataset`` with each map, its error as ``name_err``, and the quality maps."""
        try:
            xarray = import_module("xarray")
        except ImportError:
            raise ImportError(
                "this needs xarray: pip install xarray, or specsift[xarray]"
            ) from None
        maps: dict[str, Any] = {}
        for name in self.names:
            maps |= {name: self[name], name + "_err": self.error(name)}
        maps |= {key: getattr(self, key) for key in ("reduced_chi2", "converged", "flags")}
        places = {
            name: (
                name if name in self.dims else self.dims,
                values,
                {"units": self.units[name]} if name in self.units else {},
            )
            for name, values in self.coordinates.items()
        }
        taken = {*self.dims, *places}
        variables = {k + "_map" * (k in taken): (self.dims, each) for k, each in maps.items()}
        return xarray.Dataset(variables, places, {"title": self.name})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NeXus file to `path`, whole or not at all. `specsift.load` reads it back."""
        _maps_file.require_h5py()
        contents = _maps_file.Contents(
            self._table.compute(), self._grid, self.model, self.name, self._settings, self._notices
        )
        _maps_file.write_maps(contents, Path(path))

    def plot(self, names: str | Sequence[str] | None = None) -> Figure:
        """Draw the maps with these `names`, or the main ones, as images or as curves."""
        return cast("Figure", draw("maps", self, names))

    def _known(self, name: str) -> str:
        if not isinstance(name, str):
            raise TypeError(f"a map has a name such as 'a.area', not {reprlib.repr(name)}")
        if name not in self._table.entries:
            near = difflib.get_close_matches(name[:100], self._table.entries, 1, 0)
            hint = "; for an expression, add it to the model's parameters" * (
                not all(part.isidentifier() for part in name.split("."))
            )
            raise KeyError(
                f"there is no map {reprlib.repr(name)}; the nearest is {near[0]!r}{hint}"
            )
        return name

    def _main_names(self) -> list[str]:
        """Return one name for each thing that varied: the model's own, or else the peak's."""
        entries, peaks = self._table.entries, self.model.peaks
        by_column: dict[int | None, str] = {}
        for name in sorted(self.names, key=lambda name: "." in name):
            owner, _, trait = name.rpartition(".")
            if owner in peaks and isinstance(peaks[owner].traits.get(trait), str):
                continue
            is_drift = trait == "position" and {"gain", "offset"} & {*self._settings["vary"]}
            is_level = owner == "background" and trait != "counts"
            if not (is_drift or is_level or (owner in peaks and trait in ("height", "counts"))):
                by_column.setdefault(entries[name][0], name)
        order = {"area": 0, "position": 1, "fwhm": 2}
        return sorted(
            by_column.values(), key=lambda n: order.get(n.rpartition(".")[2], 3) if "." in n else 0
        ) or list(self.names)

    def _headline(self) -> str:
        title = f" of {printable(self.name)}" * bool(self.name)
        varied = ", ".join(self._settings["vary"])
        words = f"Maps{title}: {self._grid.describe()} spectra; varied {printable(varied)}"
        if not isinstance(self._table, MapTable):
            return f"{words}; not computed yet"
        return (
            f"{words}; {self.settings['noise'].replace('_', ' ')} noise; "
            f"median reduced χ² {_median(self.reduced_chi2):.3g}"
        )

    def _cells(self) -> Cells:
        names = self._main_names()
        if not isinstance(self._table, MapTable):
            return {"map": names}
        rows = [self._summary(name) for name in names]
        titles = ("mean", "5 %", "95 %", "median error")
        cells = {title: [row[k] for row in rows] for k, title in enumerate(titles)}
        return {"map": names, **cells, "": [""] * len(names)}

    def _summary(self, name: str) -> list[str]:
        """Return the cells of one map, to the digits that its errors allow."""
        values, error = self[name], _median(self.error(name))
        values = values[np.isfinite(values)]
        if not values.size:
            return ["–"] * 4
        numbers = [values.mean(), *np.quantile(values, [0.05, 0.95]), error]
        digits = 1 - math.floor(math.log10(error)) if error > 0 else math.inf
        style = f".{max(digits, 0)}f" if -6 < digits < 8 else ".6g"
        return [format(each, style) if math.isfinite(each) else "–" for each in numbers]

    def __repr__(self) -> str:
        return as_text(self._headline(), self._cells())

    def _repr_html_(self) -> str:
        return as_html([self._headline(), *self.notices], self._cells())

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _FORMAT} | self.__dict__

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("version") != _FORMAT:
            raise ValueError("these maps were pickled by a newer specsift")
        self.__dict__.update(state)


def _median(values: Any) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else np.nan
