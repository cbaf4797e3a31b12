"""The search for chemical states, as `bic` and `exchange_mc` both run it."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import choice, core_text, number, switch
from .._base.shapes import line_shape
from .._base.types import Bools, Floats
from .._data.containers import axis_facts
from .._data.measurement import Measurement
from .._data.photoelectrons import (
    UNKNOWN_AXIS,
    axis_setting,
    core_loss_function,
    energy_axis,
    other_unit,
    require_electron_volts,
)
from .._engine import peak_fit
from .._engine.doubts import component_flags, shirley_step
from .._engine.outcome import spectrum_fields
from .._engine.sampling import model_samples, summarize
from .._results.peak_table import PeakTable, with_names
from .._results.posterior import Sampling
from .._results.states import MINOR, StateTable
from .._results.table import with_flags
from ..fit import from_core_model, range_of
from ._inputs import BACKGROUNDS, STRONG_EVIDENCE, with_noise_found
from ._result import ComponentFit

Doublet = str | tuple[float, str | float] | None
_COUPLINGS = ("splitting", "metal_splitting", "ratio")
_EXTREME_TAIL = (
    "the asymmetry has ended on its limit, so the tail has probably taken the place of the "
    "background or of satellites; unless this is a metal, leave asymmetric out"
)
_USUAL_WIDTH = 2.0  # eV
_NOTABLE_FRACTION = 0.05
_LEVELS = ("level_low", "level_high", "slope")


@dataclass(frozen=True)
class Chemistry:
    """The arguments that turn a search for single lines into one for chemical states."""

    doublet: Doublet
    asymmetric: bool
    background: str
    loss_function: ArrayLike | None
    shape: str
    axis: str | None

    def __post_init__(self) -> None:
        switch(self.asymmetric, "asymmetric")
        choice(self.background, "background", BACKGROUNDS)
        if self.loss_function is not None and not self._has_losses():
            raise ValueError("loss_function has no use without a Tougaard background")

    def _has_losses(self) -> bool:
        return self.background.endswith("tougaard")

    def plain_background(self) -> str:
        """Return that of a search for single lines, or one that has the same levels."""
        return "shirley" if self.background == "auto" or self._has_losses() else self.background

    def is_needed(self) -> bool:
        is_photoelectron_shape = self.shape != "auto" and (
            "(" in self.shape or line_shape(self.shape).is_one_sided
        )
        is_asked = self.doublet is not None or self.asymmetric or self._has_losses()
        return bool(is_asked or is_photoelectron_shape)

    def options(self, y: Any, x: ArrayLike | None) -> tuple[_core.StateOptions, dict[str, Any]]:
        """Return the core's options, and the settings of the result."""
        shape = "voigt" if self.shape == "auto" else self.shape
        background = (
            "shirley" if self.background == "auto" and other_unit(y, x) else self.background
        )
        core = _core.StateOptions().background(background).shape(core_text(shape))
        core.asymmetric(bool(self.asymmetric))
        settings: dict[str, Any] = {"background": background, "shape": shape, "doublet": None}
        if self.doublet is not None:
            level = _core_doublet(self.doublet)
            core.doublet(level)
            settings["doublet"] = [level.splitting, level.ratio]
        if isinstance(self.doublet, str):
            require_electron_volts(y, x, "the splitting of a core level")
        if self._has_losses():
            require_electron_volts(y, x, "a Tougaard background")
        if self.loss_function is not None:
            core.loss_function(core_loss_function(self.loss_function))
            settings["loss_function"] = np.atleast_1d(self.loss_function).astype(float).tolist()
        if axis := energy_axis(axis_facts(y, x), self.axis):
            core.axis(_core.EnergyAxis[axis])
        return core, settings | {"asymmetric": bool(self.asymmetric)} | self.axis_settings(y, x)

    def axis_settings(self, y: Any, x: ArrayLike | None) -> dict[str, str]:
        facts = axis_facts(y, x)
        return facts | axis_setting(energy_axis(facts, self.axis))


def _core_doublet(given: Any) -> _core.Doublet:
    if isinstance(given, str):
        return _core.doublet_of(core_text(given))
    if not isinstance(given, (tuple, list)) or len(given) != 2:
        raise TypeError(
            "doublet must be a core level such as 'Au 4f', or a splitting with an orbital or an "
            f"area ratio, such as (3.67, 'f'), not {reprlib.repr(given)}"
        )
    splitting, ratio = given
    ratio = _core.area_ratio(core_text(ratio)) if isinstance(ratio, str) else ratio
    return _core.Doublet(
        number(splitting, "the splitting of doublet"), number(ratio, "the ratio of doublet")
    )


def chosen_axis(ranking: _core.StateRanking) -> tuple[dict[str, str], list[str]]:
    """Return the setting and the doubt, if the search had to find the kind of axis."""
    margin, axis = ranking.axis_margin, ranking.axis.name
    if np.isinf(margin):
        return {}, []
    verdict = f"{axis} energy fits better by {margin:.0f} in BIC, and was taken"
    if margin < STRONG_EVIDENCE:
        verdict = f"both fit about equally well, and {axis} energy was taken"
    return axis_setting(axis), [f"{UNKNOWN_AXIS}; {verdict}; give axis='binding' or 'kinetic'"]


def bound_doubts(fit: ComponentFit) -> list[str]:
    is_extreme = np.any(fit.peaks.columns().get("asymmetry", 0.0) == 0.5)
    return [_EXTREME_TAIL] * bool(is_extreme) + [
        f"the {name.replace('_', ' ')} has ended on its limit, {fit.parameters[name]:.4g}, so "
        "the doublet that was given may not be that of the data"
        for name in _COUPLINGS
        if name in fit.on_bound
    ]


def edge_hints(states: StateTable) -> list[str]:
    return [
        f"{state.name} is cut by the end of the range and may be a part of the background, which "
        "would change every fraction; choose a range that ends on flat stretches"
        for state in states
        if "edge" in state.flags and state.fraction > _NOTABLE_FRACTION
    ]


def _shapes(fit: _core.ModelFit) -> dict[str, str]:
    return {name: peak.described()[1] for name, peak in fit.model.described()[0]}


def _state_flags(
    x: Floats, columns: dict[str, Any], names: list[str], settings: dict[str, Any], levels: Floats
) -> dict[str, Bools]:
    """A state is judged by its major line, since the minor one costs no parameter."""
    each = 2 if any(name.endswith(MINOR) for name in names) else 1
    majors = {name: column[::each] for name, column in columns.items()}
    flags = component_flags(x, majors, shirley_step(settings["background"], *levels))
    if flags:
        # The line of a compound is often several times as wide as that of its metal.
        flags["wide"] &= majors["fwhm"] > _USUAL_WIDTH
    return {name: np.repeat(raised, each) for name, raised in flags.items()}


def state_fit(data: Measurement, fit: _core.ModelFit, settings: dict[str, Any]) -> ComponentFit:
    summary, shapes = fit.summary, _shapes(fit)
    settings = settings | {"background": fit.model.background}
    data = with_noise_found(data, summary)
    common = spectrum_fields(data, summary, summary.gradients, settings)
    levels = np.array([common["parameters"].get(f"background.{name}", 0.0) for name in _LEVELS])
    columns = peak_fit.peak_columns(summary.peaks)
    flags = _state_flags(data.x, columns, list(shapes), settings, levels)
    is_minor = np.array([name.endswith(MINOR) for name in shapes], bool)
    flags["bound"] = summary.peaks["on_bound"] & ~is_minor
    flags |= {f"bound:{name}": is_minor for name in _COUPLINGS if name in summary.on_bound}
    texts = list(shapes.values())
    table = peak_fit.tabulate(data, summary, **flags)
    table = peak_fit.with_traits(table, texts, peak_fit.trait_columns(summary, texts))
    order = np.argsort(table.position, kind="stable")
    components = fit.components.reshape(len(shapes), data.x.size)[order]
    model = from_core_model(fit.model) | {"background": settings["background"]}
    return ComponentFit(
        **common | {"_gradients": replace(common["_gradients"], peaks=order)},
        peaks=with_names(table, shapes)[order],
        components=data.in_callers_order(components.T).T,
        _model=model | {"x_range": range_of(data.x), "axis": energy_axis(settings)},
    )


def state_sampling(
    data: Measurement,
    start: _core.ModelFit,
    drawn: tuple[list[str], _core.ExchangeRun],
    options: _core.ExchangeOptions,
    settings: dict[str, Any],
) -> Sampling:
    (names, run), shapes = drawn, _shapes(start)
    settings = settings | {"background": start.model.background}
    samples = model_samples(names, run, shapes)
    sampling = summarize(data, run, samples, list(shapes.values()), options, settings)
    levels = np.array([np.mean(samples.get(f"background.{name}", 0.0)) for name in _LEVELS])
    flags = _state_flags(data.x, sampling.peaks.columns(), list(shapes), settings, levels)
    table: PeakTable = replace(
        sampling.peaks, flags=with_flags(sampling.peaks.flags.tolist(), flags)
    )
    order = np.argsort(table.position, kind="stable")
    return replace(
        sampling,
        peaks=with_names(table, shapes)[order],
        components=sampling.components[order],
        samples={k: v[:, order] if v.ndim == 2 else v for k, v in sampling.samples.items()},
    )
