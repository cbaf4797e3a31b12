"""What a report says in words."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

_FLAGS = {
    "edge": "An end of the range, or a channel that was left out, is within a FWHM.",
    "bound": "A parameter ended on its limit, so its error is one-sided.",
    "unresolved": "A neighbour is so close that the sum of the two is known better than either.",
    "wide": "It is wider than the other lines, and may be a blend.",
    "poor_fit": "The model misses the data here by more than their noise.",
    "weak": "Noise alone makes such a peak now and then.",
    "patch": "A sloped background or another line shape would make it needless.",
    "step": "It is lower than the step of the background that it carries.",
    "undetermined": "The data leave a parameter open.",
    "extrapolated": "It lies beyond the lines of the energy calibration.",
    "background": "The background run shows this line too.",
    "no_background": "The background run does not cover it, so nothing was subtracted.",
    "displaced": "The background run has a line beside this one, as if the gain had drifted.",
    "unseen": "Only the background run shows a peak here. The sample was fitted in its place.",
    "peak": "The counts are those of the table's peak within half a FWHM.",
    "guessed_width": "No peak has shown the width of the lines, so it is a guess.",
}
_NOT_SETTINGS = ("title", "transmission")


def meaning(flag: str) -> str:
    return _FLAGS.get(flag.partition(":")[0], "")


def flag_meanings(columns: Iterable[Iterable[str]]) -> dict[str, str]:
    words = (
        word.partition(":")[0] for flags in columns for row in flags for word in row.split(",")
    )
    return {word: _FLAGS[word] for word in words if word in _FLAGS}


def measurement(origin: Mapping[str, Any], is_spectrum: bool = True) -> dict[str, str]:
    source = origin.get("source")
    facts = {
        "File": source,
        "Block": origin.get("block") or None,
        "Title": origin.get("name") or None,
        "SHA-256 of the file": origin.get("sha256", source and "not taken"),
        "Start": origin.get("start"),
        "Live time": _seconds(origin.get("live_time")) if is_spectrum else None,
        "Real time": _seconds(origin.get("real_time")) if is_spectrum else None,
        "Calibration": _calibration(origin),
        "Relative error of its lines": origin.get("stability") or None,
    }
    return {key: str(value) for key, value in facts.items() if value is not None}


def options(settings: Mapping[str, Any]) -> dict[str, str]:
    shown = {key: value for key, value in settings.items() if key not in _NOT_SETTINGS}
    return {key.replace("_", " "): _text(value) for key, value in shown.items()}


def _seconds(time: float | None) -> str:
    return f"{time:.10g} s" if time else "not stated"


def _calibration(origin: Mapping[str, Any]) -> str:
    unit = origin.get("x_unit", "")
    if own := origin.get("energy_calibration"):
        low, high = own["range"]
        words = f"{_polynomial(own['coefficients'], 'channel' if own['of'] == 'channel' else 'x')}"
        words += f" {unit}, from {own['lines']} lines between {low:g} and {high:g} {unit}"
        words += f" in {own['source']}" * bool(own["source"])
        return words + f" ({own['evaluation']})" * bool(own["evaluation"])
    if stated := origin.get("calibration"):
        return f"the file's own, with the coefficients {_text(stated, 8)}"
    return "none; x is the channel" if unit == "channel" else "x as it was given"


def _polynomial(coefficients: list[float], of: str) -> str:
    powers = ["", f" × {of}", *(f" × {of}{power}" for power in "²³⁴⁵⁶")]
    terms = " + ".join(f"{c:.8g}{power}" for c, power in zip(coefficients, powers, strict=False))
    return terms.replace("+ -", "− ")


def _text(value: Any, digits: int = 6) -> str:
    if isinstance(value, (list, tuple)):
        return ", ".join(_text(each, digits) for each in value) or "none"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)
