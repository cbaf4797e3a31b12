"""The folder of results: a JSON file and a picture for each spectrum, under names that are safe."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._base.json import FORMAT_VERSION
from .._base.output import PARTIAL_FILES, PICTURE_FORMATS, write_whole
from .._config import __version__
from ._sources import Item
from ._task import Task

_LONGEST_NAME = 120  # In bytes; most file systems allow 255.
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.I)


@dataclass(frozen=True)
class Slot:
    """Where one spectrum's results go, and what marks them as its own and as current."""

    path: Path
    owner: str
    fingerprint: str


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
        """Return the item's slot, and the results there if they are current."""
        content = _content(item)
        # A file is the same input when its content changes; data in memory are not.
        owner = _of_file(item.source, item.block) if item.is_from_file else content
        fingerprint = _digest(__version__, content, *self._task.inputs())
        path, record = self._find(_safe_name(_title(item)), owner)
        slot, wanted = Slot(path, owner, fingerprint), self._task.picture_format
        is_current = record.get("fingerprint") == fingerprint and "peaks" in record
        is_whole = wanted is None or _picture(path, wanted).is_file()
        return slot, _without_marks(record) if self._resume and is_current and is_whole else None

    def claim_unread(self, source: str) -> Slot:
        """Return the slot for the error of a file, in place of any result that it had."""
        owner = _of_file(source, 0)
        return Slot(self._find(_safe_name(Path(source).name), owner)[0], owner, "")

    def _find(self, stem: str, owner: str) -> tuple[Path, dict[str, Any]]:
        """Return the first name that is free or the owner's, and what it holds."""
        for copy in itertools.count(self._next_copy.get(stem, 1)):
            path = self._path / (stem + f"~{copy}" * (copy > 1) + ".json")
            files = (path, *(_picture(path, file_format) for file_format in PICTURE_FORMATS))
            is_free, record = not any(map(os.path.lexists, files)), _read_record(path)
            # Some file systems do not tell cases apart.
            if path.name.casefold() not in self._taken and (
                is_free or record.get("owner") == owner
            ):
                break
        self._taken.add(path.name.casefold())
        self._next_copy[stem] = copy + 1
        return path, record

    def store(self, slot: Slot, record: dict[str, Any], picture: bytes | None) -> None:
        """A run that is killed in between leaves a slot that is its own, and is not current."""
        self._write(slot, {"version": FORMAT_VERSION})
        for file_format in PICTURE_FORMATS:
            _picture(slot.path, file_format).unlink(missing_ok=True)
        if picture and self._task.picture_format:
            write_whole(_picture(slot.path, self._task.picture_format), [picture])
        self._write(slot, record | {"fingerprint": slot.fingerprint})

    def _write(self, slot: Slot, record: dict[str, Any]) -> None:
        text = json.dumps(record | {"owner": slot.owner}, allow_nan=False)
        write_whole(slot.path, [text.encode(), b"\n"])


def _picture(path: Path, file_format: str) -> Path:
    return path.with_suffix("." + file_format)


def _title(item: Item) -> str:
    start = (
        Path(item.source).name if item.block is not None else "spectrum-" + item.source.lstrip("#")
    )
    parts = [start, *[str(item.block)] * item.is_one_of_several]
    is_named = item.is_one_of_several or not item.is_from_file
    return "-".join(filter(None, [*parts, item.data.name[:40] * is_named]))


def _safe_name(title: str) -> str:
    """Return a name without separators, or anything else that a shell or a file system reads."""
    text = unicodedata.normalize("NFC", title)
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


def _of_file(source: str, block: int | None) -> str:
    return _digest(os.path.realpath(source), block)


def _content(item: Item) -> str:
    """Of all in the data that the result depends on."""
    own = [value for name, value in vars(item.data).items() if name != "metadata"]
    return _digest(*own, *map(item.data.metadata.get, ("sigma", "technique", "notices")))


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
