"""The XML of Radiacode and of BecqMoni: measurements, each perhaps with its background."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from .._data.amend import with_notices
from .._data.spectrum import Spectrum
from . import _xml
from ._blocks import Skipped, attempt, optional
from ._calibration import calibrated
from ._content import Content, seconds

_KINDS = {"EnergySpectrum": "Foreground", "BackgroundEnergySpectrum": "Background"}


def matches(content: Content) -> bool:
    return _xml.root_name(content) == "ResultDataFile"


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    for result in _xml.tree_of(content).iterfind("ResultDataList/ResultData"):
        for tag, kind in _KINDS.items():
            if (element := result.find(tag)) is not None and len(element):
                yield attempt(f"the {kind.lower()} spectrum", _spectrum, element, result, kind)


def _spectrum(element: Element, result: Element, kind: str) -> Spectrum:
    counts = [_xml.as_number(point.text, "a count") for point in element.iterfind("Spectrum/*")]
    _xml.require_channels(len(counts), _xml.number_at(element, "NumberOfChannels"))
    notices: list[str] = []
    terms = []
    with optional("the calibration", notices):
        stated = element.iterfind("EnergyCalibration/Coefficients/*")
        terms = [_xml.as_number(term.text, "a coefficient") for term in stated]
    is_background = kind == "Background"
    spectrum = Spectrum(
        counts,
        name=_xml.text_at(element, "SpectrumName") or "background" * is_background,
        live_time=seconds(_xml.text_at(element, "LiveTime")),
        real_time=seconds(_xml.text_at(element, "MeasurementTime")),
        metadata={
            "source_type": kind,
            "detector": _xml.text_at(element, "SerialNumber"),
            "start": "" if is_background else _xml.text_at(result, "StartTime").replace("T", " "),
        },
    )
    return calibrated(with_notices(spectrum, *notices), terms, "keV")
