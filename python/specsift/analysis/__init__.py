"""The main job: from a spectrum to its background and a table of its peaks."""

from ._analyze import analyze
from ._analyze import run as run
from ._curves import LearntCurves as LearntCurves
from ._curves import LineResponse as LineResponse
from ._curves import PeakCurves as PeakCurves
from ._gates import MatrixShapes
from ._options import BACKGROUNDS as BACKGROUNDS
from ._options import LEAST_SIGNIFICANCE as LEAST_SIGNIFICANCE
from ._options import SHAPE_CHOICES as SHAPE_CHOICES
from ._options import SIGNALS as SIGNALS
from ._options import Options as Options
from ._result import Analysis, MatrixAnalysis

__all__ = ["Analysis", "MatrixAnalysis", "MatrixShapes", "analyze"]
