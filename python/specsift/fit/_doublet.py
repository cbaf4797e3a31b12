"""The two tied peaks of a spin-orbit doublet."""

from __future__ import annotations

import reprlib
from typing import Any

from .. import _core
from .._base.arguments import core_text, number
from .._results.states import MINOR
from ._parts import Given, Peak, peak_from_core


def doublet(
    name: str,
    position: Given | None = None,
    splitting: float | str | None = None,
    orbital: str | None = None,
    *,
    level: str | None = None,
    ratio: float | str | None = None,
    broadening: float | str | None = None,
    shape: str = "voigt",
    **traits: Given | None,
) -> dict[str, Peak]:
    """Return the peaks of a spin-orbit doublet for a `Model`, named `name` and `name + "_minor"`.

    The minor line lies at higher binding energy, on either kind of axis. For the `splitting`, the
    `ratio` and the `broadening`, a number is held. To fit one, give the name of a parameter of the
    model, which several doublets may share.

    Args:
        name: That of the major line.
        position: Of the major line.
        splitting: The distance between the lines.
        orbital: ``"p"``, ``"d"`` or ``"f"``, which sets the `ratio` to 1/2, 2/3 or 3/4.
        level: A core level such as ``"Au 4f"``, whose customary splitting and ratio are taken
            unless they are given.
        ratio: The minor line's area over the major's.
        broadening: The Lorentzian FWHM that only the minor line has, as in the 2p levels of the 3d
            metals. For a shape other than Voigt or Doniach–Šunjić it is added to the FWHM.
        shape: Of both lines, as a `Peak` takes it.
        **traits: Those of the major line, as a `Peak` takes them. The minor line shares them.
    """
    for argument, value in {"name": name, "level": level, "orbital": orbital}.items():
        if not isinstance(value, str) and (value is not None or argument == "name"):
            raise TypeError(f"{argument} must be text, not {reprlib.repr(value)}")
    if orbital is not None:
        if ratio is not None or level is not None:
            raise ValueError("orbital has no use with a ratio or a level; leave it out")
        ratio = _core.area_ratio(core_text(orbital))
    if level is not None:
        usual = _core.doublet_of(core_text(level))
        splitting = usual.splitting if splitting is None else splitting
        ratio = usual.ratio if ratio is None else ratio
    if splitting is None or ratio is None:
        raise ValueError("a doublet needs a level, or a splitting with an orbital or a ratio")
    major = Peak(position, shape=shape, **traits)
    extra = "" if broadening is None or broadening == 0 else _as_tie(broadening, "broadening")
    ties = (_as_tie(splitting, "splitting"), _as_tie(ratio, "ratio"), extra)
    minor = peak_from_core(_core.minor_line(core_text(name), shape, *ties))
    constants = {trait: traits[trait] for trait in traits.keys() - minor.traits.keys() - {"height"}}
    return {name: major, name + MINOR: minor.with_traits(**constants)}


def _as_tie(given: Any, name: str) -> str:
    if isinstance(given, str):
        return core_text(given)
    try:
        return repr(number(given, name, positive=True))
    except TypeError as error:
        raise TypeError(f"{error}; to fit it, name one of the model's parameters") from None
