"""What ``analyze`` and ``fit`` share: many inputs, a folder of results, and workers."""

from __future__ import annotations

import json
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import batch
from .._base.formatting import printable
from .._base.output import PICTURE_FORMATS
from ..io import Selection
from ._cluster import cluster
from ._console import notice, progress_bar, report, say
from ._options import one_of, refuse_overwriting
from ._pictures import Destination

Sources = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="Spectrum files, or folders of them.",
        show_default=False,
        readable=False,
    ),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="DIR",
        help="Write peaks.csv, and JSON and a picture for each spectrum, here.",
    ),
]
Pictures = Annotated[str, one_of((*PICTURE_FORMATS, "none"), "With -o: their format.")]
Resume = Annotated[
    bool, typer.Option("--resume", help="With -o: keep the results that are still current.")
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", min=1, metavar="N", help="The number of processes.")
]


@dataclass(frozen=True)
class OfOne:
    """The outputs that suit a single spectrum. It is false if none is wanted."""

    picture: Path | None
    show: bool
    model: Path | None
    panels: int | None = None
    pages: Path | None = None

    def __bool__(self) -> bool:
        return bool(self.picture or self.show or self.model or self.pages)

    def check(self, files: list[Path], output: Path | None) -> None:
        if self and (len(files) > 1 or files[0].is_dir() or output):
            raise typer.BadParameter(
                "--save-model is for one spectrum"
                if self.model
                else "--plot, --show and --report are for one spectrum; -o DIR draws many"
            )
        if self.model and self.model in (self.picture, self.pages):
            raise typer.BadParameter("--save-model needs a name of its own")
        for target in (self.picture, self.model, self.pages):
            refuse_overwriting(target, files)

    def write_files(self, result: Any) -> None:
        """Write all but the picture."""
        if self.model:
            result.to_model().save(self.model)
            notice(f"wrote {self.model}")
        if self.pages:
            from .. import plot

            plot.report(result, self.pages)
            notice(f"wrote {self.pages}")


@dataclass(frozen=True)
class OfMany:
    output: Path | None
    pictures: str
    resume: bool
    jobs: int | None
    scheduler: str | None

    def __post_init__(self) -> None:
        output = self.output
        if not output and (self.resume or self.pictures != "png"):
            raise typer.BadParameter(f"--{'resume' if self.resume else 'pictures'} needs -o DIR")
        if output and output.suffix.lower() in (".csv", ".json") and not output.is_dir():
            raise typer.BadParameter("-o names a folder, in which the table will be peaks.csv")
        if self.jobs and self.scheduler:
            raise typer.BadParameter("--jobs has no use with --scheduler")


def run_batch(
    files: list[Path],
    selection: Selection,
    options: dict[str, Any],
    one: OfOne,
    many: OfMany,
    as_json: bool,
) -> None:
    """`options` are those of the analysis, or a model and those of its fit. It ends the command."""
    one.check(files, many.output)
    destination = Destination(one.picture, one.show)
    sources: list[Any] = list(files)
    if one:
        try:
            sources = [selection.read_one(files[0])]
        except Exception as error:
            report(error, str(files[0]))
            raise typer.Exit(1) from None
    options = (
        options
        | vars(selection)
        | {
            "output": many.output,
            "pictures": None if many.pictures == "none" else many.pictures,
            "resume": many.resume,
            "jobs": many.jobs,
            "keep_analysis": bool(one) or not (many.output or as_json),
        }
    )
    done = failed = resumed = 0
    with cluster(many.scheduler) as client, progress_bar() as progress:
        try:
            outcomes = batch.analyze_each(sources, executor=client, progress=progress, **options)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None
        with closing(outcomes):
            for outcome in (each for each in outcomes if not each.repeated):
                if result := outcome.analysis or outcome.fit:
                    destination.write(result, one.panels)
                    one.write_files(result)
                print_outcome(outcome, as_json)
                done, failed = done + outcome.ok, failed + (not outcome.ok)
                resumed += outcome.resumed
    if one and done:
        destination.finish(result, one.panels)
    if many.output:
        verb = "fitted" if "model" in options else "analysed"
        earlier = f" ({resumed} from an earlier run)" * bool(resumed)
        notice(f"{done} {verb}{earlier}, {failed} failed; wrote {many.output / 'peaks.csv'}")
    raise typer.Exit(int(failed > 0))


def print_outcome(outcome: batch.Outcome, as_json: bool) -> None:
    if not outcome.ok:
        notice(f"error: {outcome.error}")
        return
    title = printable(f"{outcome.label}: {outcome.name}" if outcome.name else outcome.label)
    if as_json:
        say(json.dumps(outcome.to_dict(), allow_nan=False))
    elif outcome.path:
        say(f"{title}: {len(outcome.peaks)} peak{'s' * (len(outcome.peaks) != 1)}")
    else:
        say(f"{title}\n{outcome.analysis or outcome.fit}\n")
    for text in outcome.notices:
        notice(f"{outcome.label}: {text}")
