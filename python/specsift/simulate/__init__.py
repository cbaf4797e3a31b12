"""Spectra with a known truth, to try the library on and to check an analysis against."""

from ._matrices import MatrixSimulation, coincidences, matrix
from ._spectra import Simulation, gamma, raman, spectrum

__all__ = ["MatrixSimulation", "Simulation", "coincidences", "gamma", "matrix", "raman", "spectrum"]
