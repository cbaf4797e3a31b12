"""Pictures as files."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Callable
from functools import partial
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

Result = Analysis | Background | Decomposition | Posterior
Drawing = Callable[[Figure], object]


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the picture of a result as PNG, SVG or PDF, whole or not at all."""
    write_whole(Path(path), [render(result, picture_format(Path(path)))])


def render(result: Result, file_format: str) -> bytes:
    if isinstance(result, Background):
        return _encode(partial(background, result), file_format)
    if isinstance(result, (Decomposition, Posterior)):
        return _encode(partial(decomposition, result), file_format, figure_size(result))
    if isinstance(result, MatrixAnalysis):
        return _encode(partial(matrix_analysis, result), file_format)
    return _encode(partial(analysis, result), file_format)


def write_picture(draw: Drawing, path: Path, size: tuple[float, float]) -> None:
    write_whole(path, [_encode(draw, picture_format(path), size)])


def _encode(draw: Drawing, file_format: str, size: tuple[float, float] = SIZE) -> bytes:
    figure = Figure(figsize=size, layout="constrained")
    draw(figure)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        # A title in a script that the font lacks is drawn with boxes, which says enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=file_format, dpi=150)
    return picture.getvalue()
