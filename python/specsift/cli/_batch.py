"""What ``analyze`` and ``fit`` share: many inputs, a folder of results, and workers."""

from __future__ import annotations

import json
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from .. import batch
from .._base.formatting import printable
from .._base.output import PICTURE_FORMATS, report_format
from .._results.record import Record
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
        if self.pages and not self.pages.parent.is_dir() and self.pages.parent != output:
            raise typer.BadParameter(f"the folder {self.pages.parent} does not exist")
        if self.pages and self.pages == self.picture:
            raise typer.BadParameter("--report needs a name of its own")
        if self.without_page() and (len(files) > 1 or files[0].is_dir() or output):
            raise typer.BadParameter(
                "--save-model is for one spectrum"
                if self.model
                else "--plot, --show and a PDF --report are for one spectrum; -o DIR draws many"
            )
        if self.model and self.model in (self.picture, self.pages):
            raise typer.BadParameter("--save-model needs a name of its own")
        for target in (self.picture, self.model, self.pages):
            refuse_overwriting(target, files)

    def without_page(self) -> OfOne:
        """An HTML report serves many spectra too."""
        return (
            replace(self, pages=None)
            if self.pages and report_format(self.pages) == "html"
            else self
        )

    def require_html(self) -> None:
        if self.without_page().pages:
            raise typer.BadParameter("--report must end in .html here; a PDF is for analyze")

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
    index = None
    if one and not one.without_page() and not _holds_one(files, selection):
        from ..plot import ReportIndex

        index, one = ReportIndex(cast(Path, one.pages)), one.without_page()
    if one and not many.output:
        try:
            sources = [replace(selection, calibration=None).read_one(files[0])]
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
            "keep_analysis": bool(one or index) or not (many.output or as_json),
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
                elif outcome.ok:
                    one.write_files(Record(outcome.to_dict()))
                if index:
                    index.add(outcome)
                print_outcome(outcome, as_json)
                done, failed = done + outcome.ok, failed + (not outcome.ok)
                resumed += outcome.resumed
    if index:
        index.finish()
        notice(f"wrote {index.path}, and the pages in {index.folder}")
    if destination and done:
        destination.finish(result, one.panels)
    if many.output:
        verb = "fitted" if "model" in options else "analysed"
        earlier = f" ({resumed} from an earlier run)" * bool(resumed)
        notice(f"{done} {verb}{earlier}, {failed} failed; wrote {many.output / 'peaks.csv'}")
    raise typer.Exit(int(failed > 0))


def _holds_one(files: list[Path], selection: Selection) -> bool:
    """A file that cannot be read counts as one, and gets its error later."""
    if len(files) > 1 or files[0].is_dir():
        return False
    try:
        return not files[0].is_file() or len(selection.read(files[0])[0]) == 1
    except (ValueError, OSError):
        return True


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
