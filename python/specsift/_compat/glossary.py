"""How to choose the arguments of the classic functions and of the TSpectrum classes.

Both use one name for one thing, so each is explained once, and added to the docstrings.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

# The names that an entry serves are parted by blanks.
COMMON = {
    "spectrum source": "The counts, as an array with one index for each axis, x first.",
    "resp response": "One peak as the detector sees it, near the start of an array like the data.",
    "direction": "0 for a growing window, or 1 for a shrinking one, which is smoother.",
    "filter_order filterOrder": "0 to 3, for the orders 2 to 8; raise it for a curved background.",
    "filter_type filterType": "0 for successive comparisons, or 1 for one linear step.",
    "compton": "Whether to put a step under each peak that joins two levels.",
    "points pointsx pointsy": "The filter's length: odd, from 3 to 15, and up to the FWHM.",
    "sigma": "The peaks' standard deviation in channels, which is their FWHM over 2.355.",
    "threshold": "The least height of a peak; raise it if noise is found.",
    "markov": "Whether to search the Markov spectrum, which helps with weak peaks.",
    "aver_window averWindow": "The Markov chain's reach in channels: about half the FWHM.",
    "number_of_repetitions numberRepetitions": "Rounds of iterations: 1, or 10 to 50 with a boost.",
    "boost": "The power that the solution is raised to between rounds; 1.1 to 1.5 is usual.",
    "type transType": "One of the 13 transform constants; the cosine suits smoothing.",
    "degree": "For a mixed type, log₂ of the length of a block. The others ignore it.",
    "xmin xmax ymin ymax": "The ends of the region, which are both included.",
    "filter_coeff filterCoeff": "What the region's coefficients become; 0 removes them.",
    "enhance_coeff enhanceCoeff": "The factor on the region's coefficients.",
    "p": "The structure with the settings and starting values; see its own docstring.",
    "out": "An array for the result; it may be the data.",
}
_STEPS = "number_of_iterations niter numberIterations"
_WINDOWS = f"{_STEPS} number_of_iterations_x number_of_iterations_y"
# What a name means instead in a function whose own name has this word.
_BY_WORD = {
    "Background": {
        f"{_WINDOWS} numberIterationsX numberIterationsY numberIterationsZ": (
            "The largest clipping half-width in channels: about 1.5 times the widest FWHM."
        )
    },
    "Deconvolution": {_STEPS: "Some hundreds halve the width of the peaks."},
    "Unfolding": {
        _STEPS: "Some thousands, where the responses are alike.",
        "resp respMatrix": "One row for each component, as long as the data.",
    },
    "Transform": {"direction": "0 for the forward transform, 1 for the inverse."},
    "SetDirection": {"direction": "0 for the forward transform, 1 for the inverse."},
    "Fit": {_STEPS: "The most steps: about 1000 for AWMI, and 50 for Stiefel's method."},
}


def explain(functions: Iterable[Any], entries: Mapping[str, str]) -> None:
    """Add to each function's docstring the entries for its arguments."""
    for function in filter(inspect.isfunction, functions):
        tables = [entries, *(table for w, table in _BY_WORD.items() if w in function.__name__)]
        texts = {name: text for t in tables for names, text in t.items() for name in names.split()}
        code = function.__code__
        arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        lines = [f"    {name}: {texts[name]}" for name in arguments if name in texts]
        if function.__doc__ and lines and "Args:" not in function.__doc__:
            function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__), "", "Args:", *lines])
