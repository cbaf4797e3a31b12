"""Which columns of a table are x, spectra and errors, for text files and data frames alike."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Floats, Reals
from .spectrum import Spectrum

Columns = str | int | Sequence[str | int]

_UNIT = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$|[/_ ]([kM]?eV|nm|cm-1|1/cm)\s*$")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_CHANNEL = re.compile(r"(ch|chan|chn|channels?|bin)\b", re.I)
_ERROR = re.compile(
    r"(?<![a-z])([xy]?err(ors?)?|sigma|sd|std([ _.]*(dev|ev|err))?|unc(ertainty)?|d[xy]|σ|±|\+/-)"
    r"(?![a-z])"
)
# What else the title of a column of errors may say, besides words of its spectrum's title.
_FILLERS = re.compile(
    r"\(.*\)|\[.*\]|\b(of|in|on|[xy]|counts?|cps|intensity|bars?|total|standard|poisson)\b"
    r"|\b(abs|rel|stat)\w*"
)
_ENERGIES = {"binding energy": r"binding|^B\.?E\b", "kinetic energy": r"kinetic|^K\.?E\b|^E_?kin"}
# Fewer rows than this rise steadily by chance.
_TELLING_ROWS = 8


class Column(NamedTuple):
    title: str
    values: Floats


class _Curve(NamedTuple):
    x: Column | None
    y: Column
    errors: Column | None = None


def disorder(x: Reals) -> int | None:
    """Return the first row at which x turns back, repeats or is missing."""
    steps = np.diff(x)
    rising = np.count_nonzero(steps > 0) >= np.count_nonzero(steps < 0)
    wrong = np.flatnonzero(~(steps > 0 if rising else steps < 0))
    return int(wrong[0]) + 1 if wrong.size else None


def unit_of(title: str) -> str:
    if found := _UNIT.search(title.translate(_WIDE_BRACKETS)):
        unit = (found[1] or found[2]).strip()
        return {"kev": "keV", "ev": "eV"}.get(unit.lower().replace(" ", ""), unit)
    return "channel" if _CHANNEL.match(title) else ""


def axis_metadata(title: str) -> dict[str, str]:
    """Return the kind of electron energy that a title names, if any."""
    kinds = [kind for kind, words in _ENERGIES.items() if re.search(words, title, re.I)]
    return {"axis": kinds[0]} if kinds else {}


def to_spectra(
    columns: list[Column],
    picked: Columns | None,
    metadata: dict[str, Any],
    place: Callable[[int], str],
) -> list[Spectrum]:
    """Return the spectra that are `picked`, or all. `place` names a row in an error."""
    curves = _infer(columns) if picked is None else _pick(columns, picked)
    spectra = []
    for x, y, errors in curves:
        own = metadata | ({} if x is None else axis_metadata(x.title))
        rows = slice(None) if x is None else _checked_rows(x.values, y.values, place)
        if errors is not None:
            share = np.abs(y.values) / 100 if "%" in errors.title and "%" not in y.title else 1.0
            own["sigma"] = (errors.values * share)[rows]
            if picked is None and errors.title.lower() in ("", "std", "sd"):
                notice = f"the column after {y.title or 'y'!r} was taken for its errors"
                own["notices"] = [*own.get("notices", []), notice]
        axis, unit = (None, None) if x is None else (x.values[rows], unit_of(x.title))
        spectra.append(Spectrum(y.values[rows], axis, unit, y.title, metadata=own))
    return spectra


def _infer(columns: list[Column]) -> list[_Curve]:
    columns = [column for column in columns if not np.isnan(column.values).all()]
    if len(columns) == 1:
        return [_Curve(None, columns[0])]
    if len(columns) == 2 and _is_error(columns[1], columns[0]) and not _is_axis(columns[0]):
        return [_Curve(None, *columns)]
    x, *rest = _with_one_x(columns)
    curves: list[_Curve] = []
    for column, following in zip(rest, [*rest[1:], None], strict=True):
        last = curves[-1] if curves and curves[-1].x is x else None
        if last and last.errors is None and _is_error(column, last.y):
            curves[-1] = last._replace(errors=column)
        elif last and following and _is_another_x(column, x):
            x = column
        else:
            curves.append(_Curve(x, column))
    return curves


def _with_one_x(columns: list[Column]) -> list[Column]:
    """Return the columns with x in front, and once only."""
    first, second, *rest = columns
    if not rest:
        # Counts never come near to rising or falling steadily, as an x with one fault does.
        is_swapped = _is_axis(second) and abs(np.nanmean(np.sign(np.diff(first.values)))) < 0.5
        return columns[::-1] if is_swapped else columns
    if np.array_equal(first.values[1:], second.values[:-1]):  # The edges of bins.
        return [first._replace(values=(first.values + second.values) / 2), *rest]
    if (np.diff(first.values) == 1).all() and disorder(second.values) is None:  # Channel numbers.
        return columns[1:]
    return [first, *rest] if second.title and _is_error(second, first) else columns


def _is_axis(column: Column) -> bool:
    filled = column.values[~np.isnan(column.values)]
    return filled.size >= _TELLING_ROWS and disorder(filled) is None


def _is_another_x(column: Column, x: Column) -> bool:
    """A fitted background can rise steadily too, but not evenly, or not under the title of x."""
    if not _is_axis(column):
        return False
    steps = np.abs(np.diff(column.values[~np.isnan(column.values)]))
    same_unit = unit_of(column.title) == unit_of(x.title) != ""
    is_named_alike = same_unit or _words(column.title) & _words(x.title) or not column.title
    return bool(is_named_alike and np.quantile(steps, 0.9) < 5 * np.quantile(steps, 0.1))


def _words(title: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", title.lower()))


def _is_error(column: Column, y: Column) -> bool:
    if column.title:
        rest, found = _ERROR.subn(" ", column.title.lower().translate(_WIDE_BRACKETS))
        return bool(found) and _words(_FILLERS.sub(" ", rest.replace("_", " "))) <= _words(y.title)
    # Files round the root, some to a whole number, and may give 1 for an empty channel.
    root, known = np.sqrt(np.abs(y.values)), ~np.isnan(y.values + column.values)
    is_root = np.allclose(column.values[known], root[known], rtol=0.02, atol=1)
    return bool(is_root and np.ptp(root[known], axis=0) > 4) if known.any() else False


def _pick(columns: list[Column], picked: Columns) -> list[_Curve]:
    titles = [column.title for column in columns]
    items = [picked] if isinstance(picked, int) or picked in titles else picked
    words = [str(item).strip() for item in (items.split(",") if isinstance(items, str) else items)]

    def find(word: str) -> Column:
        if word and titles.count(word) == 1:
            return columns[titles.index(word)]
        if word.removeprefix("-").isdecimal() and -len(columns) <= int(word) < len(columns):
            return columns[int(word)]
        listed = ", ".join(
            f"{k} {title!r}" if title else str(k) for k, title in enumerate(titles[:20])
        )
        raise ValueError(f"there is no single column {word!r}; choose from {listed}")

    if not words:
        raise ValueError("columns must name at least one column")
    x = find(words.pop(0)) if len(words) > 1 else None
    curves = [_Curve(x, *map(find, [w] if w in titles else w.split(":", 1))) for w in words]
    for word in (
        w for w, curve in zip(words, curves, strict=True) if np.isnan(curve.y.values).all()
    ):
        raise ValueError(f"column {word!r} holds no numbers")
    return curves


def _checked_rows(x: Floats, y: Floats, place: Callable[[int], str]) -> slice:
    """Return the rows of a spectrum, which may be shorter than its neighbours."""
    x = x[: np.flatnonzero(~(np.isnan(x) & np.isnan(y)))[-1] + 1]
    if np.isnan(x).any():
        raise ValueError(f"x is missing in {place(int(np.argmax(np.isnan(x))))}")
    if (turn := disorder(x)) is not None:
        raise ValueError(
            f"x must rise or fall steadily, but {place(turn)} has {x[turn]:g} after "
            f"{x[turn - 1]:g}; if x is another column, or there is none, pick the columns"
        )
    return slice(x.size)
