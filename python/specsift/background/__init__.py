"""Background estimation."""

from ._clipping import snip

__all__ = ["snip"]
