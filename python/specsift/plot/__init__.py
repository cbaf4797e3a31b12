"""Pictures of spectra and results. Importing this module loads Matplotlib.

Each function draws on the `ax` that it is given, or on a new figure, and returns the axes.
Nothing here changes Matplotlib's settings.
"""

from ._backgrounds import background, evidence
from ._calibrations import calibration
from ._classic import display1 as display1
from ._classic import display2 as display2
from ._decompositions import components, decomposition, model_fit, posteriors, ranking
from ._details import panels
from ._files import Picture as Picture
from ._files import report, save
from ._files import require_window as require_window
from ._maps import fit2d, matrix, matrix_analysis, peaks2d
from ._maps import matrix_background as matrix_background
from ._page import ReportIndex as ReportIndex
from ._results import analysis, fit, peaks, spectrum
from ._stacks import maps
from ._states import states
from ._surface import surface

__all__ = [
    "analysis",
    "background",
    "calibration",
    "components",
    "decomposition",
    "evidence",
    "fit",
    "fit2d",
    "maps",
    "matrix",
    "matrix_analysis",
    "model_fit",
    "panels",
    "peaks",
    "peaks2d",
    "posteriors",
    "ranking",
    "report",
    "save",
    "spectrum",
    "states",
    "surface",
]
