"""Deconvolution and unfolding.

The results are never negative, keep the total, and do not depend on the units of the data or of
the response. They have no errors: use them to find peaks, and a fit to measure those.
"""

from ._iterations import gold, richardson_lucy, unfold

__all__ = ["gold", "richardson_lucy", "unfold"]
