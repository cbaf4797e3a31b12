"""The folder of results: a JSON file and a picture for each spectrum, under names that are safe."""

from __future__ import annotations

import hashlib
import itertools
import json
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._config import __version__
from .._json import FORMAT_VERSION
from .._output import PARTIAL_FILES, PICTURE_FORMATS, write_whole
from ._sources import Item
from ._task import Done, Task

_LONGEST_NAME = 120  # In bytes; most file systems allow 255.
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.I)


@dataclass(frozen=True)
class Slot:
    """Where one spectrum's results go, and what marks them as its own and as current."""

    path: Path
    owner: str
    fingerprint: str

    def picture(self, file_format: str) -> Path:
        return self.path.with_suffix("." + file_format)


class Folder:
    def __init__(self, path: Path, task: Task, resume: bool) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self._path, self._task, self._resume = path, task, resume
        self._taken: set[str] = set()
        self._next_copy: dict[str, int] = {}
        if resume:
            for left_over in path.glob(PARTIAL_FILES):
                left_over.unlink(missing_ok=True)

    def claim(self, item: Item) -> tuple[Slot, dict[str, Any] | None]:
        """Return a slot that is free or the item's own, and its results if they are current."""
        origin = item.source if item.block is None else str(Path(item.source).resolve())
        owner = _digest(origin, item.block)
        stem = _safe_name(item)
        for copy in itertools.count(self._next_copy.get(stem, 1)):
            path = self._path / (stem + f"~{copy}" * (copy > 1) + ".json")
            slot, record = Slot(path, owner, _fingerprint(item, self._task)), _read_record(path)
            is_unused = not any(
                p.exists() or p.is_symlink() for p in (path, *map(slot.picture, PICTURE_FORMATS))
            )
            # Some file systems do not tell cases apart.
            if path.name.casefold() not in self._taken and (
                is_unused or record.get("owner") == owner
            ):
                break
        self._taken.add(path.name.casefold())
        self._next_copy[stem] = copy + 1
        wanted = self._task.picture_format
        is_current = record.get("fingerprint") == slot.fingerprint and "peaks" in record
        is_whole = wanted is None or slot.picture(wanted).is_file()
        return slot, _without_marks(record) if self._resume and is_current and is_whole else None

    def store(self, slot: Slot, record: dict[str, Any], done: Done) -> None:
        """A run that is killed in between leaves a slot that is its own, and is not current."""
        self._write(slot, {"version": FORMAT_VERSION})
        for file_format in PICTURE_FORMATS:
            slot.picture(file_format).unlink(missing_ok=True)
        if done.picture and self._task.picture_format:
            write_whole(slot.picture(self._task.picture_format), [done.picture])
        self._write(slot, record | {"fingerprint": slot.fingerprint})

    def _write(self, slot: Slot, record: dict[str, Any]) -> None:
        text = json.dumps(record | {"owner": slot.owner}, allow_nan=False)
        write_whole(slot.path, [text.encode(), b"\n"])


def _safe_name(item: Item) -> str:
    """Return a name without separators, or anything else that a shell or a file system reads."""
    if item.block is None:
        parts = ["spectrum", item.source.lstrip("#"), item.data.name[:40]]
    else:
        parts = [
            Path(item.source).name,
            *([str(item.block), item.data.name[:40]] * item.is_one_of_several),
        ]
    text = unicodedata.normalize("NFC", "-".join(filter(None, parts)))
    name = re.sub(r"[^\w.+-]+|\.{2,}", "_", text).lstrip(".-")
    name = name.encode()[:_LONGEST_NAME].decode(errors="ignore")
    return "_" + name if not name or _WINDOWS_DEVICE.match(name) else name


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes()) if path.is_file() else {}
    except (OSError, ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}


def _without_marks(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in ("owner", "fingerprint")}


def _fingerprint(item: Item, task: Task) -> str:
    """Of all that the result depends on: the data, the options, and this library."""
    metadata = item.data.metadata
    own = [value for name, value in vars(item.data).items() if name != "metadata"]
    told = [metadata.get(key) for key in ("sigma", "technique", "notices")]
    return _digest(__version__, *own, *told, *vars(task.options).values())


def _digest(*values: Any) -> str:
    digest = hashlib.sha256()
    for value in values:
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            digest.update(repr(array.shape).encode())
            digest.update(np.ascontiguousarray(array, float).data)
        else:
            digest.update(ascii(value).encode())
        digest.update(b"\0")
    return digest.hexdigest()[:32]
