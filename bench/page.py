"""Puts what a benchmark prints into the manual's page, between two marks that bear its name."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "speed.md"


def has_place_for(name: str) -> bool:
    return f"<!-- {name} -->" in PAGE.read_text("utf-8")


def with_table(text: str, name: str, printed: str) -> str:
    """Return the page's text with the rows of a printed table in place of the old ones."""
    rows = "".join(line + "\n" for line in printed.splitlines() if line.startswith("|"))
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    return marks.sub(lambda found: f"{found[1]}\n{rows}\n{found[2]}", text)


@contextlib.contextmanager
def written_as(name: str) -> Iterator[None]:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        yield
    print(printed.getvalue(), end="", flush=True)
    PAGE.write_text(with_table(PAGE.read_text("utf-8"), name, printed.getvalue()), "utf-8")
