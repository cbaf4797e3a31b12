"""The command ``info``."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import typer

from .._base.formatting import printable
from .._base.json import FORMAT_VERSION
from .._data.matrix import Matrix
from .._data.spectrum import Spectrum
from ..io import read_all
from ._console import report
from ._options import ColumnChoice, Files, Json


def info(files: Files, columns: ColumnChoice = None, as_json: Json = False) -> None:
    """Show each file's format, blocks, calibration and times."""
    failed = False
    for path in files:
        try:
            blocks = [_facts(spectrum) for spectrum in read_all(path, columns=columns)]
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


def _facts(block: Spectrum | Matrix) -> dict[str, Any]:
    metadata = block.metadata
    own: dict[str, Any]
    if isinstance(block, Matrix):
        own = {"channels": list(block.z.shape), "sum": float(np.nansum(block.z, dtype=float))}
        own |= {"y_first": float(block.y[0]), "y_last": float(block.y[-1]), "y_unit": block.y_unit}
    else:
        own = {"channels": block.y.size, "sum": float(np.nansum(block.y))}
    return {
        "version": FORMAT_VERSION,
        **{key: metadata[key] for key in ("source", "format", "block")},
        "name": block.name,
        **own,
        "x_first": float(block.x[0]),
        "x_last": float(block.x[-1]),
        "x_unit": block.x_unit,
        "calibration": metadata.get("calibration"),
        "channel_offset": metadata.get("channel_offset", 0),
        "columns": metadata.get("columns"),
        "live_time": getattr(block, "live_time", None),
        "real_time": getattr(block, "real_time", None),
        "axis": metadata.get("axis") or None,
        "photon_energy": metadata.get("photon_energy"),
        "start": metadata.get("start") or None,
        "notices": metadata.get("notices", []),
    }


def _lines(block: dict[str, Any]) -> list[str]:
    terms = zip(block["calibration"] or [], ("", " n", " n²", " n³", " n⁴", " n⁵"), strict=False)

    columns = block["columns"] or {}

    def extent(axis: str) -> str:
        unit = "" if block[axis + "_unit"] == "channel" else block[axis + "_unit"]
        return f"{block[axis + '_first']:.7g} to {block[axis + '_last']:.7g} {unit}".strip()

    rows = {
        "channels": " × ".join(map(str, np.atleast_1d(block["channels"]))),
        "sum": f"{block['sum']:.10g}",
        **{axis: extent(axis) for axis in "xy" if axis + "_unit" in block},
        "axis": block["axis"],
        "photons": block["photon_energy"] and f"{block['photon_energy']:g} eV",
        "calibration": " + ".join(f"{c:.7g}{power}" for c, power in terms).replace("+ -", "- "),
        "n": block["channel_offset"] and f"the channel from 0, plus {block['channel_offset']:g}",
        "columns": ", ".join(f"{axis} is {k}" for axis, k in columns.items() if k is not None),
        "live time": block["live_time"] and f"{block['live_time']:g} s",
        "real time": block["real_time"] and f"{block['real_time']:g} s",
        "start": block["start"],
        "notice": "; ".join(block["notices"]),
    }
    title = f"  block {block['block']}" + (f": {block['name']}" if block["name"] else "")
    return [title, *(f"    {label:12} {value}" for label, value in rows.items() if value)]
