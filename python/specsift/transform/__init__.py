"""Orthogonal transforms, and filters that work on their coefficients.

`kind` is one of `KINDS`. ``"cosine"`` and ``"sine"`` (type II), ``"fourier"`` and ``"hartley"``
take any length, and the others a power of two. A mixed kind such as ``"cosine_walsh"`` applies its
first transform within blocks of ``2**degree`` channels and its second across the blocks. All are
unitary, so white noise keeps its size. Single precision stays single.
"""

from ._transforms import KINDS, enhance, filter_zone, forward, inverse

__all__ = ["KINDS", "enhance", "filter_zone", "forward", "inverse"]
