"""Separate measured spectra into background and peaks, with honest errors and no tuning.

>>> import specsift
>>> result = specsift.analyze(specsift.simulate.gamma().spectrum)
>>> positions, errors = result.peaks.position, result.peaks.position_err
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _former_names as _former_names
from ._base.errors import FormatError, SpecsiftWarning
from ._config import __version__, show_config
from ._data.matrix import Matrix
from ._data.spectrum import Spectrum
from ._data.stack import Stack
from ._results.background import Background
from ._results.limit_table import LimitTable
from ._results.peak_table import PeakTable
from ._results.peak_table2d import PeakTable2D
from ._results.record import Record
from ._results.states import StateTable

if TYPE_CHECKING:
    from . import (
        background,
        batch,
        calibrate,
        classic,
        decompose,
        deconvolve,
        fit,
        search,
        simulate,
        smooth,
        transform,
        tspectrum,
    )
    from ._loading import load
    from .analysis import Analysis, MatrixAnalysis, analyze
    from .classic import *  # noqa: F403
    from .decompose import quantify
    from .fit import Maps, Model, Parameter, Peak, doublet
    from .io import read, read_all

# These are imported at first use, so that a program waits only for what it calls.
_LATE_MODULES = {
    "analysis",
    "background",
    "batch",
    "calibrate",
    "classic",
    "decompose",
    "deconvolve",
    "fit",
    "io",
    "plot",
    "search",
    "simulate",
    "smooth",
    "transform",
    "tspectrum",
}
_LATE_NAMES = {
    "Analysis": "analysis",
    "Maps": "fit",
    "MatrixAnalysis": "analysis",
    "Model": "fit",
    "Parameter": "fit",
    "Peak": "fit",
    "analyze": "analysis",
    "doublet": "fit",
    "load": "_loading",
    "quantify": "decompose",
    "read": "io",
    "read_all": "io",
}
__all__ = [
    "Analysis",
    "Background",
    "FormatError",
    "LimitTable",
    "Maps",
    "Matrix",
    "MatrixAnalysis",
    "Model",
    "Parameter",
    "Peak",
    "PeakTable",
    "PeakTable2D",
    "Record",
    "SpecsiftWarning",
    "Spectrum",
    "Stack",
    "StateTable",
    "__version__",
    "analyze",
    "background",
    "batch",
    "calibrate",
    "classic",
    "decompose",
    "deconvolve",
    "doublet",
    "fit",
    "load",
    "quantify",
    "read",
    "read_all",
    "search",
    "show_config",
    "simulate",
    "smooth",
    "transform",
    "tspectrum",
]


def __getattr__(name: str) -> Any:
    if name in _LATE_MODULES:
        return import_module(f".{name}", __name__)
    if not name.startswith("_"):
        module = import_module("." + _LATE_NAMES.get(name, "classic"), __name__)
        if name in module.__all__:
            return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__ + __getattr__("classic").__all__)
