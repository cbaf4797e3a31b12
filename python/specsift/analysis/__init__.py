"""The main job: from a spectrum to its background and a table of its peaks."""

from ._analyze import analyze
from ._result import Analysis, MatrixAnalysis

__all__ = ["Analysis", "MatrixAnalysis", "analyze"]
