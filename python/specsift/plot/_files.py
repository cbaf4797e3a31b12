"""Pictures as files."""

from __future__ import annotations

import io
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from .._background_result import Background
from .._output import picture_format, write_whole
from ._backgrounds import background
from ._results import analysis
from ._style import SIZE

if TYPE_CHECKING:
    from .. import Analysis


def save(result: Analysis | Background, path: str | os.PathLike[str]) -> None:
    """Write the picture of an analysis or a background as PNG, SVG or PDF, whole or not at all."""
    file_format = picture_format(Path(path))
    figure = Figure(figsize=SIZE, layout="constrained")
    if isinstance(result, Background):
        background(result, figure)
    else:
        analysis(result, figure)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        # A title in a script that the font lacks is drawn with boxes, which says enough.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=file_format, dpi=150)
    write_whole(Path(path), picture.getvalue())
