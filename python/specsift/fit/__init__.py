"""Fitting peaks whose positions are roughly known, and models that hold what else is known."""

from .._base.shapes import SHAPES
from ._description import BACKGROUNDS
from ._doublet import doublet
from ._fit_peaks import fit_peaks
from ._fit_peaks2d import fit_peaks2d
from ._maps import Maps, PixelFlag
from ._maps_file import read_maps as read_maps
from ._maps_file import require_h5py as require_h5py
from ._model import Fit, Model, ModelFit
from ._model import fit_quietly as fit_quietly
from ._model_run import ModelOptions as ModelOptions
from ._parts import Parameter, Peak
from ._restart import from_core_model as from_core_model
from ._restart import peak_names as peak_names
from ._restart import range_of as range_of
from ._result import Fit2D

__all__ = [
    "BACKGROUNDS",
    "SHAPES",
    "Fit",
    "Fit2D",
    "Maps",
    "Model",
    "ModelFit",
    "Parameter",
    "Peak",
    "PixelFlag",
    "doublet",
    "fit_peaks",
    "fit_peaks2d",
]
