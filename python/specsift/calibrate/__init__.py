"""Calibrations of energy, width and efficiency, with their covariances."""

from ._curve import Calibration
from ._efficiency import EfficiencyCalibration, efficiency
from ._energy import EnergyCalibration, energy
from ._files import load
from ._lines import LINES, LineList
from ._lines import line_list as line_list
from ._width import WidthCalibration, width

__all__ = [
    "LINES",
    "Calibration",
    "EfficiencyCalibration",
    "EnergyCalibration",
    "LineList",
    "WidthCalibration",
    "efficiency",
    "energy",
    "load",
    "width",
]
