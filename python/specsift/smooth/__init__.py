"""Smoothing filters. They return float32 for float32 and float64 otherwise, and refuse NaN."""

from ._filters import markov, savitzky_golay

__all__ = ["markov", "savitzky_golay"]
