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
from .._base.formatting import printable
from .._base.output import PICTURE_FORMATS
from .._data.measurement import NOISE_KINDS
from ..analysis import BACKGROUNDS, LEAST_SIGNIFICANCE, SHAPE_CHOICES, SIGNALS, Analysis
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
    Show,
    Sigma,
    YRange,
    check_picture,
    number_above,
    one_of,
    refuse_overwriting,
    select,
)
from ._pictures import Destination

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
    is_drawn = bool(picture or show or pages)
    if is_drawn and (len(files) > 1 or files[0].is_dir() or output):
        raise typer.BadParameter(
            "--plot, --show and --report are for one spectrum; -o DIR draws many"
        )
    if panels and not (picture or show):
        raise typer.BadParameter("--panels needs --plot or --show")
    if pages and (pages.suffix.lower() != ".pdf" or pages == picture):
        raise typer.BadParameter("--report needs a name of its own, that ends in .pdf")
    if not output and (resume or pictures != "png"):
        raise typer.BadParameter(f"--{'resume' if resume else 'pictures'} needs -o DIR")
    if output and output.suffix.lower() in (".csv", ".json") and not output.is_dir():
        raise typer.BadParameter("-o names a folder, in which the table will be peaks.csv")
    if jobs and scheduler:
        raise typer.BadParameter("--jobs has no use with --scheduler")
    for target in (picture, pages):
        refuse_overwriting(target, files)
    destination = Destination(picture, show)
    selection = select(block, columns, binding_energy, photon_energy)
    sources: list[Any] = list(files)
    if is_drawn:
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
        "keep_analysis": is_drawn or not (output or as_json),
    }
    done = failed = resumed = 0
    with _cluster(scheduler) as client, progress_bar() as progress:
        try:
            outcomes = batch.analyze_each(sources, executor=client, progress=progress, **options)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None
        with closing(outcomes):
            for outcome in outcomes:
                if outcome.analysis:
                    destination.write(outcome.analysis, panels)
                    _write_report(outcome.analysis, pages)
                _print(outcome, as_json)
                done, failed, resumed = (
                    done + outcome.ok,
                    failed + (not outcome.ok),
                    resumed + outcome.resumed,
                )
    if is_drawn and done:
        destination.finish(outcome.analysis, panels)
    if output:
        earlier = f" ({resumed} from an earlier run)" * bool(resumed)
        notice(f"{done} analysed{earlier}, {failed} failed; wrote {output / 'peaks.csv'}")
    raise typer.Exit(int(failed > 0))


def demo(
    picture: Picture = Path("specsift-demo.png"), show: Show = False, as_json: Json = False
) -> None:
    """Analyse a simulated gamma-ray spectrum: print the table and write the picture."""
    destination = Destination(picture, show)
    (outcome,) = batch.analyze_each(simulate.gamma().spectrum)
    destination.write(outcome.analysis)
    _print(replace(outcome, source="demo", label="demo"), as_json)
    destination.finish(outcome.analysis)


def _write_report(result: Analysis, path: Path | None) -> None:
    if path:
        from .. import plot

        plot.report(result, path)
        notice(f"wrote {path}")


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


def _print(outcome: batch.Outcome, as_json: bool) -> None:
    if not outcome.ok:
        notice(f"error: {outcome.error}")
        return
    title = printable(f"{outcome.label}: {outcome.name}" if outcome.name else outcome.label)
    if as_json:
        say(json.dumps(outcome.to_dict(), allow_nan=False))
    elif outcome.path:
        say(f"{title}: {len(outcome.peaks)} peak{'s' * (len(outcome.peaks) != 1)}")
    else:
        say(f"{title}\n{outcome.analysis}\n")
    for text in outcome.notices:
        notice(f"{outcome.label}: {text}")
