"""Pictures as files, and in windows."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from .._base.output import picture_format, replacing, report_format, write_whole
from .._results.background import Background
from ..analysis import Analysis, MatrixAnalysis
from ..calibrate import Calibration
from ..decompose import ComponentFit, Decomposition, Posterior, Sampling
from ..fit import Fit, Fit2D, Maps, ModelFit
from . import _details
from ._backgrounds import background
from ._calibrations import CALIBRATION_SIZE, calibration
from ._decompositions import components, decomposition, figure_size, model_fit
from ._maps import fit2d, matrix_analysis
from ._page import ReportIndex, write_page
from ._results import analysis, fit
from ._stacks import maps, maps_size
from ._style import SIZE, figure_or_new

# The results that fill a figure with several axes; the first that fits is taken.
_WHOLE_FIGURES: tuple[tuple[Any, Callable[[Any, Figure], object]], ...] = (
    (MatrixAnalysis, matrix_analysis),
    (Analysis, analysis),
    (Background, background),
    (Decomposition | Posterior, decomposition),
    (ComponentFit | Sampling, components),
    (ModelFit, model_fit),
    (Fit, fit),
    (Fit2D, fit2d),
)


@dataclass(frozen=True)
class Picture:
    draw: Callable[[Figure], object]
    size: tuple[float, float] = SIZE

    @classmethod
    def of(cls, result: Any, panels: int | None = None) -> Picture:
        if panels is not None:
            if not isinstance(result, Analysis):
                raise ValueError(f"panels are for an Analysis, not for a {type(result).__name__}")
            count = len(_details.panel_ranges(result, panels))
            return cls(partial(_details.panels, result, count), _details.panels_size(count))
        if isinstance(result, Calibration):
            return cls(partial(calibration, result), CALIBRATION_SIZE)
        if isinstance(result, Maps):
            return cls(partial(maps, result, None), maps_size(result))
        size = figure_size(result) if isinstance(result, (Decomposition, Posterior)) else SIZE
        for kind, draw in _WHOLE_FIGURES:
            if isinstance(result, kind):
                return cls(partial(draw, result), size)
        if not type(result).__module__.startswith("specsift") or not hasattr(result, "plot"):
            raise TypeError(
                f"result must be a spectrum or a result of specsift, not {type(result).__name__}"
            )
        return cls(lambda figure: result.plot(figure.add_subplot()))

    def encode(self, file_format: str) -> bytes:
        figure = Figure(figsize=self.size, layout="constrained")
        self.draw(figure)
        picture = io.BytesIO()
        with _any_script():
            figure.savefig(picture, format=file_format, dpi=150)
        return picture.getvalue()

    def save(self, path: Path) -> None:
        write_whole(path, [self.encode(picture_format(path))])

    def show(self) -> None:
        """Open a window, and wait until it is closed."""
        import matplotlib.pyplot as plt

        self.draw(figure_or_new(None, self.size))
        with _any_script():
            plt.show()


def save(result: Any, path: str | os.PathLike[str], *, panels: int | None = None) -> None:
    """Write the picture of a spectrum, a matrix or any result, whole or not at all.

    Args:
        result: What to draw.
        path: Its ending chooses PNG, SVG or PDF.
        panels: For the analysis of a spectrum, draw this many zoomed panels.
    """
    picture_format(Path(path))
    Picture.of(result, panels).save(Path(path))


def report(result: Any, path: str | os.PathLike[str]) -> None:
    """Write a report, whole or not at all.

    Args:
        result: An analysis, a fit or a decomposition. The outcomes of a batch give an index page,
            and beside it a folder with a page for each.
        path: With ``.html``, one page that works offline: a plot to zoom in, the tables, and the
            facts of the measurement. With ``.pdf``, pictures of each multiplet of an analysis.
    """
    if report_format(Path(path)) == "html":
        if not isinstance(result, (list, tuple, Iterator)):
            write_page(result, Path(path))
            return
        index = ReportIndex(Path(path))
        for outcome in result:
            if not hasattr(outcome, "ok"):
                raise TypeError(
                    f"an index is for the outcomes of a batch, not {type(outcome).__name__}"
                )
            index.add(outcome)
        index.finish()
        return
    if not isinstance(result, Analysis):
        raise TypeError(f"result must be an Analysis, not {type(result).__name__}")
    _details.panel_ranges(result, None)
    with replacing(Path(path)) as stream, PdfPages(stream) as pages, _any_script():
        for page in _details.report_pages(result):
            pages.savefig(page)


def require_window() -> None:
    """Raise, with the remedy, unless Matplotlib can open a window."""
    import matplotlib.pyplot as plt

    try:
        figure = plt.figure()
        toolkit = figure.canvas.required_interactive_framework
        plt.close(figure)
        if toolkit:
            return
    except ImportError:
        pass
    if sys.platform == "linux" and not (
        os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    ):
        raise ValueError("there is no screen to show a window on; write a file with --plot")
    raise ValueError(
        "Matplotlib cannot open a window; install a toolkit (pip install PySide6), check DISPLAY "
        "and MPLBACKEND, or write a file with --plot"
    )


@contextmanager
def _any_script() -> Iterator[None]:
    """A title in a script that the font lacks is drawn with boxes, which says enough."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
