"""Maps as a NeXus file. The manual's page on maps describes the layout."""

from __future__ import annotations

import json
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import core_text, require_memory
from .._base.errors import FormatError
from .._base.output import replacing
from .._config import __version__
from .._data.grid import Grid
from .._results.background import Background
from . import _model_file
from ._description import Description
from ._map_table import MapTable

_KIND, _VERSION = "specsift maps", 1
_FLAG_NAMES = "missing empty saturated spike undetermined bound failed"


class Contents(NamedTuple):
    table: MapTable
    grid: Grid
    model: Description
    name: str
    settings: dict[str, Any]
    notices: tuple[str, ...]


def require_h5py() -> Any:
    try:
        return import_module("h5py")
    except ImportError:
        raise ImportError(
            "a file of maps needs h5py: pip install h5py, or specsift[hdf5]"
        ) from None


def write_maps(maps: Contents, path: Path) -> None:
    table, grid = maps.table, maps.grid
    varied = [name for name, (column, _) in table.entries.items() if column is not None]
    facts = {
        "name": maps.name,
        "entries": table.entries,
        "dims": grid.dims,
        "coordinates": [[name, each.dtype.str] for name, each in grid.coordinates.items()],
        "units": grid.units,
        "settings": maps.settings,
        "noise": table.noise,
        "notices": maps.notices,
    }
    with (
        replacing(path, "w+b") as stream,
        require_h5py().File(stream, "w", track_order=True) as file,
    ):
        file.attrs.update(format=_KIND, version=_VERSION, default="entry", NX_class="NXroot")
        file.attrs.update(creator="specsift", creator_version=__version__)
        entry = _group(file, "entry", "NXentry", default="maps")
        entry["title"] = _text(maps.name)
        places = _group(entry, "coordinates", "NXcollection")
        for k, (name, values) in enumerate(grid.coordinates.items()):
            places[f"axis{k}"] = _storable(values)
            places[f"axis{k}"].attrs["long_name"] = _text(name)
            if name in grid.units:
                places[f"axis{k}"].attrs["units"] = _text(grid.units[name])

        group = _group(entry, "maps", "NXprocess", default=varied[0])
        for name in varied:
            arrays = {"data": table.value(name), "data_errors": table.error(name)}
            _plottable(group, name, arrays, grid, places)["data"].attrs["long_name"] = name
        quality = {"reduced_chi2": table.reduced_chi2, "flags": table.flags}
        flags = _plottable(entry, "quality", quality, grid, places)["flags"]
        flags.attrs.update(flag_meanings=_FLAG_NAMES, flag_masks=2 ** np.arange(7, dtype=np.uint8))
        for name, kind, text in (
            ("model", "application/toml", _model_file.to_toml(_as_fitted(maps.model))),
            ("settings", "application/json", json.dumps(facts)),
        ):
            _group(entry, name, "NXnote").update(type=kind, data=text)


def _as_fitted(model: Description) -> Description:
    """Of a held `Background`, the maps used only the values."""
    held = model.background
    return model.with_background(held.values) if isinstance(held, Background) else model


def _text(text: str) -> str:
    """HDF5 ends a string at its first null."""
    return core_text(text).replace("\0", " ")


def _storable(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype.kind in "Mm":
        return values.view(np.int64)
    return np.char.encode(values, errors="replace") if values.dtype.kind == "U" else values


def _group(parent: Any, name: str, kind: str, **attributes: Any) -> Any:
    group = parent.create_group(name, track_order=True)
    group.attrs.update(NX_class=kind, **attributes)
    return group


def _plottable(parent: Any, name: str, arrays: dict[str, Any], grid: Grid, places: Any) -> Any:
    group = _group(parent, name, "NXdata", signal=next(iter(arrays)))
    for key, values in arrays.items():
        group.create_dataset(key, data=values, fletcher32=True)
    stored = {name: f"axis{k}" for k, name in enumerate(grid.coordinates)}
    axes = [
        stored[d] if grid.along(k).dtype.kind in "iuf" and d in stored else "."
        for k, d in enumerate(grid.dims)
    ]
    group.attrs["axes"] = axes
    for k, axis in enumerate(axes):
        if axis != ".":
            group[axis] = places[axis]
            group.attrs[f"{axis}_indices"] = k
    return group


def read_maps(path: Path, model_class: type[Description]) -> Contents:
    h5py = require_h5py()
    with path.open("rb") as stream:
        try:
            with h5py.File(stream, "r") as file:
                return _contents(file, model_class, path.stat().st_size)
        except FormatError as error:
            raise FormatError(f"{path}: {error}") from None
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, AttributeError) as error:
            raise FormatError(f"{path}: the file is truncated or damaged: {error}") from None


def _contents(file: Any, model_class: type[Description], file_size: int) -> Contents:
    if file.attrs.get("format") != _KIND:
        raise FormatError("specsift did not write this file; for spectra, use specsift.read")
    if (version := file.attrs["version"]) != _VERSION:
        raise FormatError(f"the file has version {version}, which needs a newer specsift")

    def stored(path: str) -> Any:
        node = file
        for step in ("entry", *path.split("/")):
            if not isinstance(node.get(step, getlink=True), require_h5py().HardLink):
                raise FormatError(f"the file is damaged: it lacks {path!r}")
            node = node[step]
        if node.external or node.is_virtual:
            raise FormatError(f"{path!r} lies in another file")
        # Another program may have compressed it, but none by so much.
        if node.nbytes > 2000 * file_size:
            raise FormatError(f"the file is damaged: it is too small to hold {path!r}")
        return node[()]

    facts = json.loads(stored("settings/data"))
    flags = np.asarray(stored("quality/flags"), np.uint8)
    varied = [name for name, (column, _) in facts["entries"].items() if column is not None]
    require_memory(len(varied) * flags.size, "the maps", 16)
    values, errors, chi2 = *np.empty((2, len(varied), *flags.shape)), stored("quality/reduced_chi2")
    for k, name in enumerate(varied):
        values[k], errors[k] = (
            stored(f"maps/{name}/{key}").reshape(flags.shape) for key in ("data", "data_errors")
        )
    entries = {name: (None, float(factor)) for name, (_, factor) in facts["entries"].items()}
    own = {name: (k, 1.0) for k, name in enumerate(varied)}
    table = MapTable(
        {**entries, **own}, values, errors, chi2.reshape(flags.shape), flags, facts["noise"]
    )

    coordinates = {}
    for k, (name, dtype) in enumerate(facts["coordinates"]):
        each = stored(f"coordinates/axis{k}")
        coordinates[name] = np.char.decode(each) if each.dtype.kind == "S" else each.astype(dtype)
    grid = Grid.checked(flags.shape, facts["dims"], coordinates, facts["units"])
    model = model_class(**_model_file.parse_arguments(stored("model/data")))
    return Contents(table, grid, model, facts["name"], facts["settings"], tuple(facts["notices"]))
