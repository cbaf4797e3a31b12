"""Fitting peaks whose positions are roughly known."""

from ._fit_peaks import fit_peaks
from ._fit_peaks2d import fit_peaks2d
from ._result import Fit, Fit2D

__all__ = ["Fit", "Fit2D", "fit_peaks", "fit_peaks2d"]
