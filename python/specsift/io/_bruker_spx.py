"""Bruker's .spx of EDS and XRF: XML with the counts in one element, and times in milliseconds."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from .._data.amend import with_notices
from .._data.spectrum import Spectrum
from . import _xml
from ._blocks import Skipped, attempt, optional
from ._calibration import calibrated
from ._content import Content, seconds

_HEADER = "ClassInstance[@Type='TRTSpectrumHeader']/"
_HARDWARE = "TRTHeaderedClass/ClassInstance[@Type='TRTSpectrumHardwareHeader']/"


def matches(content: Content) -> bool:
    return _xml.root_name(content) in ("TRTSpectrum", "TRTProject")


def parse(content: Content) -> Iterator[Spectrum | Skipped]:
    for element in _xml.tree_of(content).iter("ClassInstance"):
        if element.get("Type") == "TRTSpectrum":
            yield attempt(f"spectrum {element.get('Name', '')[:30]!r}", _spectrum, element)


def _spectrum(element: Element) -> Spectrum:
    words = _xml.text_at(element, "Channels").removesuffix(",").split(",")
    counts = [_xml.as_number(word, "a count") for word in words]
    _xml.require_channels(len(counts), _xml.number_at(element, _HEADER + "ChannelCount"))
    notices: list[str] = []
    terms = []
    with optional("the calibration", notices):
        terms = [_xml.number_at(element, _HEADER + tag) or 0.0 for tag in ("CalibAbs", "CalibLin")]
    live, real = (seconds(_xml.text_at(element, _HARDWARE + t)) for t in ("LifeTime", "RealTime"))
    start = " ".join(_xml.text_at(element, _HEADER + tag) for tag in ("Date", "Time"))
    spectrum = Spectrum(
        counts,
        name=element.get("Name", ""),
        live_time=live and live / 1000,
        real_time=real and real / 1000,
        metadata={"start": start.strip()},
    )
    return calibrated(with_notices(spectrum, *notices), terms, "keV")
