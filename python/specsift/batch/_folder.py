"""The folder of results: a JSON file and a picture for each spectrum, under names that are safe."""

from __future__ import annotations

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, astuple, dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.output import PARTIAL_FILES, PICTURE_FORMATS, replacing, write_whole
from ._sources import Item
from ._task import Task

_LONGEST_NAME = 120  # In bytes; most file systems allow 255.
_COPY = re.compile(r"[1-9][0-9]{0,8}")
# The first release mixed in its version. Keeping that lets every later one resume its folders.
_FINGERPRINT_SALT = "0.1.0"
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.I)


@dataclass(frozen=True)
class Marks:
    """What shows a stored result to be an input's own, and to be current."""

    owner: str
    """Of the file's whole path and the block, or of data in memory."""
    place: str = ""
    """Of the path from the output folder, which stays when both are moved together."""
    content: str = ""
    """Of the data."""
    fingerprint: str = ""
    """Of the data and the options. Only a finished result has one."""

    def likeness(self, other: Marks) -> tuple[bool, ...]:
        """Compares as greater for a surer sign of the same input. All false means another."""
        names = ("fingerprint", "owner", "content", "place")
        return tuple(getattr(self, name) == getattr(other, name) != "" for name in names)


_MARK_NAMES = [field.name for field in fields(Marks)]


@dataclass(frozen=True)
class Slot:
    """Where one spectrum's results go, and whether a finished one is there already."""

    path: Path
    marks: Marks
    has_result: bool
    is_current: bool


class _Namesakes:
    """The stored results whose inputs have one name. There may be thousands."""

    def __init__(self, folder: Path, stem: str, copies: list[int]) -> None:
        self._folder, self._stem, self._next = folder, stem, 1
        self._marks: dict[int, Marks] = {}
        self._by_mark: dict[str, list[int]] = {}
        for copy in sorted(copies):
            if marks := _marks_of(_read_record(self._path(copy)), folder):
                self._marks[copy] = marks
                for mark in filter(None, astuple(marks)):
                    self._by_mark.setdefault(mark, []).append(copy)

    def claim(self, marks: Marks, taken: set[str]) -> tuple[Path, Marks | None]:
        """Return the name that is most surely the input's own, or else the first free one."""
        copies = {copy for mark in astuple(marks) for copy in self._by_mark.get(mark, ())}
        own = [c for c in sorted(copies) if _key(self._path(c)) not in taken]
        if own:
            copy = max(own, key=lambda each: marks.likeness(self._marks[each]))
            return self._path(copy), self._marks[copy]
        while _key(path := self._path(self._next)) in taken or _is_in_use(path):
            self._next += 1
        return path, None

    def _path(self, copy: int) -> Path:
        return self._folder / (self._stem + f"~{copy}" * (copy > 1) + ".json")


class Folder:
    def __init__(self, path: Path, task: Task, resume: bool) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self._path, self._task, self._resume = path, task, resume
        self._taken: set[str] = set()
        self._namesakes: dict[str, _Namesakes] = {}
        self._copies: dict[str, list[int]] = {}
        for stored in path.glob("*.json"):
            stem, _, copy = stored.stem.partition("~")
            if _COPY.fullmatch(copy or "1"):
                self._copies.setdefault(stem, []).append(int(copy or 1))
        if resume:
            for left_over in path.glob(PARTIAL_FILES):
                left_over.unlink(missing_ok=True)

    def claim(self, item: Item) -> Slot:
        content = _content(item)
        # A file is the same input when its content changes; data in memory are not.
        marks = (
            _of_file(item.source, item.block, self._path) if item.is_from_file else Marks(content)
        )
        fingerprint = _digest(_FINGERPRINT_SALT, content, *self._task.inputs())
        return self._find(_title(item), replace(marks, content=content, fingerprint=fingerprint))

    def claim_unread(self, source: str) -> Slot:
        """Return the slot for the error of a file."""
        return self._find(Path(source).name, _of_file(source, 0, self._path))

    def resumable(self, slot: Slot) -> dict[str, Any] | None:
        """Return the result in a slot, if it is to be resumed and lacks nothing."""
        wanted = self._task.picture_format
        is_whole = wanted is None or _picture(slot.path, wanted).is_file()
        return result_in(slot.path) if self._resume and slot.is_current and is_whole else None

    def store(self, slot: Slot, record: dict[str, Any], picture: bytes | None) -> None:
        """Nothing old is touched until all that is new is on the disk."""
        with ExitStack() as files:
            if picture and self._task.picture_format:
                target = _picture(slot.path, self._task.picture_format)
                files.enter_context(_staged(target, picture))
            # This takes its place first, so a run that is killed leaves no picture without it.
            files.enter_context(_staged(slot.path, _encoded(record, slot.marks)))
            for file_format in PICTURE_FORMATS:
                _picture(slot.path, file_format).unlink(missing_ok=True)

    def update(self, slot: Slot, record: dict[str, Any]) -> None:
        """Note where the input of a resumed result is now."""
        stored = _read_record(slot.path)
        if (stored.get("owner"), stored.get("source")) != (slot.marks.owner, record["source"]):
            write_whole(slot.path, [_encoded(record, slot.marks)])

    def results_besides(self, listed: set[str]) -> Iterator[dict[str, Any]]:
        """Yield the finished results of this kind of task whose files are not so named."""
        for path in sorted(self._path.glob("*.json")):
            record = None if path.name in listed else result_in(path)
            if record and ("parameters" in record) == (self._task.model is not None):
                yield record

    def _find(self, title: str, marks: Marks) -> Slot:
        stem = _safe_name(title)
        namesakes = self._namesakes.get(stem)
        namesakes = namesakes or _Namesakes(self._path, stem, self._copies.get(stem, []))
        path, stored = namesakes.claim(marks, self._taken)
        if "~" in path.name or len(self._copies.get(stem, [])) > 1:
            self._namesakes[stem] = namesakes
        self._taken.add(_key(path))
        fingerprint = stored.fingerprint if stored else ""
        return Slot(path, marks, fingerprint != "", marks.fingerprint == fingerprint != "")


def result_in(path: Path) -> dict[str, Any] | None:
    record = _read_record(path)
    if "owner" not in record or "peaks" not in record:
        return None
    return {key: value for key, value in record.items() if key not in _MARK_NAMES}


def _of_file(source: str, block: int | None, folder: Path) -> Marks:
    path = os.path.realpath(source)
    try:
        from_folder = os.path.relpath(path, os.path.realpath(folder))
    except ValueError:  # It is on another drive.
        from_folder = path
    return Marks(_digest(path, block), _digest("place", from_folder, block))


def _marks_of(record: dict[str, Any], folder: Path) -> Marks | None:
    if "owner" not in record:
        return None
    marks = Marks(*(str(record.get(name, "")) for name in _MARK_NAMES))
    # Version 0.1.0 stored no place, but the path as it was given.
    if not (marks.place or marks.content) and "\0" not in (source := str(record.get("source"))):
        marks = replace(marks, place=_of_file(source, record.get("block") or 0, folder).place)
    return marks if "peaks" in record else replace(marks, fingerprint="")


def _encoded(record: dict[str, Any], marks: Marks) -> bytes:
    # The owner comes last, where it tells a result from an input.
    stated = {name: mark for name, mark in reversed(asdict(marks).items()) if mark}
    return json.dumps(record | stated, allow_nan=False).encode() + b"\n"


@contextmanager
def _staged(path: Path, content: bytes) -> Iterator[None]:
    with replacing(path) as stream:
        stream.write(content)
        stream.flush()
        yield


def _key(path: Path) -> str:
    """Some file systems do not tell cases apart."""
    return path.name.casefold()


def _is_in_use(path: Path) -> bool:
    pictures = (_picture(path, file_format) for file_format in PICTURE_FORMATS)
    return any(map(os.path.lexists, (path, *pictures)))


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
