"""The command ``info``."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import typer

from .._formatting import printable
from .._spectrum import Spectrum
from ..analysis._result import FORMAT_VERSION
from ..io import read_all
from ._console import report
from ._options import Files, Json


def info(files: Files, as_json: Json = False) -> None:
    """Show each file's format, blocks, calibration and times."""
    failed = False
    for path in files:
        try:
            blocks = [_facts(spectrum) for spectrum in read_all(path)]
        except Exception as error:
            report(error, str(path))
            failed = True
            continue
        if as_json:
            print("\n".join(json.dumps(block) for block in blocks))
            continue
        count = f"{len(blocks)} block{'s' * (len(blocks) > 1)}"
        print(f"{printable(str(path))}: {blocks[0]['format']}, {count}")
        for block in blocks:
            print("\n".join(map(printable, _lines(block))))
    raise typer.Exit(int(failed))


def _facts(spectrum: Spectrum) -> dict[str, Any]:
    metadata = spectrum.metadata
    return {
        "version": FORMAT_VERSION,
        **{key: metadata[key] for key in ("source", "format", "block")},
        "name": spectrum.name,
        "channels": spectrum.y.size,
        "sum": float(np.nansum(spectrum.y)),
        "x_first": float(spectrum.x[0]),
        "x_last": float(spectrum.x[-1]),
        "x_unit": spectrum.x_unit,
        "calibration": metadata.get("calibration"),
        "live_time": spectrum.live_time,
        "real_time": spectrum.real_time,
        "start": metadata.get("start") or None,
        "notices": metadata.get("notices", []),
    }


def _lines(block: dict[str, Any]) -> list[str]:
    terms = zip(block["calibration"] or [], ("", " n", " n²", " n³", " n⁴", " n⁵"), strict=False)
    unit = "" if block["x_unit"] == "channel" else block["x_unit"]
    rows = {
        "channels": block["channels"],
        "sum": f"{block['sum']:.10g}",
        "x": f"{block['x_first']:.7g} to {block['x_last']:.7g} {unit}".strip(),
        "calibration": " + ".join(f"{c:.7g}{power}" for c, power in terms).replace("+ -", "- "),
        "live time": block["live_time"] and f"{block['live_time']:g} s",
        "real time": block["real_time"] and f"{block['real_time']:g} s",
        "start": block["start"],
        "notice": "; ".join(block["notices"]),
    }
    title = f"  block {block['block']}" + (f": {block['name']}" if block["name"] else "")
    return [title, *(f"    {label:12} {value}" for label, value in rows.items() if value)]
