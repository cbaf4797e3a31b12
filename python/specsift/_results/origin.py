"""Tells a finished fit or posterior of the spectrum that it belongs to."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

from .peak_table import with_origin

_Result = TypeVar("_Result", bound=Any)


def from_origin(result: _Result, origin: dict[str, Any]) -> _Result:
    """Its rivals with other numbers of peaks learn of it too."""
    rivals = {
        key: {size: from_origin(each, origin) for size, each in getattr(result, key).items()}
        for key in ("fits", "runs")
        if hasattr(result, key)
    }
    return replace(result, peaks=with_origin(result.peaks, origin), _origin=origin, **rivals)
