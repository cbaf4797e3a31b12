"""The commands ``analyze`` and ``demo``."""

from __future__ import annotations

import json
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import analysis, simulate
from .._errors import SpecsiftWarning
from .._formatting import printable
from .._matrix import Matrix
from .._measurement import NOISE_KINDS
from .._spectrum import Spectrum
from ..analysis._analyze import BACKGROUNDS, LEAST_SIGNIFICANCE, SHAPE_CHOICES, SIGNALS
from ._console import notice, progress_bar, report
from ._options import (
    Block,
    Files,
    Fwhm,
    Json,
    Picture,
    Range,
    Sigma,
    YRange,
    check_sigma,
    number_above,
    one_of,
    read_blocks,
    refuse_overwriting,
)


def analyze(
    files: Files,
    block: Block = None,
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
) -> None:
    """Find and measure the peaks of each spectrum or matrix. No option is needed."""
    if picture and len(files) > 1:
        raise typer.BadParameter(f"--plot draws one spectrum, but {len(files)} files were given")
    check_sigma(sigma, noise)
    refuse_overwriting(picture, files)
    options = {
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
    failed = False
    for path in files:
        try:
            spectra = read_blocks(path, block)
            if picture and len(spectra) > 1:
                raise ValueError(
                    f"--plot draws one spectrum; choose one of the {len(spectra)} with --block"
                )
        except Exception as error:
            report(error, str(path))
            failed, spectra = True, []
        for spectrum in spectra:
            source = f"{path}[{spectrum.metadata['block']}]" if len(spectra) > 1 else str(path)
            try:
                _analyze_one(spectrum, source, options, as_json, picture)
            except BrokenPipeError:
                raise
            except Exception as error:
                report(error, source)
                failed = True
    raise typer.Exit(int(failed))


def demo(picture: Picture = Path("specsift-demo.png"), as_json: Json = False) -> None:
    """Analyse a simulated gamma-ray spectrum: print the table and write the picture."""
    _analyze_one(simulate.gamma().spectrum, "demo", {}, as_json, picture)


def _analyze_one(
    spectrum: Spectrum | Matrix,
    source: str,
    options: dict[str, Any],
    as_json: bool,
    picture: Path | None,
) -> None:
    with progress_bar() as progress, warnings.catch_warnings():
        warnings.simplefilter("ignore", SpecsiftWarning)  # Each is among the notices too.
        result = analysis.analyze(spectrum, progress=progress, **options)
    if picture:
        from .. import plot

        plot.save(result, picture)
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False), flush=True)
    else:
        title = f"{source}: {spectrum.name}" if spectrum.name else source
        print(f"{printable(title)}\n{result}\n", flush=True)
    for text in result.notices:
        notice(f"{source}: {text}")
    if picture:
        notice(f"wrote {picture}")
