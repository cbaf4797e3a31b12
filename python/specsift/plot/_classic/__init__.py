"""`display1` and `display2`."""

from .matrix import display2
from .spectrum import display1

__all__ = ["display1", "display2"]
