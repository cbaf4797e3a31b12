"""Spectra with a known truth, to try the library on and to check an analysis against."""

from ._level_scheme import level_scheme
from ._matrices import MatrixSimulation, coincidences, matrix
from ._spectra import Simulation, gamma, raman, spectrum

__all__ = [
    "MatrixSimulation",
    "Simulation",
    "coincidences",
    "gamma",
    "level_scheme",
    "matrix",
    "raman",
    "spectrum",
]
