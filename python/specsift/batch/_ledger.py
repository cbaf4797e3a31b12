"""Keeps a batch's results: each in its slot, and all their peaks in one table."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from .._base.output import replacing
from . import _peak_csv
from ._folder import Folder, Slot
from ._outcome import Outcome
from ._task import Task


class _NothingNewError(Exception):
    """The table that is there stays."""


class Ledger:
    def __init__(self, folder: Folder, tables: dict[str, tuple[BinaryIO, list[str]]]) -> None:
        self.folder, self._tables = folder, tables
        self.listed: set[str] = set()
        self.is_complete = True
        for table, columns in tables.values():
            table.write(_peak_csv.header(columns))

    def enter(self, outcome: Outcome, slot: Slot | None, picture: bytes | None) -> Outcome:
        if slot is None:
            return outcome
        if outcome.resumed:
            self.folder.update(slot, outcome.to_dict())
        else:
            self.folder.store(slot, outcome.to_dict(), picture)
        if outcome.ok:
            self._list(outcome.to_dict())
            self.listed.add(slot.path.name)
        return replace(outcome, path=slot.path)

    def enter_mishap(self, outcome: Outcome, slot: Slot | None) -> Outcome:
        """An error that says nothing of the data does not replace their result."""
        self.is_complete = False
        return outcome if slot is None or slot.has_result else self.enter(outcome, slot, None)

    def add_earlier_results(self) -> int:
        """Return how many there were."""
        count = 0
        for record in self.folder.results_besides(self.listed):
            self._list(record)
            count += 1
        return count

    def _list(self, record: dict[str, Any]) -> None:
        for key, (table, columns) in self._tables.items():
            table.write(_peak_csv.rows(record, key, columns))


@contextmanager
def open_ledger(path: Path, task: Task, resume: bool) -> Iterator[Ledger]:
    """A run that could not reach all its inputs also lists the folder's other results."""
    folder, wanted = Folder(path, task, resume), _peak_csv.tables_for(task)
    targets = {key: path / name for key, name in _peak_csv.NAMES.items()}
    failure: Exception | None = None
    with suppress(_NothingNewError), ExitStack() as files:
        tables = {k: (files.enter_context(replacing(targets[k])), v) for k, v in wanted.items()}
        ledger = Ledger(folder, tables)
        try:
            yield ledger
        except Exception as error:
            failure = error
        if failure or not ledger.is_complete:
            is_empty = not ledger.add_earlier_results() and not ledger.listed
            if is_empty and (failure or targets["peaks"].exists()):
                raise _NothingNewError
        else:
            # The limits of an earlier run would pass for those of this one.
            for stale in (targets[key] for key in targets.keys() - wanted.keys()):
                if stale.is_file() and _peak_csv.is_ours(stale):
                    stale.unlink()
    if failure:
        raise failure
