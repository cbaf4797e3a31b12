"""Renishaw's .wdf, by way of renishawWiRE."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
from .._data.stack import Stack, at_positions
from ._blocks import Skipped, attempt
from ._content import Content
from ._isolation import Library

LIBRARY = Library("renishawWiRE", "renishawWiRE", "raman")
_UNITS = {
    "RamanShift": "1/cm",
    "Wavenumber": "1/cm",
    "Nanometre": "nm",
    "ElectronVolt": "eV",
    "Micron": "µm",
    "Pixels": "channel",
}


def matches(content: Content) -> bool:
    return content.head.startswith(b"WDF1")


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    file, rows = _load(content)
    for k, y in enumerate(rows):
        yield attempt(f"spectrum {k}", _spectrum, file, y, k)
    if file.count < file.capacity:
        yield Skipped("the end of the scan", _shortfall(file))


def parse_stacks(content: Content) -> Iterator[Stack]:
    file, rows = _load(content)
    if len(rows) < 2:
        return
    origins = {
        kind.name: (np.asarray(values[: len(rows)], float), unit)
        for _, kind, unit, _, values in getattr(file, "origin_list_header", ())
        if np.size(values) >= len(rows)
    }
    stage = {a: origins[k] for a in "xyz" if (k := f"Spatial_{a.upper()}") in origins}
    stage = {name: each for name, each in stage.items() if np.ptp(each[0]) > 0}
    unit = next((_UNITS.get(unit.name, "") for _, unit in stage.values()), "")
    if not stage and "Time" in origins:
        stage, unit = {"time": origins["Time"]}, "s"
    first = _spectrum(file, np.zeros(rows.shape[1]), 0)
    facts = {key: value for key, value in first.metadata.items() if key != "position"}
    yield at_positions(
        rows,
        np.reshape([values for values, _ in stage.values()], (-1, len(rows))).T,
        unit,
        list(stage),
        x=first.x,
        x_unit=first.x_unit,
        name=file.title,
        metadata=facts | {"notices": [_shortfall(file)] * bool(file.count < file.capacity)},
    )


def _shortfall(file: Any) -> str:
    return f"only {file.count} of {file.capacity} were measured"


def _load(content: Content) -> tuple[Any, Any]:
    from renishawWiRE import WDFReader

    with content.as_file() as path:
        file = WDFReader(str(path))
        file.close()
    # The library returns what there is of a block that is cut short.
    points, count = file.point_per_spectrum, file.count
    if np.size(file.xdata) != points or not 0 < points * count <= np.size(file.spectra):
        raise FormatError(f"the file is truncated or damaged: it lacks {count} whole spectra")
    return file, np.ravel(file.spectra)[: points * count].reshape(count, points)


def _spectrum(file: Any, y: Any, index: int) -> Spectrum:
    metadata = {"technique": "Raman", "title": file.title, "laser_nm": float(file.laser_length)}
    name = file.title
    if file.count > 1:
        name = f"spectrum {index}"
        stage = [np.ravel(getattr(file, axis, [])) for axis in ("xpos", "ypos", "zpos")]
        metadata["position"] = [float(each[index]) for each in stage if index < each.size]
    return Spectrum(y, file.xdata, _UNITS.get(file.xlist_unit.name, ""), name, metadata=metadata)
