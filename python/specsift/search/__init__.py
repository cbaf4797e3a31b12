"""Peak search."""

from ._find_peaks import find_peaks
from ._find_peaks2d import find_peaks2d

__all__ = ["find_peaks", "find_peaks2d"]
