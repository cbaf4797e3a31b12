"""Morháč's routines, with their names and their numbers, defects included.

They take the manual's arguments without the sizes and `dest`, return the result and leave the input
alone; ``out=`` writes in place. float32 gives float32, and anything else float64. Where C returns a
message they raise `ValueError`. Everything here can be imported from `specsift` itself.
"""

from .._compat import glossary
from . import _constants, _picture_constants
from ._background import (
    Background1,
    Background1General,
    Background2,
    Background2NonlinearRidges,
    Background2RectangularRidges,
    Background2RectangularRidgesX,
    Background2RectangularRidgesY,
    Background2SkewRidges,
    Smooth1,
    Smooth2,
)
from ._constants import *  # noqa: F403
from ._deconvolution import (
    Deconvolution1,
    Deconvolution1HighResolution,
    Deconvolution1Unfolding,
    Deconvolution2,
    Deconvolution2HighResolution,
)
from ._fit import Fit1Awmi, Fit1Stiefel, Fit2Awmi, Fit2Stiefel
from ._picture_constants import *  # noqa: F403
from ._pictures import display1, display2, one_dim_pic, two_dim_pic
from ._search import Search1, Search1General, Search2, Search2General
from ._structures import TSpectrumOneDimFit, TSpectrumTwoDimFit
from ._transform import Enhance1, Enhance2, Filter1Zonal, Filter2Zonal, Transform1, Transform2

__all__ = [
    "Background1",
    "Background1General",
    "Background2",
    "Background2NonlinearRidges",
    "Background2RectangularRidges",
    "Background2RectangularRidgesX",
    "Background2RectangularRidgesY",
    "Background2SkewRidges",
    "Deconvolution1",
    "Deconvolution1HighResolution",
    "Deconvolution1Unfolding",
    "Deconvolution2",
    "Deconvolution2HighResolution",
    "Enhance1",
    "Enhance2",
    "Filter1Zonal",
    "Filter2Zonal",
    "Fit1Awmi",
    "Fit1Stiefel",
    "Fit2Awmi",
    "Fit2Stiefel",
    "Search1",
    "Search1General",
    "Search2",
    "Search2General",
    "Smooth1",
    "Smooth2",
    "TSpectrumOneDimFit",
    "TSpectrumTwoDimFit",
    "Transform1",
    "Transform2",
    "display1",
    "display2",
    "one_dim_pic",
    "two_dim_pic",
]
glossary.explain(map(globals().get, __all__), glossary.COMMON)
__all__ += [name for name in vars(_constants) | vars(_picture_constants) if name.isupper()]
