"""The fits' structures, with the manual's fields."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._base.types import Bools, Floats
from ._constants import MAX_NUMBER_OF_PEAKS1


def _numbers() -> Floats:
    return np.zeros(MAX_NUMBER_OF_PEAKS1)


def _switches() -> Bools:
    return np.zeros(MAX_NUMBER_OF_PEAKS1, bool)


@dataclass(slots=True, eq=False, repr=False, kw_only=True)
class FitFields:
    number_of_peaks: int = 0
    number_of_iterations: int = 1000
    xmin: int = 0
    xmax: int = 0
    alpha: float = 1.0
    chi: float = 0.0
    statistic_type: int = 0
    alpha_optim: int = 0
    power: int = 2
    fit_taylor: int = 0

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.number_of_peaks} peaks, chi {self.chi:.6g}>"


@dataclass(slots=True, eq=False, repr=False, kw_only=True)
class TSpectrumOneDimFit(FitFields):
    """The settings and results of `Fit1Awmi` and `Fit1Stiefel`.

    Each parameter has its start (``_init``), result (``_calc``), error (``_err``) and a switch that
    holds it (``fix_``). Fill the arrays, or assign shorter ones. By default the tail (t, b), the
    step (s) and the background (a0 + a1 x + a2 x²) are fixed, and absent.
    """

    __module__ = "specsift.classic"

    position_init: Floats = field(default_factory=_numbers)
    position_calc: Floats = field(default_factory=_numbers)
    position_err: Floats = field(default_factory=_numbers)
    fix_position: Bools = field(default_factory=_switches)
    amp_init: Floats = field(default_factory=_numbers)
    amp_calc: Floats = field(default_factory=_numbers)
    amp_err: Floats = field(default_factory=_numbers)
    fix_amp: Bools = field(default_factory=_switches)
    area: Floats = field(default_factory=_numbers)
    area_err: Floats = field(default_factory=_numbers)
    sigma_init: float = 2.0
    sigma_calc: float = 0.0
    sigma_err: float = 0.0
    fix_sigma: bool = False
    t_init: float = 0.0
    t_calc: float = 0.0
    t_err: float = 0.0
    fix_t: bool = True
    b_init: float = 1.0
    b_calc: float = 0.0
    b_err: float = 0.0
    fix_b: bool = True
    s_init: float = 0.0
    s_calc: float = 0.0
    s_err: float = 0.0
    fix_s: bool = True
    a0_init: float = 0.0
    a0_calc: float = 0.0
    a0_err: float = 0.0
    fix_a0: bool = True
    a1_init: float = 0.0
    a1_calc: float = 0.0
    a1_err: float = 0.0
    fix_a1: bool = True
    a2_init: float = 0.0
    a2_calc: float = 0.0
    a2_err: float = 0.0
    fix_a2: bool = True


@dataclass(slots=True, eq=False, repr=False, kw_only=True)
class TSpectrumTwoDimFit(FitFields):
    """The same for `Fit2Awmi` and `Fit2Stiefel`. Each peak has its own ridges, at x1 and at y1."""

    __module__ = "specsift.classic"

    ymin: int = 0
    ymax: int = 0
    position_init_x: Floats = field(default_factory=_numbers)
    position_calc_x: Floats = field(default_factory=_numbers)
    position_err_x: Floats = field(default_factory=_numbers)
    fix_position_x: Bools = field(default_factory=_switches)
    position_init_y: Floats = field(default_factory=_numbers)
    position_calc_y: Floats = field(default_factory=_numbers)
    position_err_y: Floats = field(default_factory=_numbers)
    fix_position_y: Bools = field(default_factory=_switches)
    position_init_x1: Floats = field(default_factory=_numbers)
    position_calc_x1: Floats = field(default_factory=_numbers)
    position_err_x1: Floats = field(default_factory=_numbers)
    fix_position_x1: Bools = field(default_factory=_switches)
    position_init_y1: Floats = field(default_factory=_numbers)
    position_calc_y1: Floats = field(default_factory=_numbers)
    position_err_y1: Floats = field(default_factory=_numbers)
    fix_position_y1: Bools = field(default_factory=_switches)
    amp_init: Floats = field(default_factory=_numbers)
    amp_calc: Floats = field(default_factory=_numbers)
    amp_err: Floats = field(default_factory=_numbers)
    fix_amp: Bools = field(default_factory=_switches)
    amp_init_x1: Floats = field(default_factory=_numbers)
    amp_calc_x1: Floats = field(default_factory=_numbers)
    amp_err_x1: Floats = field(default_factory=_numbers)
    fix_amp_x1: Bools = field(default_factory=_switches)
    amp_init_y1: Floats = field(default_factory=_numbers)
    amp_calc_y1: Floats = field(default_factory=_numbers)
    amp_err_y1: Floats = field(default_factory=_numbers)
    fix_amp_y1: Bools = field(default_factory=_switches)
    volume: Floats = field(default_factory=_numbers)
    volume_err: Floats = field(default_factory=_numbers)
    sigma_init_x: float = 2.0
    sigma_calc_x: float = 0.0
    sigma_err_x: float = 0.0
    fix_sigma_x: bool = False
    sigma_init_y: float = 2.0
    sigma_calc_y: float = 0.0
    sigma_err_y: float = 0.0
    fix_sigma_y: bool = False
    ro_init: float = 0.0
    ro_calc: float = 0.0
    ro_err: float = 0.0
    fix_ro: bool = True
    txy_init: float = 0.0
    txy_calc: float = 0.0
    txy_err: float = 0.0
    fix_txy: bool = True
    sxy_init: float = 0.0
    sxy_calc: float = 0.0
    sxy_err: float = 0.0
    fix_sxy: bool = True
    tx_init: float = 0.0
    tx_calc: float = 0.0
    tx_err: float = 0.0
    fix_tx: bool = True
    ty_init: float = 0.0
    ty_calc: float = 0.0
    ty_err: float = 0.0
    fix_ty: bool = True
    sx_init: float = 0.0
    sx_calc: float = 0.0
    sx_err: float = 0.0
    fix_sx: bool = True
    sy_init: float = 0.0
    sy_calc: float = 0.0
    sy_err: float = 0.0
    fix_sy: bool = True
    bx_init: float = 1.0
    bx_calc: float = 0.0
    bx_err: float = 0.0
    fix_bx: bool = True
    by_init: float = 1.0
    by_calc: float = 0.0
    by_err: float = 0.0
    fix_by: bool = True
    a0_init: float = 0.0
    a0_calc: float = 0.0
    a0_err: float = 0.0
    fix_a0: bool = True
    ax_init: float = 0.0
    ax_calc: float = 0.0
    ax_err: float = 0.0
    fix_ax: bool = True
    ay_init: float = 0.0
    ay_calc: float = 0.0
    ay_err: float = 0.0
    fix_ay: bool = True
