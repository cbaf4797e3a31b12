"""Separate measured spectra into background and peaks, with honest errors and no tuning.

>>> import specsift
>>> result = specsift.analyze(specsift.simulate.gamma().spectrum)
>>> positions, errors = result.peaks.position, result.peaks.position_err
"""

from . import background, classic, deconvolve, fit, search, simulate, smooth, transform
from ._background_result import Background
from ._config import __version__, show_config
from ._errors import FormatError, SpecsiftWarning
from ._matrix import Matrix
from ._peak_table import PeakTable
from ._peak_table2d import PeakTable2D
from ._spectrum import Spectrum
from .analysis import Analysis, MatrixAnalysis, analyze
from .classic import *  # noqa: F403
from .io import read, read_all

__all__ = [
    "Analysis",
    "Background",
    "FormatError",
    "Matrix",
    "MatrixAnalysis",
    "PeakTable",
    "PeakTable2D",
    "SpecsiftWarning",
    "Spectrum",
    "__version__",
    "analyze",
    "background",
    "classic",
    "deconvolve",
    "fit",
    "read",
    "read_all",
    "search",
    "show_config",
    "simulate",
    "smooth",
    "transform",
]
__all__ += classic.__all__
