"""Excel workbooks, by way of python-calamine. Each sheet is read like a table of text."""

from __future__ import annotations

import itertools
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from .._base.errors import FormatError
from .._data.amend import amended, with_notices
from . import _columns
from ._blocks import Allowance, Block, Skipped, attempt
from ._content import Content
from ._isolation import Library

LIBRARY = Library("python_calamine", "python-calamine", "excel")
# Sheets unpack to about ten times their size.
_FREE_BYTES, _MOST_PACKING = 2**25, 40
_VALUES_PER_CELL = 8  # An empty cell takes as much memory as this many numbers.
_DECIMAL_COMMA = re.compile(r"(?<![^\t\n])-?\d+,(\d{1,2}|\d{4,})[\t\n]")
_DECIMAL_POINT = re.compile(r"(?<=\d)\.(?=\d+(e[+-]\d+)?[\t\n])")


def matches(content: Content) -> bool:
    return content.head.startswith(b"PK\3\4") and (
        b"xl/" in content.head or content.suffix == ".xlsx"
    )


def parse(content: Content) -> Iterator[Block | Skipped]:
    from python_calamine import CalamineWorkbook

    with content.open() as stream:
        size = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
        if size > (limit := _FREE_BYTES + _MOST_PACKING * content.size):
            raise FormatError(f"unpacked, the workbook passes the limit of {limit >> 20} MiB")
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
    allowance = Allowance(content.size)
    for name in book.sheet_names:
        found = attempt(
            f"sheet {name[:31]!r}", _sheet, book, name, content, allowance, catch=Exception
        )
        yield from [found] if isinstance(found, Skipped) else found


def _sheet(book: Any, name: str, content: Content, allowance: Allowance) -> list[Block | Skipped]:
    sheet = book.get_sheet_by_name(name)
    if sheet.end is None:
        return []
    allowance.spend(_VALUES_PER_CELL * (sheet.end[0] + 1) * (sheet.end[1] + 1))
    # With the empty rows above it, an error's line is the sheet's row.
    rows = sheet.to_python(skip_empty_area=False)
    columns, has_more = _table_columns(rows)
    text = "".join("\t".join(map(_as_text, row[columns])) + "\n" for row in rows)
    if _DECIMAL_COMMA.search(text):  # Some numbers are stored as text, in their user's way.
        text = _DECIMAL_POINT.sub(",", text)
    found = _columns.parse(replace(content, source=text.encode(errors="replace")))
    notices = ["what stands beside the table, past an empty column, was passed over"] * has_more
    return [
        each if isinstance(each, Skipped) else _named(each, name, k, len(found), notices)
        for k, each in enumerate(found)
    ]


def _named(block: Block, sheet: str, index: int, count: int, notices: list[str]) -> Block:
    name = sheet if count == 1 else f"{sheet} {block.name or index}"
    return with_notices(amended(block, name=name), *notices)


def _table_columns(rows: list[list[Any]]) -> tuple[slice, bool]:
    """Return the first run of columns that is rich in numbers, and whether there are other runs."""
    columns = list(zip(*rows, strict=True))
    numbers = [sum(isinstance(cell, float | int) for cell in column) for column in columns]
    filled = itertools.groupby(range(len(columns)), lambda k: columns[k].count("") < len(rows))
    runs = [list(run) for is_filled, run in filled if is_filled] or [[0]]
    rich = next(run for run in runs if 2 * max(numbers[k] for k in run) >= max(numbers))
    return slice(rich[0], rich[-1] + 1), len(runs) > 1


def _as_text(cell: Any) -> str:
    return " ".join(str(cell).split())
