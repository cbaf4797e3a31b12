"""The command ``map``."""

from __future__ import annotations

import warnings
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .._base.errors import SpecsiftWarning
from .._data.measurement import NOISE_KINDS
from .._data.spectrum import Spectrum
from .._data.stack import Stack
from .._data.stored import leading_pieces
from ..analysis import analyze
from ..fit import Maps, Model, require_h5py
from ..io import Selection, read_stack
from ._cluster import Scheduler, cluster
from ._console import notice, progress_bar, report, say
from ._fit import load_model
from ._options import (
    ColumnChoice,
    Picture,
    Range,
    Show,
    Sigma,
    check_folder,
    check_sigma,
    check_targets,
    one_of,
)
from ._pictures import Destination


def map_command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A map, or the spectra of a series in order.",
            show_default=False,
            readable=False,
        ),
    ],
    model: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A TOML file. Without it, the sum is analysed.", readable=False
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...",
            help="What differs between the spectra: areas (the default), positions, widths, all, "
            "gain, offset, or names of the model.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", callback=check_folder, help="Write the maps as HDF5."
        ),
    ] = None,
    picture: Picture = None,
    show: Show = False,
    save_model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", callback=check_folder, help="Write the model that was used."),
    ] = None,
    block: Annotated[
        str | None, typer.Option(metavar="B", help="The name or number of one map in the file.")
    ] = None,
    columns: ColumnChoice = None,
    x_range: Range = None,
    noise: Annotated[str, one_of(NOISE_KINDS, "The kind of noise.")] = "auto",
    sigma: Sigma = None,
    rates: Annotated[
        bool, typer.Option("--rates", help="Divide each spectrum's areas by its live time.")
    ] = False,
    scheduler: Scheduler = None,
) -> None:
    """Fit one model to every spectrum of a map or a time series."""
    check_sigma(sigma, noise)
    check_targets(
        {"-o": output, "--plot": picture, "--save-model": save_model},
        [*files, *([model] if model else [])],
    )
    destination = Destination(picture, show)
    names = [name.strip() for text in vary or ["areas"] for name in text.split(",")]
    if output and output.suffix.lower() in (".csv", ".txt", ".json", ".png", ".toml"):
        raise typer.BadParameter(f"-o writes HDF5, so its name should not end in {output.suffix}")
    if output:
        _require_hdf5()
    source = str(model or "")
    try:
        given = load_model(model, None) if model else None
        source = str(files[0]) * (len(files) == 1)
        stack = _read(files, block, columns)
        if rates and stack.live_time is None:
            raise ValueError("--rates needs live times, and the data state none")
        used = _model_of_sum(stack, x_range) if given is None else given
        if given is not None and x_range:
            used = given._but(x_range=x_range)
        options = {"vary": names, "noise": noise, "sigma": sigma}
        maps = _fit(used, stack, scheduler, scale=stack.live_time if rates else None, **options)
    except Exception as error:
        report(error, source)
        raise typer.Exit(1) from None

    for target, result in ((output, maps), (save_model, used)):
        if target:
            result.save(target)
            notice(f"wrote {target}")
    destination.write(maps)
    say(repr(maps))
    for text in maps.notices:
        notice(text)
    if not output:
        notice("the maps were not saved; give -o maps.h5")
    destination.finish(maps)
    raise typer.Exit(int(not maps.converged.any()))


def _require_hdf5() -> None:
    try:
        require_h5py()
    except ImportError as error:
        raise typer.BadParameter(str(error)) from None


def _read(files: list[Path], block: str | None, columns: str | None) -> Stack:
    if len(files) == 1:
        return read_stack(files[0], block, columns)
    spectra = []
    with progress_bar("reading") as progress:
        for done, file in enumerate(files, start=1):
            found = Selection(block, columns).read(file)[0]
            spectra += [each for each in found if isinstance(each, Spectrum)]
            if not all(isinstance(each, Spectrum) for each in found):
                raise ValueError(f"{file} holds a matrix, which cannot be a part of a series")
            if not np.array_equal(spectra[-1].x, spectra[0].x):
                raise ValueError(f"{file} has another x than {files[0]}, so they are no series")
            progress(done / len(files))
    return Stack.from_spectra(spectra)


def _model_of_sum(stack: Stack, x_range: tuple[float, float] | None) -> Model:
    with progress_bar("summing") as progress:
        total = stack.sum(progress)
    with warnings.catch_warnings(), progress_bar() as progress:
        warnings.simplefilter("ignore", SpecsiftWarning)
        result = analyze(total, x_range=x_range, progress=progress)
    if not len(result.peaks):
        raise ValueError("the sum of the spectra shows no peak; give a --model")
    notice(f"the model has the {len(result.peaks)} peaks of the sum; --save-model writes it")
    return result.to_model()


def _fit(model: Model, stack: Stack, scheduler: str | None, **options: Any) -> Maps:
    with (
        cluster(scheduler) as client,
        progress_bar("fitting") as progress,
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", SpecsiftWarning)  # They are among the notices.
        if client is None:
            return model.fit_each(stack, progress=progress, **options)
        first = next(leading_pieces(stack.y))
        chunks = (*(part.stop for part in first), -1)
        lazy = import_module("dask.array").from_array(stack.y, chunks, name=False, meta=np.empty(0))
        return model.fit_each(stack._with(y=lazy), **options).compute(scheduler=client)
