"""Fitting peaks whose positions are roughly known."""

from ._fit_peaks import fit_peaks
from ._result import Fit

__all__ = ["Fit", "fit_peaks"]
