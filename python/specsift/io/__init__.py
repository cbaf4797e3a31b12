"""Reading spectra from files. The format is chosen by content, never by extension."""

from ._formats import read, read_all
from ._selection import Selection as Selection

__all__ = ["read", "read_all"]
