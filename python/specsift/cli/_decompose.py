"""The command ``decompose``."""

from __future__ import annotations

import json
import warnings
from dataclasses import replace
from typing import Annotated, Any

import typer

from .._base.errors import SpecsiftWarning
from .._base.formatting import printable
from .._base.shapes import checked_shape
from .._data.measurement import NOISE_KINDS
from .._data.spectrum import Spectrum
from ..decompose import (
    BACKGROUNDS,
    SEARCHES,
    SHAPES,
    SHARINGS,
    Decomposition,
    Posterior,
    bic,
    exchange_mc,
)
from ._batch import OfOne
from ._console import notice, progress_bar, report
from ._options import (
    Axis,
    BindingEnergy,
    Block,
    CalibrationFile,
    ColumnChoice,
    File,
    Json,
    PhotonEnergy,
    Picture,
    Range,
    Report,
    SaveModel,
    Show,
    Sigma,
    check_sigma,
    one_of,
    select,
)
from ._pictures import Destination


def _check_shape(shape: str) -> str:
    try:
        return checked_shape(shape, SHAPES)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def decompose(
    file: File,
    sample: Annotated[
        bool, typer.Option("--sample", help="Sample the posterior by exchange Monte Carlo.")
    ] = False,
    block: Block = None,
    columns: ColumnChoice = None,
    binding_energy: BindingEnergy = False,
    photon_energy: PhotonEnergy = None,
    x_range: Range = None,
    background: Annotated[str, one_of(BACKGROUNDS, "The kind of background.")] = "auto",
    noise: Annotated[str, one_of(NOISE_KINDS, "The kind of noise.")] = "auto",
    sigma: Sigma = None,
    max_peaks: Annotated[int, typer.Option(min=1, metavar="N", help="The most to try.")] = 12,
    shape: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            callback=_check_shape,
            help=f"The peaks' shape. One of {', '.join(SHAPES)}, or such as 'GL(30)'.",
        ),
    ] = "auto",
    doublet: Annotated[
        str | None,
        typer.Option(
            metavar="LEVEL",
            help="Find doublets: 'Au 4f', or the splitting with the orbital or the ratio: 3.67,f.",
        ),
    ] = None,
    asymmetric: Annotated[
        bool, typer.Option("--asymmetric", help="Allow the asymmetric line of a metal.")
    ] = False,
    axis: Axis = None,
    loss_function: Annotated[
        str | None, typer.Option(metavar="C,D,T0", help="For a Tougaard background; 1643.")
    ] = None,
    fwhm_range: Annotated[
        tuple[float, float] | None, typer.Option(metavar="LO HI", help="Limits on the widths.")
    ] = None,
    widths: Annotated[str, one_of(SHARINGS, "The peaks' widths.")] = "auto",
    mixing: Annotated[
        str,
        typer.Option(metavar="R", help="The Lorentzian share: auto, free, shared, or from 0 to 1."),
    ] = "auto",
    search: Annotated[str, one_of(SEARCHES, "Where the fits start.")] = "moves",
    n_peaks: Annotated[
        list[int] | None,
        typer.Option(min=0, metavar="N", help="With --sample: a number of peaks; may be repeated."),
    ] = None,
    sweeps: Annotated[
        int | None, typer.Option(min=64, metavar="N", help="With --sample: how many samples; 4096.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="With --sample.")] = None,
    calibration: CalibrationFile = None,
    pages: Report = None,
    as_json: Json = False,
    picture: Picture = None,
    show: Show = False,
    save_model: SaveModel = None,
) -> None:
    """Find how many overlapping peaks or chemical states one region holds, with their errors."""
    of_search = {
        "fwhm_range": fwhm_range,
        "widths": None if widths in ("auto", "free" * sample) else widths,
        "mixing": None if mixing in ("auto", "free" * sample) else _parse_mixing(mixing),
        "search": None if search == "moves" else search,
    }
    of_sampler = {"n_peaks": n_peaks or None, "sweeps": sweeps, "seed": seed}
    own, other = (of_sampler, of_search) if sample else (of_search, of_sampler)
    for name in (name for name, value in other.items() if value is not None):
        raise typer.BadParameter(
            f"--{name.replace('_', '-')} has no use {'with' if sample else 'without'} --sample"
        )
    if sample and save_model:
        raise typer.BadParameter("--save-model has no use with --sample")
    check_sigma(sigma, noise)
    one = OfOne(picture, show, save_model, pages=pages)
    one.require_html()
    selection = select(block, columns, binding_energy, photon_energy, calibration)
    one.check([file], None)
    destination = Destination(picture, show)
    options: dict[str, Any] = {name: value for name, value in own.items() if value is not None}
    options |= {"background": background, "noise": noise, "sigma": sigma, "max_peaks": max_peaks}
    options |= {} if shape == "auto" else {"shape": shape}
    options |= {"doublet": _parse_doublet(doublet), "asymmetric": asymmetric, "axis": axis}
    options |= {"loss_function": _parse_loss_function(loss_function, background)}

    try:
        spectrum = selection.read_one(file)
        if not isinstance(spectrum, Spectrum):
            raise ValueError("it is a matrix, and only spectra are decomposed")
        result = _run(spectrum, x_range, sample, options)
        title = ": ".join(filter(None, (file.name, spectrum.name)))
        titled = replace(result, settings=result.settings | {"title": title})
        destination.write(titled)
        one.write_files(result)
    except Exception as error:
        report(error, str(file))
        raise typer.Exit(1) from None
    notices = [*spectrum.metadata.get("notices", []), *result.notices]
    if as_json:
        origin = {key: spectrum.metadata[key] for key in ("source", "block")}
        origin |= {"name": spectrum.name, "x_unit": spectrum.x_unit, "notices": notices}
        print(json.dumps(result.to_dict() | origin, allow_nan=False), flush=True)
    else:
        title = f"{file}: {spectrum.name}" if spectrum.name else str(file)
        print(f"{printable(title)}\n{result.to_text(spectrum.x_unit)}", flush=True)
    for text in notices:
        notice(f"{file}: {text}")
    destination.finish(titled)


def _parse_mixing(text: str) -> str | float:
    try:
        if text in SHARINGS or 0 <= float(text) <= 1:
            return text if text in SHARINGS else float(text)
    except ValueError:
        pass
    raise typer.BadParameter(
        f"--mixing must be auto, free, shared or a number from 0 to 1, not {text!r}"
    )


def _parse_doublet(text: str | None) -> str | tuple[float, str | float] | None:
    if text is None or text.strip()[:1].isalpha():
        return text
    try:
        splitting, ratio = text.replace(",", " ").split()
        return float(splitting), ratio if ratio.isalpha() else float(ratio)
    except ValueError:
        raise typer.BadParameter(
            f"--doublet must be like 'Au 4f', 3.67,f or 3.67,0.75, not {text!r}"
        ) from None


def _parse_loss_function(text: str | None, background: str) -> list[float] | None:
    if text is not None and not background.endswith("tougaard"):
        raise typer.BadParameter("--loss-function has no use without --background tougaard")
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise typer.BadParameter(
            f"--loss-function must be C, C,D or C,D,T0, not {text!r}"
        ) from None


def _run(
    spectrum: Spectrum, x_range: tuple[float, float] | None, sample: bool, options: dict[str, Any]
) -> Decomposition | Posterior:
    part: Any = spectrum.crop(*x_range) if x_range else spectrum
    method = exchange_mc if sample else bic
    with progress_bar("sampling" if sample else "fitting") as progress, warnings.catch_warnings():
        warnings.simplefilter("ignore", SpecsiftWarning)  # Each is among the notices too.
        return method(part, progress=progress, **options)
