"""The commands ``analyze`` and ``demo``."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import batch, calibrate, simulate
from .._base.errors import describe
from .._base.formatting import printable
from .._data.measurement import NOISE_KINDS
from .._data.spectrum import Spectrum
from ..analysis import (
    BACKGROUNDS,
    LEAST_SIGNIFICANCE,
    SHAPE_CHOICES,
    SIGNALS,
    Analysis,
    Options,
    run,
)
from ..io import Selection
from ._batch import (
    Jobs,
    OfMany,
    OfOne,
    Output,
    Pictures,
    Resume,
    Sources,
    print_outcome,
    run_batch,
)
from ._cluster import Scheduler
from ._options import (
    BindingEnergy,
    Block,
    CalibrationFile,
    ColumnChoice,
    Fwhm,
    Json,
    PhotonEnergy,
    Picture,
    Range,
    Report,
    SaveModel,
    Show,
    Sigma,
    YRange,
    number_above,
    one_of,
    parse_numbers,
    refuse_overwriting,
    select,
)
from ._pictures import Destination


def analyze(
    files: Sources,
    block: Block = None,
    columns: ColumnChoice = None,
    binding_energy: BindingEnergy = False,
    photon_energy: PhotonEnergy = None,
    x_range: Range = None,
    y_range: YRange = None,
    fwhm: Fwhm = None,
    significance: Annotated[
        float | None,
        typer.Option(
            metavar="Z",
            callback=number_above(LEAST_SIGNIFICANCE, inclusive=True),
            help="How many standard deviations a peak must stand out: 4, or more in a matrix.",
        ),
    ] = None,
    background: Annotated[str, one_of(BACKGROUNDS, "The kind of background.")] = "auto",
    shape: Annotated[str, one_of(SHAPE_CHOICES, "The peaks' shape.")] = "auto",
    noise: Annotated[str, one_of(NOISE_KINDS, "The kind of noise.")] = "auto",
    sigma: Sigma = None,
    signal: Annotated[str, one_of(SIGNALS, "Peaks or dips.")] = "auto",
    like: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A clean spectrum or a width calibration, whose line shape and widths are held.",
        ),
    ] = None,
    calibration: CalibrationFile = None,
    measure: Annotated[
        str | None,
        typer.Option(metavar="X,...", help="Positions for net counts and limits, seen or not."),
    ] = None,
    subtract: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A background run, whose peaks are subtracted."),
    ] = None,
    as_json: Json = False,
    picture: Picture = None,
    show: Show = False,
    panels: Annotated[
        int | None,
        typer.Option(
            min=1, max=32, metavar="N", help="With --plot or --show: that many zoomed panels."
        ),
    ] = None,
    pages: Report = None,
    save_model: SaveModel = None,
    output: Output = None,
    pictures: Pictures = "png",
    resume: Resume = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Find and measure the peaks of each spectrum or matrix. No option is needed."""
    if panels and not (picture or show):
        raise typer.BadParameter("--panels needs --plot or --show")
    options: dict[str, Any] = {
        "x_range": x_range,
        "y_range": y_range,
        "fwhm": fwhm,
        "significance": significance,
        "background": background,
        "shape": shape,
        "noise": noise,
        "sigma": sigma,
        "signal": signal,
    }
    selection = select(block, columns, binding_energy, photon_energy, calibration)
    positions = None if measure is None else parse_numbers(measure, "--measure")
    for target in (picture, pages, save_model):
        refuse_overwriting(target, [each for each in (like, calibration, subtract) if each])
    if like is not None:
        if fwhm is not None or shape != "auto":
            raise typer.BadParameter(
                "--like sets the widths and the shape; leave out --fwhm and --shape"
            )
        options["like"] = _reference(like, selection)
    run_of_room = subtract and _analysis_of(subtract, selection, _checked(options), "--subtract")
    run_batch(
        files,
        selection,
        options | {"measure": positions, "subtract": run_of_room},
        OfOne(picture, show, save_model, panels, pages),
        OfMany(output, pictures, resume, jobs, scheduler),
        as_json,
    )


def _checked(options: dict[str, Any]) -> Options:
    try:
        return Options(**options)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def _analysis_of(file: Path, selection: Selection, options: Options, option: str) -> Analysis:
    """The block that was asked for applies to this file too, if it has several."""
    try:
        blocks = replace(selection, block=None).read(file)[0]
        spectrum = blocks[0] if len(blocks) == 1 else selection.read_one(file)
        if not isinstance(spectrum, Spectrum):
            raise ValueError(f"it is a matrix, and {option} needs a spectrum")
        if option == "--subtract" and not spectrum.live_time:
            raise ValueError("it has no live time, which the subtraction needs")
        result = run(spectrum, options, None, None)
        if option == "--like" and not len(result.peaks):
            raise ValueError("it has no peaks, so --like can learn nothing from it")
    except (ValueError, OSError) as error:
        raise typer.BadParameter(
            printable(describe(error, str(file))), param_hint=option
        ) from error
    return result


def _reference(file: Path, selection: Selection) -> Analysis | calibrate.WidthCalibration:
    if file.suffix.lower() != ".toml":
        return _analysis_of(file, selection, Options(), "--like")
    try:
        if not isinstance(widths := calibrate.load(file), calibrate.WidthCalibration):
            raise ValueError(f"{file} is a calibration of {widths._kind}, not of width")
    except (ValueError, OSError) as error:
        raise typer.BadParameter(printable(describe(error)), param_hint="--like") from error
    return widths


def demo(
    picture: Picture = Path("specsift-demo.png"), show: Show = False, as_json: Json = False
) -> None:
    """Analyse a simulated gamma-ray spectrum: print the table and write the picture."""
    destination = Destination(picture, show)
    (outcome,) = batch.analyze_each(simulate.gamma().spectrum)
    destination.write(outcome.analysis)
    print_outcome(replace(outcome, source="demo", label="demo"), as_json)
    destination.finish(outcome.analysis)
