"""Arguments and checks that the commands share. A failed check is a usage error."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import calibrate
from .._base.errors import describe
from .._base.formatting import printable
from .._base.output import picture_format, report_format
from .._data.photoelectrons import AXES
from ..io import Selection


def one_of(allowed: Collection[str], help_text: str) -> Any:
    def check(value: str | None) -> str | None:
        if value is not None and value not in allowed:
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(allowed)}")
        return value

    return typer.Option(
        callback=check, metavar="NAME", help=f"{help_text} One of {', '.join(allowed)}."
    )


def number_above(
    least: float, *, inclusive: bool = False
) -> Callable[[float | None], float | None]:
    def check(value: float | None) -> float | None:
        if value is None or (
            math.isfinite(value) and (value > least or (inclusive and value == least))
        ):
            return value
        raise typer.BadParameter(
            f"{value:g} is not {'at least' if inclusive else 'above'} {least:g} and finite"
        )

    return check


def _check_range(limits: tuple[float, float] | None) -> tuple[float, float] | None:
    if limits and not (all(map(math.isfinite, limits)) and limits[0] != limits[1]):
        raise typer.BadParameter(
            f"{limits[0]:g} and {limits[1]:g} are not two different, finite numbers"
        )
    return limits


def check_picture(path: Path | None) -> Path | None:
    if path is not None:
        try:
            picture_format(path)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None
    return check_folder(path)


def _check_report(path: Path | None) -> Path | None:
    if path is not None:
        try:
            report_format(path)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None
    return path


def check_folder(path: Path | None) -> Path | None:
    if path is not None and not path.parent.is_dir():
        raise typer.BadParameter(f"the folder {path.parent} does not exist")
    return path


File = Annotated[Path, typer.Argument(metavar="FILE", help="A spectrum file.", readable=False)]
Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Spectrum files.", show_default=False, readable=False),
]
Block = Annotated[
    str | None,
    typer.Option(metavar="B", help="The name or number, from 0, of one spectrum in the file."),
]
ColumnChoice = Annotated[
    str | None,
    typer.Option(
        metavar="X,Y...",
        help="For text: x and the spectra, by title or number from 0. Y:E adds a column of errors.",
    ),
]
BindingEnergy = Annotated[
    bool, typer.Option("--binding-energy", help="Turn kinetic energies into binding energies.")
]
Axis = Annotated[
    str | None, one_of(AXES, "The kind of energy that x is, if the file does not say.")
]
PhotonEnergy = Annotated[
    float | None,
    typer.Option(metavar="EV", callback=number_above(0), help="The same, if the file lacks this."),
]
Range = Annotated[
    tuple[float, float] | None,
    typer.Option("--range", metavar="LO HI", callback=_check_range, help="The range of x to use."),
]
YRange = Annotated[
    tuple[float, float] | None,
    typer.Option(
        "--y-range",
        metavar="LO HI",
        callback=_check_range,
        help="For a matrix: the range of y to use.",
    ),
]
Fwhm = Annotated[
    float | None,
    typer.Option(
        metavar="W",
        callback=number_above(0),
        help="The peaks' width, in units of x; learnt if not given.",
    ),
]
Sigma = Annotated[
    float | None,
    typer.Option(
        metavar="S", callback=number_above(0), help="The standard deviation of Gaussian noise."
    ),
]
Picture = Annotated[
    Path | None,
    typer.Option(
        "--plot",
        metavar="FILE",
        callback=check_picture,
        help="Write a picture: .png, .svg or .pdf.",
    ),
]
Report = Annotated[
    Path | None,
    typer.Option(
        "--report",
        metavar="FILE",
        callback=_check_report,
        help="Write a report: .html, or for an analysis .pdf. Many spectra get an index page.",
    ),
]
CalibrationFile = Annotated[
    Path | None,
    typer.Option(
        "--calibration",
        metavar="FILE",
        help="An energy calibration, from specsift calibrate.",
        readable=False,
    ),
]
SaveModel = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", callback=check_folder, help="Write a model that starts from the result."
    ),
]
Show = Annotated[bool, typer.Option("--show", help="Open the picture in a window, to zoom in.")]
Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON object a line for each spectrum.")
]


def check_sigma(sigma: float | None, noise: str) -> None:
    if sigma and noise not in ("auto", "gaussian"):
        raise typer.BadParameter(
            f"--sigma means Gaussian noise, and cannot go with --noise {noise}"
        )


def refuse_overwriting(output: Path | None, inputs: Sequence[Path]) -> None:
    if (
        output
        and output.exists()
        and any(path.exists() and output.samefile(path) for path in inputs)
    ):
        raise typer.BadParameter(f"{output} is an input file, and would be overwritten")


def check_targets(targets: dict[str, Path | None], inputs: Sequence[Path]) -> None:
    """`targets` holds the files to be written, by their options."""
    wanted = {option: target for option, target in targets.items() if target}
    if len({target.resolve() for target in wanted.values()}) < len(wanted):
        raise typer.BadParameter(f"{' and '.join(wanted)} each need a name of their own")
    for target in wanted.values():
        refuse_overwriting(target, inputs)
        if target.is_dir():
            raise typer.BadParameter(f"{target} is a folder, and not the name of a file")


def select(
    block: str | None,
    columns: str | None,
    binding_energy: bool,
    photon_energy: float | None,
    calibration: Path | None = None,
) -> Selection:
    """A photon energy implies binding energy."""
    try:
        loaded = None if calibration is None else calibrate.load(calibration)
        if not isinstance(loaded, calibrate.EnergyCalibration | None):
            raise ValueError(f"{calibration} is a calibration of {loaded._kind}, not of energy")
    except (ValueError, OSError) as error:
        raise typer.BadParameter(printable(describe(error)), param_hint="--calibration") from None
    is_binding = binding_energy or photon_energy is not None
    return Selection(block, columns, is_binding, photon_energy, loaded)


def parse_numbers(text: str, option: str) -> list[float]:
    try:
        values = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        values = []
    if not values or not all(map(math.isfinite, values)):
        raise typer.BadParameter(f"{option} needs numbers with commas between, not {text!r}")
    return values
