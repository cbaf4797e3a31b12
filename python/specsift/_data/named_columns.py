"""Which columns of a table are x, spectra and errors, for text files and data frames alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import refuse
from .._base.types import Floats, Reals
from .amend import SHARING_SIZE, amended
from .column_titles import (
    CHANNEL_RANK,
    NO_AXIS,
    axis_metadata,
    axis_rank,
    names_errors,
    names_processed,
    names_unprocessed,
    unit_of,
    words_of,
)
from .spectrum import Spectrum

Columns = str | int | Sequence[str | int]

# Fewer rows than this rise steadily by chance.
_TELLING_ROWS = 8
# So many rows show what a column is like, and need no large temporary arrays.
_SAMPLE_ROWS = 2**16
_MOST_LISTED = 20
_NM_PER_CM = 1e7


class Column(NamedTuple):
    title: str
    values: Floats
    number: int = 0

    def __str__(self) -> str:
        return f"{self.number} {self.title[:40]!r}" if self.title else str(self.number)


class _Curve(NamedTuple):
    x: Column | None
    y: Column
    errors: Column | None = None


class _AmbiguityError(ValueError):
    """The columns must be picked."""


def disorder(x: Reals) -> int | None:
    """Return the first row at which x turns back, repeats or is missing."""
    rises, falls = x[1:] > x[:-1], x[1:] < x[:-1]
    is_right = rises if np.count_nonzero(rises) >= np.count_nonzero(falls) else falls
    return None if is_right.all() else int(np.argmin(is_right)) + 1


def to_spectra(
    columns: list[Column],
    picked: Columns | None,
    metadata: dict[str, Any],
    place: Callable[[int], str],
) -> list[Spectrum]:
    """Return the spectra that are `picked`, or all. `place` names a row in an error.

    The spectra take over the columns' arrays.
    """
    columns = [column._replace(number=k) for k, column in enumerate(columns)]
    notices: list[str] = []
    try:
        curves = _infer(columns, notices) if picked is None else _pick(columns, picked)
        rows = [_checked_rows(curve, place) for curve in curves]
    except _AmbiguityError as doubt:
        raise ValueError(
            f"{doubt}. The columns are {_listed(columns, with_values=True)}; pick the columns with "
            '--columns or columns=, x first, as in "0,2"'
        ) from None
    if notices:
        metadata = metadata | {"notices": [*metadata.get("notices", []), *notices]}
    is_large = sum(curve.y.values.size for curve in curves) > SHARING_SIZE
    if is_large and len(curves) > 1:
        for x in (curve.x for curve in curves if curve.x):
            x.values.flags.writeable = False
    return [_spectrum(*each, metadata, is_large) for each in zip(curves, rows, strict=True)]


def _spectrum(curve: _Curve, rows: slice, metadata: dict[str, Any], shares_x: bool) -> Spectrum:
    x, y, errors = curve
    own = metadata | {"columns": {"x": x and x.number, "y": y.number}}
    own |= axis_metadata(x.title) if x else {}
    if errors is not None:
        sigma = errors.values[rows]
        is_relative = "%" in errors.title and "%" not in y.title
        own["sigma"] = sigma * np.abs(y.values[rows]) / 100 if is_relative else sigma
    values = np.ascontiguousarray(y.values[rows])
    axis = x.values[rows] if x else np.arange(values.size, dtype=float)
    for name, array in (("y", values), ("x", axis)):
        refuse(np.isinf(array), array, name, "finite")
    empty = Spectrum([], x and [], x and unit_of(x.title), y.title, metadata=own)
    return amended(empty, y=values, x=axis if shares_x else axis.copy())


def _listed(columns: list[Column], *, with_values: bool = False) -> str:
    def start(column: Column) -> str:
        return " (" + ", ".join(f"{value:g}" for value in column.values[:3]) + " …)"

    shown = (f"{each}{start(each) if with_values else ''}" for each in columns[:_MOST_LISTED])
    return ", ".join(shown) + ", …" * (len(columns) > _MOST_LISTED)


def _infer(columns: list[Column], notices: list[str]) -> list[_Curve]:
    columns = [column for column in columns if not np.isnan(column.values).all()]
    if len(columns) == 1:
        return [_Curve(None, columns[0])]
    if len(columns) == 2 and _is_error(columns[1], columns[0]) and not _is_axis(columns[0]):
        curves = [_Curve(None, *columns)]
    else:
        curves = _curves_after_x(_with_one_x(columns, notices))
    notices += [
        f"the column after {y.title or 'y'!r} was taken for its errors"
        for _, y, errors in curves[:_MOST_LISTED]
        if errors and errors.title.lower() in ("", "std", "sd")
    ]
    return curves


def _curves_after_x(columns: list[Column]) -> list[_Curve]:
    x, *rest = columns
    if len(rest) > 1 and not rest[0].title and _is_another_x(rest[0], x):
        raise _AmbiguityError(f"either of the columns {x} and {rest[0]} could be x")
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


def _with_one_x(columns: list[Column], notices: list[str]) -> list[Column]:
    """Return the columns with x in front, and once only."""
    first, second, *rest = columns
    start = first.values[:_SAMPLE_ROWS]
    if not rest:
        # Counts never come near to rising or falling steadily, as an x with one fault does.
        signs = np.sign(np.diff(start[~np.isnan(start)]))
        is_titled = axis_rank(second.title) < axis_rank(first.title) and not _is_axis(first)
        if (is_titled or abs(signs.sum()) < signs.size / 2) and _is_axis(second):
            notices.append(f"column {second} was taken for x, as it alone rises or falls steadily")
            return [second, first]
        return columns
    if np.array_equal(first.values[1:], second.values[:-1]):  # The edges of bins.
        return [first._replace(values=(first.values + second.values) / 2), *rest]
    if chosen := _by_titles(columns, notices):
        return chosen
    may_count = axis_rank(first.title) >= CHANNEL_RANK
    if may_count and (np.diff(start) == 1).all() and disorder(second.values) is None:
        return columns[1:]
    return [first, *rest] if second.title and _is_error(second, first) else columns


def _by_titles(columns: list[Column], notices: list[str]) -> list[Column] | None:
    """Choose among several titled axes, or bring the only one to the front."""
    is_axis = [axis_rank(each.title) < NO_AXIS and _is_axis(each, 2) for each in columns]
    axes = [each for each, flag in zip(columns, is_axis, strict=True) if flag]
    others = [each for each, flag in zip(columns, is_axis, strict=True) if not flag]
    if not axes or not others:
        return None
    x, *spare = sorted(axes, key=lambda each: axis_rank(each.title))
    if spare and _are_reciprocal(x, spare[0]):
        x, spare[0] = spare[0], x
    leads_spectra = not is_axis[-1] and not any(map(min, is_axis, is_axis[1:]))
    if leads_spectra and (_is_axis(columns[0], 2) or len(_curves_after_x([x, *others])) > 1):
        return None
    if spare and _is_rival(spare[0], x):
        raise _AmbiguityError(f"either of the columns {x} and {spare[0]} could be x")
    if not is_axis[0] and _is_axis(columns[0]) and (np.diff(columns[0].values[:9]) == 1).all():
        del others[0]  # It numbers the rows.
    kept = _without_raw_data(others) if spare else others
    if (
        len(columns) - len(kept) == 2
        and x is columns[1]
        and axis_rank(columns[0].title) >= CHANNEL_RANK
    ):
        return _where_known([x, *kept], notices)  # Only channel numbers stood in front.
    numbers = {each.number for each in (x, *kept)}
    passed = [each for each in columns if each.number not in numbers]
    notices.append(
        f"column {x} was taken for x" + f"; passed over were {_listed(passed)}" * bool(passed)
    )
    return _where_known([x, *kept], notices) if kept else None


def _are_reciprocal(wavenumber: Column, wavelength: Column) -> bool:
    """If they are not, the wavenumber is a Raman shift. Otherwise the wavelength is the usual x."""
    product = wavenumber.values[:_SAMPLE_ROWS] * wavelength.values[:_SAMPLE_ROWS]
    return not np.any(np.abs(product / _NM_PER_CM - 1) > 0.01)


def _is_rival(other: Column, x: Column) -> bool:
    """Kinetic and binding energies are one axis, and so are the same energies in two units."""
    is_alike = axis_rank(other.title) == axis_rank(x.title) < CHANNEL_RANK
    says_the_same = axis_metadata(other.title) == axis_metadata(x.title)
    return is_alike and says_the_same and unit_of(other.title) == unit_of(x.title)


def _without_raw_data(columns: list[Column]) -> list[Column]:
    """A spectrometer's export has the steps to its result too."""
    results = [each for each in columns if names_processed(each.title)]
    if results and any(names_unprocessed(each.title) for each in columns):
        return results
    return [each for each in columns if np.nanmax(each.values) > np.nanmin(each.values)] or columns


def _where_known(columns: list[Column], notices: list[str]) -> list[Column]:
    """A calibration may cover only a part of the sensor."""
    is_known = ~np.isnan(columns[0].values)
    if is_known.all():
        return columns
    notices.append(f"{np.count_nonzero(~is_known)} rows without an x were left out")
    return [each._replace(values=each.values[is_known]) for each in columns]


def _filled_start(column: Column) -> Floats:
    start = column.values[:_SAMPLE_ROWS]
    return np.asarray(start[~np.isnan(start)])


def _is_axis(column: Column, fewest: int = _TELLING_ROWS) -> bool:
    filled = _filled_start(column)
    return filled.size >= fewest and disorder(filled) is None


def _is_another_x(column: Column, x: Column) -> bool:
    """A fitted background can rise steadily too, but not evenly, or not under the title of x."""
    if not _is_axis(column):
        return False
    steps = np.abs(np.diff(_filled_start(column)))
    is_alike = unit_of(column.title) == unit_of(x.title) != "" or axis_rank(column.title) < NO_AXIS
    is_named_alike = is_alike or words_of(column.title) & words_of(x.title) or not column.title
    return bool(is_named_alike and np.quantile(steps, 0.9) < 5 * np.quantile(steps, 0.1))


def _is_error(column: Column, y: Column) -> bool:
    if column.title:
        return names_errors(column.title, y.title)
    # Files round the root, some to a whole number, and may give 1 for an empty channel.
    step = y.values.size // _SAMPLE_ROWS + 1
    errors, root = column.values[::step], np.sqrt(np.abs(y.values[::step]))
    known = ~np.isnan(errors + root)
    is_root = known.any() and np.all(np.abs(errors - root)[known] <= 1 + 0.02 * root[known])
    return bool(is_root and np.ptp(root[known], axis=0) > 4)


def _pick(columns: list[Column], picked: Columns) -> list[_Curve]:
    titles = [column.title for column in columns]
    items = [picked] if isinstance(picked, int) or picked in titles else picked
    words = [str(item).strip() for item in (items.split(",") if isinstance(items, str) else items)]

    def find(word: str) -> Column:
        if word and titles.count(word) == 1:
            return columns[titles.index(word)]
        if word.removeprefix("-").isdecimal() and -len(columns) <= int(word) < len(columns):
            return columns[int(word)]
        raise ValueError(f"there is no single column {word!r}; choose from {_listed(columns)}")

    if not words:
        raise ValueError("columns must name at least one column")
    x = find(words.pop(0)) if len(words) > 1 else None
    curves = [_Curve(x, *map(find, [w] if w in titles else w.split(":", 1))) for w in words]
    for word in (
        w for w, curve in zip(words, curves, strict=True) if np.isnan(curve.y.values).all()
    ):
        raise ValueError(f"column {word!r} holds no numbers")
    return curves


def _checked_rows(curve: _Curve, place: Callable[[int], str]) -> slice:
    """Return the rows of a spectrum, which may be shorter than its neighbours."""
    if curve.x is None:
        return slice(None)
    is_missing = np.isnan(curve.x.values)
    end = is_missing.size - int(np.argmin((is_missing & np.isnan(curve.y.values))[::-1]))
    x = curve.x.values[:end]
    if is_missing[:end].any():
        raise _AmbiguityError(f"x is missing in {place(int(np.argmax(is_missing)))}")
    if (turn := disorder(x)) is not None:
        raise _AmbiguityError(
            f"x must rise or fall steadily, but {place(turn)} has {x[turn]:g} after {x[turn - 1]:g}"
        )
    return slice(end)
