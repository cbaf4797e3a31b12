"""Reading spectra from files. The content decides the format."""

from ._formats import read, read_all
from ._selection import Selection as Selection

__all__ = ["read", "read_all"]
