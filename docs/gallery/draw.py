"""Draws the gallery from simulated data. Run ``python docs/gallery/draw.py [FOLDER]``."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import specsift
from specsift import classic, plot, simulate

MODES = "points grid contours bars lines_x lines_y bars_x bars_y needles surface triangles"
# With these steps the hue runs from red at the top to blue at the base.
HUES = {
    "color_alg": classic.PICTURE2_COLOR_ALG_HSV_SMOOTH,
    "pen_color": 0xB4E600,
    "rainbow1_step": 0.66,
    "rainbow2_step": 0,
    "rainbow3_step": 0,
}
SAND = {
    "color_alg": classic.PICTURE2_COLOR_ALG_CMY_SMOOTH,
    "rainbow1_step": 0.45,
    "rainbow2_step": 0.75,
}


def analysis(figure: Figure) -> None:
    plot.analysis(specsift.analyze(simulate.gamma().spectrum), figure)


def panels(figure: Figure) -> None:
    rng, x = np.random.default_rng(3), 0.18 * np.arange(16384) + 20
    lines = np.sort(rng.uniform(50, 2900, 150))
    counts = 10 ** rng.uniform(3, 5.3, 150) * np.exp(-lines / 1500)
    truth = simulate.spectrum(
        x, lines, counts, 1 + lines / 1500, background=900 * np.exp(-x / 600) + 3
    )
    plot.panels(specsift.analyze(specsift.Spectrum(truth.spectrum.y, x, "keV")), 5, figure)


def decomposition(figure: Figure) -> None:
    x = np.arange(280, 293, 0.05)
    truth = simulate.spectrum(x, [284.8, 286.3, 288.8], [6e4, 2e4, 1.6e4], 1.1, mixing=0.2)
    mean = truth.signal + 200 + 250 * np.cumsum(truth.signal) / truth.signal.sum()
    y = np.random.default_rng(0).poisson(mean)
    spectrum: Any = specsift.Spectrum(y, x, "eV", metadata={"axis": "binding energy"})
    plot.decomposition(specsift.decompose.exchange_mc(spectrum, n_peaks=[3, 4]), figure)


def states(figure: Figure) -> None:
    spectrum: Any = specsift.read(Path(__file__).parents[1] / "examples/tungsten.vms", "W 4f")
    result = specsift.decompose.bic(spectrum.to_binding_energy(), doublet="W 4f", asymmetric=True)
    plot.states(result, figure)


def maps(figure: Figure) -> None:
    """That of the first tutorial on the manual's page."""
    page = (Path(__file__).parents[1] / "maps.md").read_text("utf-8")
    names: dict[str, Any] = {}
    exec(page.split("```python")[1].split("maps.plot(")[0], names)
    plot.maps(names["maps"], ["Fe.counts", "Co.counts", "Co_per_Fe"], figure)


def background(figure: Figure) -> None:
    plot.background(specsift.background.bayes(simulate.raman().spectrum), figure)


def matrix(figure: Figure) -> None:
    data = simulate.coincidences().matrix
    left, right = figure.subplots(1, 2)
    specsift.analyze(data).plot(left)
    plot.surface(data, right, scale="sqrt")


def display1(figure: Figure) -> None:
    y = simulate.spectrum(np.arange(48), [14, 31], [2500, 900], 6, background=30).spectrum.y
    names = ("points", "polyline", "bars", "rainbow", "steps", "bezier")
    for ax, name in zip(figure.subplots(2, 3).flat, names, strict=True):
        mode = getattr(classic, "PICTURE1_DISPLAY_MODE_" + name.upper())
        classic.display1(
            classic.one_dim_pic(
                source=y,
                Canvas=ax,
                display_mode=mode,
                ymax=500,
                raster_description_x="channel",
                raster_description_y="counts",
            )
        )
        ax.set_title(name)


def display2(figure: Figure) -> None:
    x, y = np.meshgrid(np.arange(36), np.arange(30), indexing="ij")
    peaks = ((12, 10, 900), (27, 10, 450), (9, 23, 350))
    z = sum(h * np.exp(-((x - a) ** 2 + (y - b) ** 2) / 11) for a, b, h in peaks)
    z = z + 30 + 110 * np.exp(-((y - 10) ** 2) / 11)
    simple, height, light = ({"mode_group": group} for group in range(3))
    settings: dict[str, dict[str, Any]] = {
        name: {"display_mode": mode} | ({} if name == "surface" else simple)
        for mode, name in enumerate(MODES.split(), start=1)
    }
    settings |= {
        "grid, Bézier, long rasters": simple
        | {"display_mode": 2, "bezier": 1, "nodesx": 18, "nodesy": 15, "raster_long": 1},
        "height group, HSV": height | HUES,
        "light group, shadows": light
        | SAND
        | {"shadow": 1, "xlight": -40, "ylight": 60, "zlight": 1400},
        "bars, height group, log": height | HUES | {"display_mode": 4, "z_scale": 1, "zmin": 20},
        "grid, height group, turned": height | HUES | {"display_mode": 2, "view_angle": 90},
    }
    titles = {f"raster_description_{axis}": axis.replace("z", "counts") for axis in "xyz"}
    for ax, (name, own) in zip(figure.subplots(4, 4).flat, settings.items(), strict=True):
        classic.display2(
            classic.two_dim_pic(source=z, Canvas=ax, alfa=20, beta=30, **titles, **own)
        )
        ax.set_title(name)


SIZES: dict[Callable[[Figure], None], tuple[float, float]] = {
    analysis: (11, 5),
    panels: (12, 13),
    decomposition: (11, 9),
    states: (9, 5.5),
    maps: (12, 3.7),
    background: (11, 4.5),
    matrix: (13, 5.2),
    display1: (11, 5.5),
    display2: (15, 12),
}


def main(folder: Path) -> None:
    for draw, size in SIZES.items():
        figure = Figure(size, layout="constrained")
        draw(figure)
        figure.savefig(folder / f"{draw.__name__}.png", dpi=90)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
