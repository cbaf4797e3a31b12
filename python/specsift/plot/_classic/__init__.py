"""`display1` and `display2`."""

from .matrix import draw_matrix
from .spectrum import draw_spectrum

__all__ = ["draw_matrix", "draw_spectrum"]
