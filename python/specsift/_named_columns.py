"""Which columns of a table are x, spectra and errors, for text files and data frames alike."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._spectrum import Spectrum
from ._types import Floats, Reals

Columns = str | int | Sequence[str | int]

_UNIT = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$|[/_ ]([kM]?eV|nm|cm-1|1/cm)\s*$")
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_CHANNEL = re.compile(r"(ch|chan|chn|channels?|bin)\b", re.I)
_ERROR = re.compile(
    r"(^|[^a-z])(y?err|errors?|sigma|sd|std(dev|ev|err)?|unc|uncertainty|dy|σ|±|\+/-)($|[^a-z])",
    re.I,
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
            own["sigma"] = errors.values[rows]
            if picked is None and not errors.title:
                notice = "a column that is the root of the one before was taken for its errors"
                own["notices"] = [*own.get("notices", []), notice]
        axis, unit = (None, None) if x is None else (x.values[rows], unit_of(x.title))
        spectra.append(Spectrum(y.values[rows], axis, unit, y.title, metadata=own))
    return spectra


def _infer(columns: list[Column]) -> list[_Curve]:
    columns = [column for column in columns if not np.isnan(column.values).all()]
    if len(columns) == 1:
        return [_Curve(None, columns[0])]
    if len(columns) == 2 and _ERROR.search(columns[1].title) and not _is_axis(columns[0]):
        return [_Curve(None, *columns)]
    # An export with channel, energy and counts, or with a row index in front.
    first, second = (column.values for column in columns[:2])
    if len(columns) > 2 and (np.diff(first) == 1).all() and disorder(second) is None:
        del columns[0]
    x, *rest = columns
    curves: list[_Curve] = []
    for index, column in enumerate(rest):
        last = curves[-1] if curves and curves[-1].x is x else None
        if last and last.errors is None and _is_error(column, last.y):
            curves[-1] = last._replace(errors=column)
        elif last and index + 1 < len(rest) and _is_axis(column) and not _is_axis(rest[index + 1]):
            x = column  # Spectra side by side, each with its own x.
        else:
            curves.append(_Curve(x, column))
    return curves


def _is_axis(column: Column) -> bool:
    filled = column.values[~np.isnan(column.values)]
    return filled.size >= _TELLING_ROWS and disorder(filled) is None


def _is_error(column: Column, y: Column) -> bool:
    if column.title:
        return bool(_ERROR.search(column.title))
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
