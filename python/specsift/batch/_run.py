"""The public calls, and the loop that keeps a bounded number of spectra under way."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Generator, Iterable, Sized
from contextlib import ExitStack, closing
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.arguments import choice, switch, vector, whole_number
from .._base.output import PICTURE_FORMATS
from .._base.types import Progress
from .._data.named_columns import Columns
from .._data.spectrum import Spectrum
from ..analysis import Analysis, Options
from ..calibrate import EnergyCalibration
from ..fit import Model, ModelFit, ModelOptions
from ..io import Selection
from . import _peak_csv
from ._folder import Folder, Slot
from ._ledger import Ledger, open_ledger
from ._outcome import Outcome
from ._pool import Pool
from ._sources import Item, Unread, expand, is_path, load
from ._task import Assay, Task
from ._workers import Borrowed, Waiter, Workers

# Of the data that wait for a worker.
_MOST_WAITING_BYTES = 2**30

Outcomes = Generator[Outcome, None, None]


def analyze_many(
    sources: Any, *, executor: Any = None, keep_analysis: bool = False, **options: Any
) -> list[Outcome]:
    """Analyse many spectra, and return an `Outcome` for each, in the order of the sources.

    A source that fails gets an outcome with an `error`, and the rest go on. The arguments are those
    of `analyze_each`, but the curves are dropped unless `keep_analysis` is true.
    """
    return list(analyze_each(sources, executor=executor, keep_analysis=keep_analysis, **options))


def analyze_each(
    sources: Any,
    *,
    executor: Any = None,
    jobs: int | None = None,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    pictures: str | None = "png",
    block: int | str | None = None,
    columns: Columns | None = None,
    binding_energy: bool = False,
    photon_energy: float | None = None,
    keep_analysis: bool = True,
    progress: Progress | None = None,
    model: Model | None = None,
    calibration: EnergyCalibration | None = None,
    measure: ArrayLike | None = None,
    subtract: Analysis | None = None,
    **options: Any,
) -> Outcomes:
    """Yield an `Outcome` for each spectrum, in order, keeping only a few in memory.

    The results are the same wherever the work is done. Doubts are in each one's `notices`, and do
    not warn.

    Args:
        sources: Paths of files and folders, or anything that `specsift.analyze` takes. Every block
            of a file and every file under a folder is analysed, and so is every row of an array.
        executor: A `concurrent.futures` executor or a Dask client. Files are read and written here,
            so its workers need no shared disk.
        jobs: In place of that, the number of processes to start.
        output: A folder for ``peaks.csv``, and for a JSON file and a picture of each spectrum.
        resume: Take from `output` the results whose data and options are unchanged.
        pictures: Their format in `output`: ``"png"``, ``"svg"``, ``"pdf"``, or None for none.
        block: The one block to take from each file, by name or by number.
        columns: The columns to take from each file, as for `specsift.read_all`.
        binding_energy: Turn kinetic energies into binding energies.
        photon_energy: For that, in eV, if the files do not state it.
        keep_analysis: Give each outcome its `analysis`, with the curves.
        progress: Called with the share of the sources that is done.
        model: Fit this to each spectrum, in place of analysing it. Each outcome then has a `fit`.
        calibration: An energy calibration, in place of each spectrum's own.
        measure: Positions at which each analysis gives limits, as `measured` and ``limits.csv``.
        subtract: The analysis of a background run. Each analysis then has `net` and ``net.csv``.
        **options: Those of `specsift.analyze`, or with a model those of its `fit`, but for `x`.
    """
    if not isinstance(model, Model | None):
        raise TypeError(f"model must be a Model or None, not {model!r}")
    for name in options.keys() - {
        field.name for field in fields(ModelOptions if model else Options)
    }:
        raise TypeError(
            f"{name} is an option neither of a batch nor of its {'fits' if model else 'analyses'}"
        )
    if pictures is not None:
        choice(pictures, "pictures", PICTURE_FORMATS)
    if output is None and (switch(resume, "resume") or pictures not in ("png", None)):
        raise ValueError(
            f"{'resume' if resume else 'pictures'} has no use without an output folder"
        )
    if jobs is not None and (executor is not None or whole_number(jobs, "jobs") < 1):
        raise ValueError(f"jobs must be at least 1, and cannot go with an executor; it is {jobs}")
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be an executor or a Dask client, not {executor!r}")
    task = Task(
        (model, ModelOptions(**options)) if model else Options(**options),
        None if output is None else pictures,
        switch(keep_analysis, "keep_analysis"),
        _assay(measure, subtract, model),
    )
    if not isinstance(calibration, EnergyCalibration | None):
        raise TypeError(f"calibration must be one of energy, not a {type(calibration).__name__}")
    selection = Selection(
        block, columns, switch(binding_energy, "binding_energy"), photon_energy, calibration
    )
    path = None if output is None else Path(output)
    listed = expand(sources, path)
    if path and isinstance(listed, list):
        for source in listed:
            _refuse_overwriting(source, path)

    def run() -> Outcomes:
        with ExitStack() as stack:
            workers = stack.enter_context(closing(_workers(task, executor, jobs)))
            ledger = stack.enter_context(open_ledger(path, task, resume)) if path else None
            guarded = (_refuse_overwriting(source, path) for source in listed) if path else listed
            total = len(listed) if isinstance(listed, Sized) else None
            started = _start_all(
                guarded, total, selection, ledger.folder if ledger else None, workers
            )
            yield from _finish_in_order(started, workers.ahead, ledger, progress)

    return run()


def _assay(measure: ArrayLike | None, subtract: Analysis | None, model: Model | None) -> Assay:
    if not isinstance(subtract, Analysis | None):
        raise TypeError(f"subtract must be an Analysis, not a {type(subtract).__name__}")
    assay = Assay(None if measure is None else vector(np.atleast_1d(measure), "measure"), subtract)
    if assay and model:
        raise ValueError("measure and subtract are for analyses, and have no use with a model")
    return assay


def _workers(task: Task, executor: Any, jobs: int | None) -> Workers:
    if executor is not None:
        return Borrowed(task, executor)
    return Pool(task, int(jobs)) if jobs and jobs > 1 else Workers(task)


def _refuse_overwriting(source: Any, output: Path) -> Any:
    """The other outputs go only where there is no file, or one of their own."""
    for table in (output / name for name in _peak_csv.NAMES.values()):
        if is_path(source) and table.exists() and Path(source).exists() and table.samefile(source):
            raise ValueError(
                f"{table} is an input, and would be overwritten; name another output folder"
            )
    return source


@dataclass(frozen=True, eq=False)
class _Started:
    outcome: Outcome
    shares: tuple[float, float]
    """Of the whole batch, before and after it."""
    wait: Waiter | None = None
    slot: Slot | None = None
    size: int = 0
    is_mishap: bool = False


def _start_all(
    sources: Iterable[Any],
    total: int | None,
    selection: Selection,
    output: Folder | None,
    workers: Workers,
) -> Generator[_Started, None, None]:
    step = 1 / total if total else 0.0
    files: set[str] = set()
    for index, source in enumerate(sources):
        repeated = is_path(source) and os.path.realpath(source) in files
        files.update([os.path.realpath(source)] if is_path(source) else [])
        folder = None if repeated else output
        items = load(source, index, selection)
        if isinstance(items, Unread):
            outcome = replace(items.outcome, repeated=repeated)
            slot = folder.claim_unread(outcome.source) if folder and is_path(source) else None
            is_mishap = is_path(source) and not items.is_spoilt
            yield _Started(outcome, (index * step, (index + 1) * step), None, slot, 0, is_mishap)
            continue
        for part, item in enumerate(items):
            before, after = ((index + k / len(items)) * step for k in (part, part + 1))
            started = _start(item, (before, after), folder, workers)
            yield replace(started, outcome=replace(started.outcome, repeated=repeated))


def _start(
    item: Item, shares: tuple[float, float], folder: Folder | None, workers: Workers
) -> _Started:
    slot = folder.claim(item) if folder else None
    if folder and slot and (record := folder.resumable(slot)):
        return _Started(item.outcome(_record=record, resumed=True), shares, None, slot)
    values = item.data.y if isinstance(item.data, Spectrum) else item.data.z
    return _Started(item.outcome(), shares, workers.start(item), slot, values.nbytes)


def _finish_in_order(
    started: Iterable[_Started], ahead: int, ledger: Ledger | None, progress: Progress | None
) -> Outcomes:
    waiting: deque[_Started] = deque()
    for each in started:
        waiting.append(each)
        while len(waiting) >= ahead or sum(w.size for w in waiting) > _MOST_WAITING_BYTES:
            yield _finish(waiting.popleft(), ledger, progress)
    while waiting:
        yield _finish(waiting.popleft(), ledger, progress)


def _finish(started: _Started, ledger: Ledger | None, progress: Progress | None) -> Outcome:
    before, after = started.shares
    outcome, report = started.outcome, progress or (lambda share: None)
    picture, is_mishap = None, started.is_mishap
    if started.wait:
        done = started.wait(lambda share: report(before + share * (after - before)))
        kept: dict[str, Any] = {
            "fit" if isinstance(done.result, ModelFit) else "analysis": done.result
        }
        outcome = replace(outcome, error=done.error, _record=done.record, **kept)
        picture, is_mishap = done.picture, done.is_lost
    if ledger and is_mishap:
        outcome = ledger.enter_mishap(outcome, started.slot)
    elif ledger:
        outcome = ledger.enter(outcome, started.slot, picture)
    report(after)
    return outcome
