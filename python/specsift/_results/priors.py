"""Priors, for the sampler and for a model's parameters."""

# Postponed annotations would need `specsift.decompose`, which the classes claim, to be imported.
from dataclasses import dataclass, fields

from .. import _core
from .._base.arguments import number
from .._base.shapes import own_traits


@dataclass(frozen=True)
class Normal:
    """The normal distribution."""

    __module__ = "specsift.decompose"

    mean: float
    sd: float

    def __post_init__(self) -> None:
        number(self.mean, "mean")
        number(self.sd, "sd", positive=True)


@dataclass(frozen=True)
class Gamma:
    """The gamma distribution of the value less `low`. Its mean is `low + shape * scale`."""

    __module__ = "specsift.decompose"

    shape: float
    scale: float
    low: float = 0.0

    def __post_init__(self) -> None:
        number(self.shape, "shape", positive=True)
        number(self.scale, "scale", positive=True)
        number(self.low, "low")


@dataclass(frozen=True)
class Uniform:
    """The uniform distribution."""

    __module__ = "specsift.decompose"

    low: float
    high: float

    def __post_init__(self) -> None:
        if number(self.low, "low") >= number(self.high, "high"):
            raise ValueError(f"high must be above low={self.low}, not {self.high}")


Distribution = Normal | Gamma | Uniform


@dataclass(frozen=True)
class Priors:
    """Priors that all peaks share. One that is None is set on the scale of the data.

    They are cut to positive heights and widths, and to a mixing from 0 to 1. The free energy
    depends on them, so report them with it.

    Attributes:
        position: By default uniform over the range of x.
        height: By default gamma of shape 2, whose mean is half the range of y, and at least ten
            times the noise.
        fwhm: By default two steps of x plus a gamma of shape 2, whose mean is a tenth of the span.
        mixing: The Lorentzian share of the height; by default uniform.
        level_low: The background at the lowest x. By default about the mean of the channels there,
            within a tenth of the range of y.
        level_high: Likewise at the highest x.
        slope: The straight part of the rise of a sloped Shirley step; by default about 0.
    """

    __module__ = "specsift.decompose"

    position: Distribution | None = None
    height: Distribution | None = None
    fwhm: Distribution | None = None
    mixing: Distribution | None = None
    level_low: Distribution | None = None
    level_high: Distribution | None = None
    slope: Distribution | None = None

    def __post_init__(self) -> None:
        for name, prior in vars(self).items():
            if not isinstance(prior, Distribution | None):
                raise TypeError(f"{name} must be a Normal, Gamma, Uniform or None, not {prior!r}")


NAMES = tuple(field.name for field in fields(Priors))
TRAITS, LEVELS = NAMES[:4], NAMES[4:]


def complete(
    given: Priors, defaults: _core.Priors, levels: int, shape: str
) -> tuple[Priors, _core.Priors]:
    """Return the priors in use, for the user and for the core."""
    unused = dict.fromkeys(LEVELS[levels:], "this background")
    unused |= {} if "mixing" in own_traits(shape) else {"mixing": f"the shape {shape!r}"}
    for name, reason in unused.items():
        if getattr(given, name) is not None:
            raise ValueError(f"the prior of {name} has no use with {reason}; leave it out")
    chosen = {
        name: getattr(given, name) or _from_core(default)
        for name, default in zip(NAMES, defaults.peak + defaults.levels, strict=True)
    }
    converted = [core_prior(prior) for prior in chosen.values()]
    defaults.peak, defaults.levels = converted[: len(TRAITS)], converted[len(TRAITS) :]
    return Priors(**{name: chosen[name] for name in chosen.keys() - unused.keys()}), defaults


def core_prior(prior: Distribution) -> _core.Prior:
    if isinstance(prior, Normal):
        return _core.Prior(_core.PriorKind.normal, prior.mean, prior.sd, 1.0)
    if isinstance(prior, Gamma):
        return _core.Prior(_core.PriorKind.gamma, prior.low, prior.scale, prior.shape)
    return _core.Prior(_core.PriorKind.uniform, prior.low, prior.high - prior.low, 1.0)


def _from_core(prior: _core.Prior) -> Distribution:
    if prior.kind == _core.PriorKind.normal:
        return Normal(prior.location, prior.scale)
    if prior.kind == _core.PriorKind.gamma:
        return Gamma(prior.shape, prior.scale, prior.location)
    return Uniform(prior.location, prior.location + prior.scale)
