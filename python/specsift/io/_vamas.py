"""VAMAS (ISO 14976): one value a line, in an order that depends on the kind of experiment."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._base.errors import FormatError
from .._base.types import Floats
from .._data.column_titles import axis_metadata
from .._data.spectrum import Spectrum
from ._blocks import Skipped, attempt
from ._content import Content, numbers_in, to_number

_SIGNATURE = "VAMAS Surface Chemical Analysis"
_MODES = ("MAP", "MAPDP", "MAPSV", "MAPSVDP", "NORM", "SDP", "SDPSV", "SEM")
_ION_TECHNIQUES = ("FABMS", "ISS", "SIMS", "SNMS")
_UNKNOWN = 1e36  # The standard writes 1e37 for a value that is not known.

# A block's optional items are numbered from 1 to 40. These are the ones that are read.
_COMMENTS, _TECHNIQUE, _SOURCE_ENERGY, _PASS_ENERGY, _WORK_FUNCTION = 8, 9, 14, 22, 25
_SPECIES, _TRANSITION, _ABSCISSA, _VARIABLES, _DWELL, _SCANS, _PARAMETERS = (
    29,
    30,
    31,
    32,
    34,
    35,
    40,
)
_ITEMS = range(1, 41)
# The items that begin with a count, and the lines of each of their entries.
_COUNTED = {_COMMENTS: 1, _VARIABLES: 2, _PARAMETERS: 3}

_Items = dict[int, list[str]]


class _Lines:
    def __init__(self, lines: list[str]) -> None:
        self._lines = lines
        self.number = 0

    def skip_to_experiment(self) -> int:
        """Return how many lines with numbers stood before it, or before the end of the file."""
        count = 0
        while not self.is_at_end() and _SIGNATURE not in self._lines[self.number]:
            count += to_number(self._lines[self.number].strip()) is not None
            self.number += 1
        return count

    def is_at_end(self) -> bool:
        return self.number == len(self._lines)

    def take(self, count: int) -> list[str]:
        # After the last line's end comes one more, empty item; without it a number may be cut.
        if self.number + count >= len(self._lines):
            raise FormatError(
                f"the file is truncated or damaged: {count} lines must follow line {self.number}"
            )
        self.number += count
        return [line.strip() for line in self._lines[self.number - count : self.number]]

    def whole_number(self, what: str, *, signed: bool = False) -> int:
        (line,) = self.take(1)
        value = to_number(line)
        if value is None or value % 1 or (value < 0 and not signed):
            raise FormatError(f"line {self.number}: {line[:30]!r} is not the number of {what}")
        return int(value)

    def counted(self, what: str, lines_each: int = 1) -> list[str]:
        return self.take(lines_each * self.whole_number(what))


@dataclass(frozen=True)
class _Experiment:
    mode: str
    is_regular: bool
    variables: int
    repeated: set[int]
    """The items that blocks after the first have too."""
    spare_lines: int
    blocks: int

    def lines_of(self, item: int, technique: str) -> int:
        mode, is_ion = self.mode, technique.upper().startswith(_ION_TECHNIQUES)
        conditional = {
            10: 2 * (mode in ("MAP", "MAPDP")),
            11: self.variables,
            13: 3 * ("DP" in mode or is_ion),
            17: 2 * (mode.startswith("MAP") or mode == "SEM"),
            18: 6 * (mode.startswith("MAPSV") or mode == "SEM"),
            23: int(technique.upper() == "AES DIFF"),
            _ABSCISSA: 4 * self.is_regular,
            37: 7 * ("DP" in mode and not is_ion),
        }
        return conditional.get(item, 2 if item in (16, 27, 28, _TRANSITION, 38) else 1)


def matches(content: Content) -> bool:
    return content.first_line.startswith(_SIGNATURE)


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    """Files that were joined hold several experiments."""
    lines = _Lines(content.lines)
    lines.skip_to_experiment()
    while not lines.is_at_end():
        experiment = _read_experiment(lines)
        items: _Items = {}
        yield from (_read_block(lines, experiment, items) for _ in range(experiment.blocks))
        end = lines.number
        if lines.skip_to_experiment():
            yield Skipped(f"what follows line {end}", "the header announces no further block")


def _read_experiment(lines: _Lines) -> _Experiment:
    lines.take(5)
    lines.counted("comment lines")
    mode, scan = (line.upper() for line in lines.take(2))
    if mode not in _MODES:
        raise FormatError(f"line {lines.number - 1}: {mode[:30]!r} is no mode of an experiment")
    if scan not in ("REGULAR", "IRREGULAR"):
        raise FormatError(f"line {lines.number}: the scan mode {scan[:30]!r} holds no spectra")
    lines.take({"MAP": 4, "MAPDP": 4, "NORM": 1, "SDP": 1}.get(mode, 0))
    variables = len(lines.counted("experimental variables", 2)) // 2
    # A positive count lists the items that are repeated, a negative one those that are not.
    count = lines.whole_number("listed items", signed=True)
    listed = {abs(lines.whole_number("an item", signed=True)) for _ in range(abs(count))}
    lines.counted("manually entered items")
    spare, spare_in_block = (lines.whole_number("spare entries") for _ in range(2))
    lines.take(spare)
    repeated = listed if count > 0 else set(_ITEMS) - listed
    blocks = lines.whole_number("blocks")
    return _Experiment(mode, scan == "REGULAR", variables, repeated, spare_in_block, blocks)


def _read_block(lines: _Lines, experiment: _Experiment, items: _Items) -> Spectrum | Skipped:
    """`items` carries over from the block before."""
    name, sample = lines.take(2)
    for item in _ITEMS:
        if item in items and item not in experiment.repeated:
            continue
        if item in _COUNTED:
            items[item] = lines.counted("entries that follow", _COUNTED[item])
        else:
            items[item] = lines.take(experiment.lines_of(item, "".join(items.get(_TECHNIQUE, []))))
    lines.take(experiment.spare_lines)
    count, variables = lines.whole_number("values"), len(items[_VARIABLES]) // 2
    if variables < 1 or count % variables:
        raise FormatError(f"line {lines.number}: {count} values do not fit {variables} variables")
    lines.take(2 * variables)
    rows = enumerate(lines.take(count), start=lines.number - count + 1)
    return attempt(f"block {name[:30]!r}", _spectrum, rows, items, name, sample)


def _spectrum(rows: Iterator[tuple[int, str]], items: _Items, name: str, sample: str) -> Spectrum:
    values = np.array([numbers_in([word.replace(",", ".")], number)[0] for number, word in rows])
    variables = len(items[_VARIABLES]) // 2
    columns = list(np.where(np.abs(values) < _UNKNOWN, values, np.nan).reshape(-1, variables).T)
    if items[_ABSCISSA]:
        axis, unit = items[_ABSCISSA][:2]
        start, step = (_value(word) for word in items[_ABSCISSA][2:])
        if start is None or not step:
            raise FormatError("it has no start and step for its axis")
        x = start + step * np.arange(columns[0].size)
    elif variables < 2:
        raise FormatError("it is irregular, but has no values of x")
    else:
        (axis, unit), x = items[_VARIABLES][:2], columns.pop(0)
    metadata = _describe(items) | {"sample": sample, "axis": axis.lower()} | axis_metadata(axis)
    metadata |= _intensity_scale(items, columns)
    return Spectrum(columns[0], x, "" if unit in ("d", "n") else unit, name, metadata=metadata)


def _intensity_scale(items: _Items, columns: list[Floats]) -> dict[str, object]:
    """`columns` are the last of the variables, from the intensity on."""
    labels, units = (items[_VARIABLES][first::2][-len(columns) :] for first in (0, 1))
    dwell, scans = (_value(items[item][0]) for item in (_DWELL, _SCANS))
    is_rate = units[0].lower().replace(" ", "") in ("c/s", "cps", "counts/s")
    seconds = 1.0 if is_rate else (dwell or 0) * (scans or 1)
    scale: dict[str, object] = {"seconds_per_point": seconds} if seconds > 0 else {}
    for label, column in zip(labels[1:], columns[1:], strict=True):
        if label.lower().startswith("transmission") and np.all(column > 0):
            scale["transmission"] = column
    return scale


def _value(word: str) -> float | None:
    value = to_number(word.replace(",", "."))
    return value if value is not None and abs(value) < _UNKNOWN else None


def _describe(items: _Items) -> dict[str, object]:
    technique = items[_TECHNIQUE][0]
    date = [int(_value(items[item][0]) or 0) for item in range(1, 7)]
    numbers = {
        "photon_energy" if technique.upper() in ("XPS", "UPS") else "source_energy": _SOURCE_ENERGY,
        "pass_energy": _PASS_ENERGY,
        "work_function": _WORK_FUNCTION,
        "dwell_time": _DWELL,
        "scans": _SCANS,
    }
    return {
        "technique": technique,
        "species": f"{items[_SPECIES][0]} {items[_TRANSITION][0]}".strip(),
        "start": "{}-{:02}-{:02} {:02}:{:02}:{:02}".format(*date) if date[0] > 0 else "",
        "comments": items[_COMMENTS],
        **{name: _value(items[item][0]) for name, item in numbers.items()},
    }
