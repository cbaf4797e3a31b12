"""The commands ``analyze`` and ``demo``."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import batch, simulate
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
    ColumnChoice,
    Fwhm,
    Json,
    PhotonEnergy,
    Picture,
    Range,
    SaveModel,
    Show,
    Sigma,
    YRange,
    check_picture,
    number_above,
    one_of,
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
            help="How many standard deviations a peak must stand out: 4.2, or more in a matrix.",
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
            help="A clean spectrum from the same detector, whose line shape and widths are held.",
        ),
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
    pages: Annotated[
        Path | None,
        typer.Option(
            "--report",
            metavar="FILE",
            callback=check_picture,
            help="Write a PDF with a picture of each multiplet.",
        ),
    ] = None,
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
    if pages and (pages.suffix.lower() != ".pdf" or pages == picture):
        raise typer.BadParameter("--report needs a name of its own, that ends in .pdf")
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
    selection = select(block, columns, binding_energy, photon_energy)
    if like is not None:
        if fwhm is not None or shape != "auto":
            raise typer.BadParameter(
                "--like sets the widths and the shape; leave out --fwhm and --shape"
            )
        options["like"] = _reference(like, selection)
    run_batch(
        files,
        selection,
        options,
        OfOne(picture, show, save_model, panels, pages),
        OfMany(output, pictures, resume, jobs, scheduler),
        as_json,
    )


def _reference(file: Path, selection: Selection) -> Analysis:
    """The block that was asked for applies to this file too, if it has several."""
    try:
        blocks = replace(selection, block=None).read(file)[0]
        spectrum = blocks[0] if len(blocks) == 1 else selection.read_one(file)
        if not isinstance(spectrum, Spectrum):
            raise ValueError("it is a matrix, and --like needs a spectrum")
        result = run(spectrum, Options(), None, None)
        if not len(result.peaks):
            raise ValueError("it has no peaks, so --like can learn nothing from it")
    except (ValueError, OSError) as error:
        raise typer.BadParameter(
            printable(describe(error, str(file))), param_hint="--like"
        ) from error
    return result


def demo(
    picture: Picture = Path("specsift-demo.png"), show: Show = False, as_json: Json = False
) -> None:
    """Analyse a simulated gamma-ray spectrum: print the table and write the picture."""
    destination = Destination(picture, show)
    (outcome,) = batch.analyze_each(simulate.gamma().spectrum)
    destination.write(outcome.analysis)
    print_outcome(replace(outcome, source="demo", label="demo"), as_json)
    destination.finish(outcome.analysis)
