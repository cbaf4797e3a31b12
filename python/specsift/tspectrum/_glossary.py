"""The arguments that only the TSpectrum classes have."""

from __future__ import annotations

from .._compat.glossary import COMMON, explain

_ENTRIES = COMMON | {
    "dest destVector": "An array for the result.",
    "ssize ssizex ssizey ssizez": "How many channels of each axis to use.",
    "hist": "A ROOT histogram, or any that follows the UHI protocol.",
    "option": "Words that change the defaults, in any order and case.",
    "backgroundRemove": "Whether to clip the background first; leave it on unless there is none.",
    "deconIterations n": "Steps of deconvolution: 3 to find peaks, hundreds to split multiplets.",
    "w": "The Markov chain's reach in bins: about half the FWHM.",
    "resolution": "It has no effect.",
    "alpha": "The share of each step that is tried first: 1, or 0.1 for many overlapping peaks.",
    "statisticType": "A ``kFitOptim`` constant; the likelihood is unbiased at few counts.",
    "alphaOptim": "``kFitAlphaHalving``, or ``kFitAlphaOptimal`` to scan for each step's length.",
    "power": "For AWMI, 2 to 12. Higher powers decouple overlapping peaks.",
    "fitTaylor": "For AWMI, ``kFitTaylorOrderFirst``, or the second to use the curvature too.",
    "sigmaX sigmaY": "The starting standard deviations in channels.",
    "ro": "The starting correlation of x and y within a peak; usually 0.",
    "positionInit positionInitX positionInitY": "Each peak's channel, within about half a FWHM.",
    "positionInitX1 positionInitY1": "The places of each peak's ridges; usually its own.",
    "ampInit ampInitX1 ampInitY1": "Rough heights, one for each peak.",
    "a0Init a1Init a2Init axInit ayInit": "The starting coefficients: a rough level, and zeros.",
    "tInit tInitXY tInitX tInitY": "The starting sizes of the tails, relative to the height.",
    "bInit bInitX bInitY": "Their starting lengths; about 1.",
    "sInit sInitXY sInitX sInitY": "The starting sizes of the steps, relative to the height.",
    "fixSigma fixSigmaX fixSigmaY fixRo fixA0 fixA1 fixA2 fixAx fixAy fixT fixB fixS "
    "fixTxy fixTx fixTy fixBx fixBy fixSxy fixSx fixSy": "True holds the value before it.",
    "fixPosition fixPositionX fixPositionY fixPositionX1 fixPositionY1 "
    "fixAmp fixAmpX1 fixAmpY1": "For each peak, whether to hold that value.",
}


def explain_methods(*classes: type) -> None:
    for owner in classes:
        explain((getattr(owner, name) for name in dir(owner) if name[0].isupper()), _ENTRIES)
