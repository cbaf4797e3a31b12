"""Genie's .TKA: one column of counts, with the live and the real time in the first two places."""

from __future__ import annotations

import numpy as np

from .._base.types import Floats
from .._data.spectrum import Spectrum

_FEWEST_CHANNELS = 64
_LEAST_LIVE_SHARE = 0.1
# Below the threshold, the channels after the times hold at most this share of a count a second.
_QUIET_SHARE = 0.1


def as_spectrum(values: Floats, is_named: bool) -> Spectrum | None:
    """The format has no signature. Unless the file `is_named` so, its numbers must show it."""
    if values.size < 4 or not (values[:2] >= 0).all():
        return None
    live, real = values[:2].tolist()
    if not (is_named or _shows_times(values)):
        return None
    notices = ["the first two numbers were taken for the live and the real time, as in a TKA file"]
    # Some programs write the times in front of all the channels.
    counts = (
        values[2:]
        if _is_power_of_two(values.size - 2) and values.size > 4
        else np.r_[0, 0, values[2:]]
    )
    if not _is_power_of_two(counts.size):
        notices.append(f"{counts.size} channels are unusual, so the file may be cut short")
    metadata = {"format": "TKA", "notices": notices}
    return Spectrum(counts, live_time=live or None, real_time=real or None, metadata=metadata)


def _is_power_of_two(count: int) -> bool:
    return count.bit_count() == 1


def _shows_times(values: Floats) -> bool:
    live, real = values[:2]
    is_whole = _is_power_of_two(values.size) or _is_power_of_two(values.size - 2)
    if not (
        is_whole
        and values.size >= _FEWEST_CHANNELS
        and 1 <= real * _LEAST_LIVE_SHARE <= live <= real
    ):
        return False
    return bool(values[2:4].max() <= _QUIET_SHARE * live and not (values[2:] % 1).any())
