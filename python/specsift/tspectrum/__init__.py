"""ROOT's TSpectrum classes, with their numbers and without ROOT.

Methods keep ROOT's names, arguments and in-place results. An array is a NumPy array, an
``array.array`` or a list, or a list of those for a matrix, and may be longer than its stated size.
Errors raise `ValueError`, and change nothing.
"""

from ._finders import TSpectrum2, TSpectrum3
from ._fitters import TSpectrum2Fit, TSpectrumFit
from ._glossary import explain_methods as _explain_methods
from ._spectrum import TSpectrum
from ._transformers import TSpectrum2Transform, TSpectrumTransform

__all__ = [
    "TSpectrum",
    "TSpectrum2",
    "TSpectrum2Fit",
    "TSpectrum2Transform",
    "TSpectrum3",
    "TSpectrumFit",
    "TSpectrumTransform",
]
_explain_methods(*(globals()[name] for name in __all__))
