"""The lines of the usual calibration sources and Raman standards."""

from __future__ import annotations

import numbers
import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from .._base.arguments import vector
from .._base.types import Floats


@dataclass(frozen=True)
class LineList:
    """Known lines.

    Attributes:
        positions: Ascending.
        errors: Their standard uncertainties.
        unit: That of both.
        evaluation: Where the values come from.
    """

    __module__ = "specsift.calibrate"

    positions: tuple[float, ...]
    errors: tuple[float, ...]
    unit: str
    evaluation: str

    def _pairs(self) -> Floats:
        return np.column_stack([self.positions, self.errors])


def _listed(table: str, unit: str = "keV", evaluation: str = "ENSDF decay data") -> LineList:
    """Each entry is a value with the error of its last digits in brackets."""
    found = re.findall(r"(\d+\.(\d+))\((\d+)\)", table)
    errors = (float(f"{digits}e-{len(decimals)}") for _, decimals, digits in found)
    return LineList(tuple(float(each[0]) for each in found), tuple(errors), unit, evaluation)


# Strong lines that a germanium detector resolves from their neighbours. The annihilation line is
# left out, for it is wide and lies below 511 keV by an amount that depends on the material.
LINES: Mapping[str, LineList] = MappingProxyType(
    {
        "Am-241": _listed("26.3446(2) 59.5409(1)"),
        "Ba-133": _listed(
            "53.1622(6) 80.9979(11) 276.3989(12) 302.8508(5) 356.0129(7) 383.8485(12)"
        ),
        "Co-57": _listed("122.06065(12) 136.47356(29)"),
        "Co-60": _listed("1173.228(3) 1332.492(4)"),
        "Cs-137": _listed("661.657(3)"),
        "Eu-152": _listed(
            "121.7817(3) 244.6974(8) 344.2785(12) 411.1165(12) 443.9606(16) 778.9045(24) "
            "867.380(3) 964.057(5) 1085.837(10) 1112.076(3) 1299.142(8) 1408.013(3)"
        ),
        "Na-22": _listed("1274.537(7)"),
        "Ra-226": _listed(
            "186.211(13) 241.995(4) 295.224(2) 351.9320(21) 609.321(7) 768.360(7) 934.056(8) "
            "1120.294(6) 1238.122(10) 1377.669(12) 1729.595(15) 1764.491(14) 2204.10(4)",
            evaluation="ENSDF decay data, with Pb-214 and Bi-214",
        ),
        "Th-232": _listed(
            "129.065(1) 209.253(6) 238.632(2) 338.320(3) 463.004(6) 583.187(2) 727.330(9) "
            "794.947(5) 860.557(4) 911.204(4) 968.971(17) 1588.20(3) 2614.511(10)",
            evaluation="ENSDF decay data of Ac-228, Pb-212, Bi-212 and Tl-208",
        ),
        "polystyrene": _listed(
            "620.90(69) 795.80(78) 1001.40(54) 1031.80(43) 1155.30(56) 1450.50(56) 1583.10(86) "
            "1602.30(73) 2852.40(89) 2904.50(122) 3054.30(136)",
            "1/cm",
            "ASTM E1840, Raman shift standards",
        ),
        "silicon": _listed("520.45(14)", "1/cm", "Reference material NMIJ CRM 5606-a"),
    }
)


def _named(name: str) -> LineList:
    """Eu-152, eu152 and 152Eu are the same."""

    def key(text: str) -> list[str]:
        return sorted(re.findall(r"[a-z]+|\d+", text.lower()))

    for own, lines in LINES.items():
        if key(own) == key(name):
            return lines
    raise ValueError(
        f"lines must be numbers, or among {', '.join(LINES)}; not {reprlib.repr(name)}"
    )


def line_list(given: Any) -> LineList:
    """Join names, numbers and lists into one. Text may hold several, with commas between."""
    if isinstance(given, LineList):
        given = [given]
    items = re.split(r"[,;+]", given) if isinstance(given, str) else given
    items = [items] if isinstance(items, numbers.Real) else items
    if not isinstance(items, (list, tuple)):
        items = vector(items, "lines").tolist()
    parts = [_part(item) for item in items if not isinstance(item, str) or item.strip()]
    if not parts:
        raise ValueError("lines is empty")
    if len(units := {part.unit for part in parts} - {""}) > 1:
        raise ValueError(f"the lines are in different units: {' and '.join(sorted(units))}")
    joined = dict(
        sorted(pair for part in parts for pair in zip(part.positions, part.errors, strict=True))
    )
    evaluation = "; ".join(dict.fromkeys(part.evaluation for part in parts if part.evaluation))
    return LineList(tuple(joined), tuple(joined.values()), "".join(units), evaluation)


def _part(item: Any) -> LineList:
    if isinstance(item, LineList):
        return item
    if isinstance(item, str):
        try:
            item = float(item)
        except ValueError:
            return _named(item.strip())
    return LineList((float(vector([item], "lines")[0]),), (0.0,), "", "")
