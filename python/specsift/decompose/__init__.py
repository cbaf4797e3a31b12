"""How many overlapping peaks a spectrum holds, and how sure that is.

`bic` answers in milliseconds; `exchange_mc` gives probabilities and full posteriors in seconds.
The rest plans a measurement. After Shinotsuka et al., Sci. Technol. Adv. Mater. 21, 402 (2020).
"""

from .._results.posterior import Posterior, Sampling
from .._results.priors import Gamma, Normal, Priors, Uniform
from ._bic import SEARCHES as SEARCHES
from ._bic import SHARINGS as SHARINGS
from ._bic import bic
from ._exchange import exchange_mc
from ._inputs import BACKGROUNDS as BACKGROUNDS
from ._inputs import SHAPES as SHAPES
from ._planning import PeakErrors, approximate_errors, required_signal_to_noise, smallest_distance
from ._quantify import Composition, quantify
from ._result import ComponentFit, Decomposition

__all__ = [
    "ComponentFit",
    "Composition",
    "Decomposition",
    "Gamma",
    "Normal",
    "PeakErrors",
    "Posterior",
    "Priors",
    "Sampling",
    "Uniform",
    "approximate_errors",
    "bic",
    "exchange_mc",
    "quantify",
    "required_signal_to_noise",
    "smallest_distance",
]
