"""The command ``background``."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .. import _core
from .. import background as estimators
from .._base.arguments import within
from .._base.errors import SpecsiftWarning
from .._base.output import write_whole
from .._data.containers import axis_facts, crop
from .._data.matrix import Matrix
from .._data.measurement import NOISE_KINDS
from .._data.spectrum import Spectrum
from .._engine.bayes import SIGNALS
from .._results.background import Background
from . import _matrix_background
from ._console import notice, progress_bar, report
from ._options import (
    BindingEnergy,
    Block,
    ColumnChoice,
    File,
    Fwhm,
    PhotonEnergy,
    Picture,
    Range,
    Show,
    Sigma,
    YRange,
    check_sigma,
    number_above,
    one_of,
    refuse_overwriting,
    select,
)
from ._pictures import Destination

# Columns by name, in one or several runs of rows.
_Table = Iterable[dict[str, Any]]
_SHARED = ("fwhm", "signal", "noise", "sigma")
# The options that each method takes.
_METHODS = {
    "auto": (*_SHARED, "fast", "seed"),
    "bayes": (*_SHARED, "fast", "seed"),
    "adaptive_spline": (*_SHARED[1:], "min_spacing", "seed"),
    "fixed_basis": (*_SHARED, "basis"),
    "snip": ("window", "ridges"),
    "rolling_ball": ("window",),
}


def background(
    file: File,
    method: Annotated[
        str, one_of(_METHODS, "The estimator; auto is bayes, or for a matrix that of analyze.")
    ] = "auto",
    block: Block = None,
    columns: ColumnChoice = None,
    binding_energy: BindingEnergy = False,
    photon_energy: PhotonEnergy = None,
    x_range: Range = None,
    y_range: YRange = None,
    fwhm: Fwhm = None,
    signal: Annotated[str, one_of(SIGNALS, "The sign of the peaks.")] = "positive",
    noise: Annotated[str, one_of(NOISE_KINDS, "The kind of noise.")] = "auto",
    sigma: Sigma = None,
    fast: Annotated[bool, typer.Option("--fast", help="bayes: do not sample the knots.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="For the methods that sample.")] = 0,
    min_spacing: Annotated[
        float | None,
        typer.Option(
            metavar="D",
            callback=number_above(0),
            help="adaptive_spline: between knots, about 2.5 FWHM.",
        ),
    ] = None,
    basis: Annotated[str, one_of(("spline", "legendre"), "fixed_basis: its functions.")] = "spline",
    window: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="snip and rolling_ball: the half-width in channels."),
    ] = None,
    ridges: Annotated[
        str, one_of(_core.Ridges.__members__, "snip, for a matrix: which are background.")
    ] = "rectangular",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write the CSV here, not to standard output."
        ),
    ] = None,
    picture: Picture = None,
    show: Show = False,
) -> None:
    """Print x, y, background, its error, net signal and probability of background as CSV.

    For a matrix the columns are x, y, z, background, its error and net signal.
    """
    given = {
        "fwhm": fwhm,
        "signal": signal != "positive" and signal,
        "noise": noise != "auto" and noise,
        "sigma": sigma,
        "fast": fast,
        "seed": seed,
        "min_spacing": min_spacing,
        "basis": basis != "spline" and basis,
        "window": window,
        "ridges": ridges != "rectangular" and ridges,
    }
    options = {name: value for name, value in given.items() if value}
    for name in options.keys() - set(_METHODS[method]):
        raise typer.BadParameter(f"--{name.replace('_', '-')} has no use with --method {method}")
    if method == "adaptive_spline" and min_spacing is None:
        raise typer.BadParameter("--method adaptive_spline needs --min-spacing")
    if output and not output.parent.is_dir():
        raise typer.BadParameter(f"the folder {output.parent} does not exist")
    check_sigma(sigma, noise)
    for target in (output, picture):
        refuse_overwriting(target, [file])
    destination = Destination(picture, show)

    try:
        spectrum = select(block, columns, binding_energy, photon_energy).read_one(file)
        if isinstance(spectrum, Matrix):
            part = crop(spectrum, x_range, y_range)[0]
            table, notices, drawn = _of_matrix(part, method, options, bool(destination))
        elif y_range or "ridges" in options:
            raise ValueError("it is a spectrum, for which --y-range and --ridges have no use")
        else:
            table, notices, drawn = _of_spectrum(spectrum, x_range, method, options)
        destination.write(drawn)
        if output:
            write_whole(output, (part.encode() for part in _as_csv(table)))
    except Exception as error:
        report(error, str(file))
        raise typer.Exit(1) from None
    if not output:
        sys.stdout.writelines(_as_csv(table))
        sys.stdout.flush()
    for text in notices:
        notice(f"{file}: {text}")
    destination.finish(drawn)


def _of_matrix(
    matrix: Matrix, method: str, options: dict[str, Any], is_drawn: bool
) -> tuple[_Table, list[str], Any]:
    with progress_bar() as progress:
        result, notices = _matrix_background.estimate(matrix, method, options, progress)
    drawn = None
    if is_drawn:
        from ..plot import Picture, matrix_background

        drawn = Picture(partial(matrix_background, matrix, result.values), (15, 4.6))
    return _matrix_background.columns(matrix, result), notices, drawn


def _of_spectrum(
    spectrum: Spectrum, x_range: tuple[float, float] | None, method: str, options: dict[str, Any]
) -> tuple[_Table, list[str], Any]:
    result, notices = _estimate(spectrum, x_range, "bayes" if method == "auto" else method, options)
    assert result.y is not None
    columns = {
        "x": result.x,
        "y": result.y,
        "background": result.values,
        "background_err": np.nan if result.std is None else result.std,
        "net": result.y - result.values,
        "probability": np.nan if result.probability is None else result.probability,
    }
    return [columns], notices, result


def _estimate(
    spectrum: Spectrum, x_range: tuple[float, float] | None, method: str, options: dict[str, Any]
) -> tuple[Background, list[str]]:
    inside = within(spectrum.x, x_range)
    x, y, stated = spectrum.x[inside], spectrum.y[inside], spectrum._stated_sigma()
    estimator = getattr(estimators, method)
    with progress_bar() as progress, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SpecsiftWarning)
        if "window" in _METHODS[method]:
            result = Background(estimator(y, **options), settings={"method": method}, x=x, y=y)
        else:
            if stated is not None and options.get("noise", "gaussian") == "gaussian":
                options = {"sigma": stated[inside]} | options
            result = estimator(y, x, progress=progress, **options)
    notices = [*spectrum.metadata.get("notices", []), *result.settings.get("notices", [])]
    notices += [
        text
        for text in (str(w.message) for w in caught)
        if not any(known in text for known in notices)
    ]
    return replace(result, settings=result.settings | axis_facts(spectrum)), notices


def _as_csv(table: _Table) -> Iterator[str]:
    """What a method does not give, or a masked channel lacks, is an empty cell."""
    for index, columns in enumerate(table):
        if index == 0:
            yield ",".join(columns) + "\n"
        rows = np.column_stack(np.broadcast_arrays(*columns.values()))
        line = ",".join(["%.12g"] * len(columns)) + "\n"
        yield (line * len(rows) % tuple(rows.ravel().tolist())).replace("nan", "")
