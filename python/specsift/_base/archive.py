"""A tree of results as one ZIP file of JSON and plain arrays. The manual describes the format."""

from __future__ import annotations

import datetime
import json
import math
import reprlib
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from numpy.lib import format as npy

from .arguments import require_memory
from .errors import FormatError
from .output import replacing

_KIND, _VERSION, _INDEX = "specsift result", 1, "result.json"
_TIMES: dict[str, Any] = {"datetime": datetime.datetime, "date": datetime.date}


class _Encoder:
    def __init__(self) -> None:
        self.arrays: list[Any] = []
        self.objects: list[dict[str, Any]] = []
        # The values stay alive here, so that no other can take the same id.
        self._seen: dict[int, tuple[Any, dict[str, Any]]] = {}

    def encode(self, value: Any) -> Any:
        """Lists, text and finite numbers are themselves. All else is a dict with one key."""
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, (str, int, float)):
            return value
        if isinstance(value, (list, tuple)):
            items = [self.encode(each) for each in value]
            return items if isinstance(value, list) else {"tuple": items}
        if isinstance(value, Mapping):
            return {"dict": [[self.encode(key), self.encode(each)] for key, each in value.items()]}
        if type(value).__name__ in _TIMES:
            return {type(value).__name__: value.isoformat()}
        if isinstance(value, PurePath):
            return str(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, self._reference(value)
        return self._seen[id(value)][1]

    def _reference(self, value: Any) -> dict[str, Any]:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.arrays.append(value)
            return {"array": f"{len(self.arrays) - 1}.npy"}
        has_state = hasattr(value, "__setstate__")
        if not type(value).__module__.startswith("specsift") or not (
            has_state or is_dataclass(value)
        ):
            raise TypeError(
                f"a saved result can hold numbers, text, arrays, lists and dicts, but its metadata "
                f"or settings have {reprlib.repr(value)}"
            )
        own: dict[str, Any] = {"class": type(value).__name__}
        if has_state:
            own["state"] = self.encode(value.__getstate__())
        else:
            own["fields"] = {f.name: self.encode(getattr(value, f.name)) for f in fields(value)}
        self.objects.append(own)
        return {"object": len(self.objects) - 1}


def write_archive(result: Any, path: Path) -> None:
    encoder = _Encoder()
    encoder.encode(result)
    index = {"format": _KIND, "version": _VERSION, "objects": encoder.objects}
    with (
        replacing(path) as stream,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file,
    ):
        file.writestr(_INDEX, json.dumps(index, allow_nan=False))
        for k, array in enumerate(encoder.arrays):
            with file.open(f"{k}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, allow_pickle=False)


class _Decoder:
    """It builds only the classes that it is given, and runs nothing that the file names."""

    def __init__(self, file: zipfile.ZipFile, classes: Mapping[str, Any]) -> None:
        self._file, self._classes = file, classes
        self._arrays: dict[str, Any] = {}
        self.objects: list[Any] = []

    def add(self, stored: dict[str, Any]) -> None:
        if (cls := self._classes.get(stored["class"])) is None:
            raise FormatError(
                f"it holds a {reprlib.repr(stored['class'])}, which this specsift lacks"
            )
        own = cls.__new__(cls)
        if hasattr(cls, "__setstate__"):
            own.__setstate__(self.decode(stored["state"]))
        else:
            given = stored["fields"]
            names = (f.name for f in fields(cls) if f.name in given or f.default is MISSING)
            own.__dict__.update({name: self.decode(given[name]) for name in names})
        self.objects.append(own)

    def decode(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self.decode(each) for each in value]
        if not isinstance(value, dict):
            return value
        ((kind, content),) = value.items()
        if kind == "array":
            if content not in self._arrays:
                self._arrays[content] = self._array(content)
            return self._arrays[content]
        if kind in _TIMES:
            return _TIMES[kind].fromisoformat(content)
        if kind == "object":
            return self.objects[content]
        return {"float": float, "tuple": tuple, "dict": dict}[kind](self.decode(content))

    def _array(self, name: str) -> Any:
        with self._file.open(name) as member:
            is_first = npy.read_magic(member) == (1, 0)
            shape, _, dtype = (
                npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            )(member)
            # NumPy would reserve whatever the header claims.
            if math.prod(shape) * dtype.itemsize > self._file.getinfo(name).file_size:
                raise ValueError(f"{name} is too short for its shape")
            member.seek(0)
            return npy.read_array(member, allow_pickle=False)


def read_archive(path: Path, classes: Mapping[str, Any]) -> Any:
    with path.open("rb") as stream:
        try:
            with zipfile.ZipFile(stream) as file:
                return _contents(file, classes)
        except FormatError as error:
            raise FormatError(f"{path}: {error}") from None
        except (
            zipfile.BadZipFile, zlib.error, EOFError, OSError, LookupError, ValueError, TypeError,
            AttributeError, RuntimeError,
        ) as error:  # fmt: skip
            raise FormatError(f"{path}: the file is truncated or damaged: {error}") from None


def _contents(file: zipfile.ZipFile, classes: Mapping[str, Any]) -> Any:
    require_memory(sum(each.file_size for each in file.infolist()), "the file", 1)
    index = json.loads(file.read(_INDEX)) if _INDEX in file.namelist() else {}
    if index.get("format") != _KIND:
        raise FormatError("specsift did not write this file")
    if index["version"] != _VERSION:
        raise FormatError(f"the file has version {index['version']}, which needs a newer specsift")
    decoder = _Decoder(file, classes)
    for stored in index["objects"]:
        decoder.add(stored)
    return decoder.objects[-1]
