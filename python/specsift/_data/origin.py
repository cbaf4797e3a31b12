"""Where a spectrum comes from, as its results keep it."""

from __future__ import annotations

from typing import Any

from .spectrum import Spectrum

_IF_KNOWN = ("sha256", "start", "energy_calibration", "calibration")


def origin_of(spectrum: Spectrum | None) -> dict[str, Any]:
    own = spectrum or Spectrum([], [])
    origin = {key: own.metadata.get(key) for key in ("source", "block")}
    origin |= {key: getattr(own, key) for key in ("name", "x_unit", "live_time", "real_time")}
    origin |= {key: own.metadata[key] for key in _IF_KNOWN if key in own.metadata}
    return origin | {"notices": tuple(own.metadata.get("notices", ()))}
