"""The command ``calibrate``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .._data.spectrum import Spectrum
from ..analysis import Options, run
from ..calibrate import LINES, energy, line_list, width
from ..io import Selection
from ._console import notice, progress_bar, report, say
from ._options import (
    Block,
    ColumnChoice,
    File,
    Picture,
    Show,
    check_folder,
    check_targets,
    number_above,
)
from ._pictures import Destination


def calibrate(
    file: File,
    lines: Annotated[
        str,
        typer.Option(
            metavar="LIST",
            show_default=False,
            help=f"Energies or names, with commas between. The names are {', '.join(LINES)}.",
        ),
    ],
    degree: Annotated[
        int | None, typer.Option(min=0, max=6, metavar="N", help="By default the data choose it.")
    ] = None,
    gain: Annotated[
        float | None,
        typer.Option(
            metavar="G",
            callback=number_above(0),
            help="The energy for each channel, within 10 %. A short list needs it.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", callback=check_folder, help="Write it as TOML."
        ),
    ] = None,
    widths: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", callback=check_folder, help="Write a width calibration too, for --like."
        ),
    ] = None,
    block: Block = None,
    columns: ColumnChoice = None,
    picture: Picture = None,
    show: Show = False,
) -> None:
    """Calibrate the energy, by finding the lines of a known source among the peaks."""
    check_targets({"-o": output, "--widths": widths, "--plot": picture}, [file])
    try:
        listed = line_list(lines)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--lines") from None
    destination = Destination(picture, show)
    try:
        spectrum = Selection(block, columns).read_one(file)
        if not isinstance(spectrum, Spectrum):
            raise ValueError("it is a matrix, and only spectra are calibrated")
        with progress_bar() as progress:
            found = energy(
                run(spectrum, Options(), None, progress), listed, degree=degree, gain=gain
            )
        of_widths = widths and width(run(found.apply(spectrum), Options(), None, None))
    except Exception as error:
        report(error, str(file))
        raise typer.Exit(1) from None
    for target, result in ((output, found), (widths, of_widths)):
        if target and result:
            result.save(target)
            notice(f"wrote {target}")
    destination.write(found)
    say("\n\n".join(repr(each) for each in (found, of_widths) if each))
    for text in found.notices:
        notice(text)
    if found.unmatched.size:
        notice(f"no peak was found for {', '.join(f'{each:g}' for each in found.unmatched)}")
    destination.finish(found)
