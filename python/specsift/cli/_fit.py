"""The command ``fit``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .._data.measurement import NOISE_KINDS
from ..fit import Model
from ..io import Selection
from ._batch import Jobs, OfMany, OfOne, Output, Pictures, Resume, Sources, run_batch
from ._cluster import Scheduler
from ._console import report
from ._options import (
    Axis,
    BindingEnergy,
    Block,
    CalibrationFile,
    ColumnChoice,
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
    refuse_overwriting,
    select,
)


def fit(
    files: Sources,
    model: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="A TOML file, such as --save-model writes, or a VAMAS file with a CasaXPS fit.",
            show_default=False,
            readable=False,
        ),
    ],
    block: Block = None,
    columns: ColumnChoice = None,
    binding_energy: BindingEnergy = False,
    photon_energy: PhotonEnergy = None,
    axis: Axis = None,
    x_range: Range = None,
    noise: Annotated[str, one_of(NOISE_KINDS, "The kind of noise.")] = "auto",
    sigma: Sigma = None,
    max_iterations: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The most steps of a fit; 300.")
    ] = None,
    calibration: CalibrationFile = None,
    pages: Report = None,
    as_json: Json = False,
    picture: Picture = None,
    show: Show = False,
    save_model: SaveModel = None,
    output: Output = None,
    pictures: Pictures = "png",
    resume: Resume = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit a model, with its ties and bounds, to each spectrum."""
    check_sigma(sigma, noise)
    refuse_overwriting(save_model, [model])
    one = OfOne(picture, show, save_model, pages=pages)
    one.require_html()
    many = OfMany(output, pictures, resume, jobs, scheduler)
    try:
        loaded = load_model(model, block)
    except Exception as error:
        report(error, str(model))
        raise typer.Exit(1) from None
    options = {"x_range": x_range, "noise": noise, "sigma": sigma, "max_iterations": max_iterations}
    run_batch(
        files,
        select(block, columns, binding_energy, photon_energy, calibration),
        options | {"model": loaded, "axis": axis},
        one,
        many,
        as_json,
    )


def load_model(path: Path, block: str | None) -> Model:
    """Of several fits in a VAMAS file, that of the block that is to be fitted is taken."""
    if path.suffix.lower() not in (".vms", ".vamas"):
        return Model.load(path)
    try:
        return Model.from_casaxps(path)
    except ValueError:
        if block is None:
            raise
    return Model.from_casaxps(path, Selection(block).read_one(path).metadata["block"])
