"""A page as HTML. All text passes through `escaped`."""

from __future__ import annotations

import html
import json
import math
from collections.abc import Iterable, Mapping
from datetime import datetime, timezone
from importlib import resources
from pathlib import Path
from typing import Any

from ..._base.formatting import printable
from ..._base.output import write_whole
from ..._config import __version__
from . import facts
from .content import Listing, Page, page_of


def escaped(text: object) -> str:
    return html.escape(printable(str(text)))


def plotly_script() -> bytes:
    try:
        return resources.files("plotly").joinpath("package_data/plotly.min.js").read_bytes()
    except ImportError:
        raise ValueError("an HTML report needs Plotly: pip install plotly") from None


def write_page(result: Any, path: Path, shared_script: str | None = None) -> None:
    """Plotly's script is written into the page, unless a `shared_script` lies beside it."""
    page = page_of(result)
    scripts = []
    if page.plot is not None:
        data = json.dumps(page.plot, separators=(",", ":")).replace("<", "\\u003c")
        scripts = [f'<script type="application/json" id="curves">{data}</script>']
        if shared_script:
            scripts.append(f'<script src="{escaped(shared_script)}"></script>')
        else:
            scripts.append(f"<script>{plotly_script().decode()}</script>")
    write_document(path, page.title, [*_body(page), *scripts])


def write_document(path: Path, title: str, body: Iterable[str]) -> None:
    own = resources.files(__package__)
    style, script = (own.joinpath(name).read_text("utf-8") for name in ("page.css", "page.js"))
    written = datetime.now(timezone.utc).strftime("%Y-%m-%d %H:%M UTC")
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta name="generator" content="specsift {__version__}"><link rel="icon" href="data:,">',
        f"<title>{escaped(title)}</title><style>{style}</style></head><body>",
        f"<h1>{escaped(title)}</h1>",
        *body,
        f"<footer>Written by specsift {__version__} on {written}. ",
        "Errors are one standard deviation.</footer>",
        f"<script>{script}</script></body></html>",
    ]
    write_whole(path, (f"{part}\n".encode() for part in parts))


def _body(page: Page) -> Iterable[str]:
    yield f"<p>{'<br>'.join(map(escaped, page.summary))}</p>"
    if page.notices:
        yield f'<ul class="notices">{"".join(f"<li>{escaped(n)}</li>" for n in page.notices)}</ul>'
    if page.plot is not None:
        yield (
            '<figure><div class="controls"><label><input type="checkbox" id="logarithmic"> '
            'Logarithmic scale</label> <button id="whole">Whole range</button> <span>Drag in the '
            'plot or click a row to zoom.</span></div><div id="plot"></div></figure>'
        )
    for title, listing in page.tables.items():
        if any(listing.cells.values()):
            yield f"<h2>{escaped(title)}</h2>{table(listing)}"
    flags = facts.flag_meanings(each.cells.get("flags", ()) for each in page.tables.values())
    is_spectrum = "z" not in (page.plot or {})
    sections = {
        "Flags": flags,
        "Measurement": facts.measurement(page.origin, is_spectrum),
        "Background run": facts.measurement(page.background_run) if page.background_run else {},
        "Options, as given or chosen": facts.options(page.settings),
    }
    for title, entries in sections.items():
        if entries:
            yield f"<section><h2>{title}</h2>{_definitions(entries)}</section>"


def _definitions(entries: Mapping[str, str]) -> str:
    pairs = (f"<dt>{escaped(key)}</dt><dd>{escaped(text)}</dd>" for key, text in entries.items())
    return f"<dl>{''.join(pairs)}</dl>"


def table(listing: Listing, links: list[str | None] | None = None) -> str:
    """The first cell of a row may be one of the `links`."""
    cells = {title: column for title, column in listing.cells.items() if title}
    head = "".join(f"<th{_kind(title)}><button>{escaped(title)}</button></th>" for title in cells)
    rows = []
    for k, row in enumerate(zip(*cells.values(), strict=True)):
        texts = [_cell(title, text) for title, text in zip(cells, row, strict=True)]
        if links and links[k]:
            texts[0] = f'<a href="{escaped(links[k])}">{texts[0]}</a>'
        zoom = listing.zooms[k] if listing.zooms else [math.nan]
        opening = f'<tr tabindex="0" data-zoom="{zoom}">' if math.isfinite(sum(zoom)) else "<tr>"
        rows.append(
            opening
            + "".join(f"<td{_kind(t)}>{c}</td>" for t, c in zip(cells, texts, strict=True))
            + "</tr>"
        )
    parts = f"<thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody>"
    return f'<div class="wide"><table>{parts}</table></div>'


def _kind(title: str) -> str:
    return ' class="words"' * (
        title in ("flags", "peak", "state", "parameter", "file", "title", "remarks")
    )


def _cell(title: str, text: str) -> str:
    if title != "flags":
        return escaped(text)
    words = (word for word in text.split(",") if word)
    return ", ".join(
        f'<span title="{escaped(facts.meaning(w))}">{escaped(w)}</span>' for w in words
    )
