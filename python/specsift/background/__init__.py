"""Background estimation. `bayes` is the one to use, unless there is a reason for another."""

from ._bayes import bayes
from ._compare import kappa
from ._filters import rolling_ball, snip, snip2d
from ._published import adaptive_spline, fixed_basis
from ._results import AdaptiveSplineBackground, Evidence, MixtureBackground
from ._shirley import shirley
from ._tougaard import tougaard

__all__ = [
    "AdaptiveSplineBackground",
    "Evidence",
    "MixtureBackground",
    "adaptive_spline",
    "bayes",
    "fixed_basis",
    "kappa",
    "rolling_ball",
    "shirley",
    "snip",
    "snip2d",
    "tougaard",
]
