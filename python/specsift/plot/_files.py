"""Pictures as files."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from .._background_result import Background
from .._output import picture_format, write_whole
from ..analysis import Analysis, MatrixAnalysis
from ..decompose import Decomposition, Posterior
from ._backgrounds import background
from ._decompositions import decomposition, figure_size
from ._maps import matrix_analysis
from ._results import analysis
from ._style import SIZE


def save(
    result: Analysis | Background | Decomposition | Posterior, path: str | os.PathLike[str]
) -> None:
    """Write the picture of a result as PNG, SVG or PDF, whole or not at all."""
    if isinstance(result, Background):
        write_picture(lambda figure: background(result, figure), path)
    elif isinstance(result, (Decomposition, Posterior)):
        write_picture(lambda figure: decomposition(result, figure), path, figure_size(result))
    elif isinstance(result, MatrixAnalysis):
        write_picture(lambda figure: matrix_analysis(result, figure), path)
    else:
        write_picture(lambda figure: analysis(result, figure), path)


def write_picture(
    draw: Callable[[Figure], object], path: str | os.PathLike[str], size: tuple[float, float] = SIZE
) -> None:
    file_format = picture_format(Path(path))
    figure = Figure(figsize=size, layout="constrained")
    draw(figure)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        # A title in a script that the font lacks is drawn with boxes, which says enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=file_format, dpi=150)
    write_whole(Path(path), [picture.getvalue()])
