"""Reading spectra from files. The format is chosen by content, never by extension."""

from ._formats import read, read_all

__all__ = ["read", "read_all"]
