"""Puts what a benchmark prints into the manual's page, between two marks that bear its name."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "speed.md"
# Of these long tables, the page shows only the rows that are highest in this column, and misses.
_RANKED_BY = {"growth": "Time ×", "interrupts": "Wait", "readers": "Time ×"}
_WORST_ROWS = 3


def _shown(name: str, lines: list[str]) -> list[str]:
    if name not in _RANKED_BY:
        return lines
    head, rule, *rows = lines
    column = head.split("|").index(f" {_RANKED_BY[name]} ")
    rows.sort(key=lambda row: -float(row.split("|")[column]))
    kept = [row for k, row in enumerate(rows) if k < _WORST_ROWS or "missed" in row]
    return [head, rule, *kept, "", f"These are the worst {len(kept)} of {len(rows)} workloads."]


def write(name: str, lines: list[str]) -> None:
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    block = "\n".join(["", *_shown(name, lines), "", ""])
    text, places = marks.subn(lambda found: found[1] + block + found[2], PAGE.read_text("utf-8"))
    if places != 1:
        raise LookupError(f"{PAGE} has {places} places for {name!r}")
    PAGE.write_text(text, "utf-8")


@contextlib.contextmanager
def written_as(name: str) -> Iterator[None]:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        yield
    print(printed.getvalue(), end="", flush=True)
    write(name, [line for line in printed.getvalue().splitlines() if line.startswith("|")])
