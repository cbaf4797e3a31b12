"""Renishaw's .wdf, by way of renishawWiRE."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.errors import FormatError
from .._data.spectrum import Spectrum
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
    from renishawWiRE import WDFReader

    with content.as_file() as path:
        file = WDFReader(str(path))
        file.close()
    # The library returns what there is of a block that is cut short.
    points, count = file.point_per_spectrum, file.count
    if np.size(file.xdata) != points or not 0 < points * count <= np.size(file.spectra):
        raise FormatError(f"the file is truncated or damaged: it lacks {count} whole spectra")
    rows = np.ravel(file.spectra)[: points * count].reshape(count, points)
    for k, y in enumerate(rows):
        yield attempt(f"spectrum {k}", _spectrum, file, y, k)
    if count < file.capacity:
        yield Skipped("the end of the scan", f"only {count} of {file.capacity} were measured")


def _spectrum(file: Any, y: Any, index: int) -> Spectrum:
    metadata = {"technique": "Raman", "title": file.title, "laser_nm": float(file.laser_length)}
    name = file.title
    if file.count > 1:
        name = f"spectrum {index}"
        stage = [np.ravel(getattr(file, axis, [])) for axis in ("xpos", "ypos", "zpos")]
        metadata["position"] = [float(each[index]) for each in stage if index < each.size]
    return Spectrum(y, file.xdata, _UNITS.get(file.xlist_unit.name, ""), name, metadata=metadata)
