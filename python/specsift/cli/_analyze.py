"""The commands ``analyze`` and ``demo``."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import batch, simulate
from .._formatting import printable
from .._measurement import NOISE_KINDS
from .._output import PICTURE_FORMATS
from ..analysis._options import BACKGROUNDS, LEAST_SIGNIFICANCE, SHAPE_CHOICES, SIGNALS
from ._console import notice, progress_bar, report, say
from ._options import (
    BindingEnergy,
    Block,
    ColumnChoice,
    Fwhm,
    Json,
    PhotonEnergy,
    Picture,
    Range,
    Sigma,
    YRange,
    number_above,
    one_of,
    refuse_overwriting,
    select,
)

_CONNECTION_SECONDS = 10


def analyze(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Spectrum files, or folders of them.",
            show_default=False,
            readable=False,
        ),
    ],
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
            help="How many standard deviations a peak must stand out: 4.5, or more in a matrix.",
        ),
    ] = None,
    background: Annotated[str, one_of(BACKGROUNDS, "The kind of background.")] = "auto",
    shape: Annotated[str, one_of(SHAPE_CHOICES, "The peaks' shape.")] = "auto",
    noise: Annotated[str, one_of(NOISE_KINDS, "The kind of noise.")] = "auto",
    sigma: Sigma = None,
    signal: Annotated[str, one_of(SIGNALS, "Peaks or dips.")] = "auto",
    as_json: Json = False,
    picture: Picture = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="DIR",
            help="Write peaks.csv, and JSON and a picture for each spectrum, here.",
        ),
    ] = None,
    pictures: Annotated[str, one_of((*PICTURE_FORMATS, "none"), "With -o: their format.")] = "png",
    resume: Annotated[
        bool, typer.Option("--resume", help="With -o: keep the results that are still current.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option("--jobs", "-j", min=1, metavar="N", help="The number of processes."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler."),
    ] = None,
) -> None:
    """Find and measure the peaks of each spectrum or matrix. No option is needed."""
    if picture and (len(files) > 1 or files[0].is_dir() or output):
        raise typer.BadParameter("--plot draws one spectrum of one file; -o DIR draws them all")
    if not output and (resume or pictures != "png"):
        raise typer.BadParameter(f"--{'resume' if resume else 'pictures'} needs -o DIR")
    if jobs and scheduler:
        raise typer.BadParameter("--jobs has no use with --scheduler")
    refuse_overwriting(picture, files)
    selection = select(block, columns, binding_energy, photon_energy)
    sources: list[Any] = list(files)
    if picture:
        try:
            sources = [selection.read_one(files[0])]
        except Exception as error:
            report(error, str(files[0]))
            raise typer.Exit(1) from None
    options: dict[str, Any] = vars(selection) | {
        "x_range": x_range,
        "y_range": y_range,
        "fwhm": fwhm,
        "significance": significance,
        "background": background,
        "shape": shape,
        "noise": noise,
        "sigma": sigma,
        "signal": signal,
        "output": output,
        "pictures": None if pictures == "none" else pictures,
        "resume": resume,
        "jobs": jobs,
        "keep_analysis": bool(picture) or not (output or as_json),
    }
    done = failed = resumed = 0
    with _cluster(scheduler) as client, progress_bar() as progress:
        try:
            outcomes = batch.analyze_each(sources, executor=client, progress=progress, **options)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None
        with closing(outcomes):
            for outcome in outcomes:
                _show(outcome, as_json, picture)
                done, failed, resumed = (
                    done + outcome.ok,
                    failed + (not outcome.ok),
                    resumed + outcome.resumed,
                )
    if output:
        earlier = f" ({resumed} from an earlier run)" * bool(resumed)
        notice(f"{done} analysed{earlier}, {failed} failed; wrote {output / 'peaks.csv'}")
    raise typer.Exit(int(failed > 0))


def demo(picture: Picture = Path("specsift-demo.png"), as_json: Json = False) -> None:
    """Analyse a simulated gamma-ray spectrum: print the table and write the picture."""
    (outcome,) = batch.analyze_each(simulate.gamma().spectrum)
    _show(replace(outcome, source="demo", label="demo"), as_json, picture)


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise ValueError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = distributed.Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except OSError:
        raise ValueError(f"no Dask scheduler answers at {address}") from None
    with client:
        if not client.nthreads():
            notice(f"the scheduler at {address} has no workers yet; waiting for one")
        yield client


def _show(outcome: batch.Outcome, as_json: bool, picture: Path | None) -> None:
    if not outcome.ok:
        notice(f"error: {outcome.error}")
        return
    if picture and outcome.analysis:
        from .. import plot

        plot.save(outcome.analysis, picture)
    title = printable(f"{outcome.label}: {outcome.name}" if outcome.name else outcome.label)
    if as_json:
        say(json.dumps(outcome.to_dict(), allow_nan=False))
    elif outcome.path:
        say(f"{title}: {len(outcome.peaks)} peak{'s' * (len(outcome.peaks) != 1)}")
    else:
        say(f"{title}\n{outcome.analysis}\n")
    for text in outcome.notices:
        notice(f"{outcome.label}: {text}")
    if picture:
        notice(f"wrote {picture}")
