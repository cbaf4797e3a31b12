import itertools
import os
import re
import subprocess
import sys

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text

import specsift
from specsift import plot, simulate
from specsift.cli import main
from specsift.plot._details import multiplets


@pytest.fixture(scope="module")
def result():
    return specsift.analyze(simulate.gamma().spectrum)


@pytest.fixture(autouse=True)
def no_setting_changes():
    plt.close(plt.figure())
    before = dict(mpl.rcParams)
    yield
    plt.close("all")
    assert dict(mpl.rcParams) == before


def shown_labels(ax):
    """Return the labels of a drawing, of which no two may overlap."""
    ax.figure.canvas.draw()
    labels = [label for label in ax.texts if label.get_text()]
    boxes = map(Text.get_window_extent, labels)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    return [label.get_text() for label in labels]


def test_analysis_shows_everything(result):
    ax = result.plot()
    assert [line.get_label().split()[0] for line in ax.lines] == ["data", "background", "model"]
    assert (ax.get_yscale(), ax.figure.axes[1].get_xlabel()) == ("log", "energy (keV)")
    assert "661.7" in shown_labels(ax)
    assert len(shown_labels(ax)) >= 14


def test_labels_make_room_at_any_size_and_zoom():
    positions = np.random.default_rng(0).uniform(50, 16_000, 150)
    table = simulate.spectrum(np.arange(16_384), positions, 1000, 6).peaks
    ax = table.plot()
    many = len(shown_labels(ax))
    ax.figure.set_size_inches(4, 3)
    assert 10 < len(shown_labels(ax)) < many < 150
    ax.figure.set_size_inches(13, 6)
    ax.set_xlim(4000, 5000)
    assert len(shown_labels(ax)) == np.count_nonzero(abs(positions - 4500) < 500)


def test_a_label_keeps_clear_of_a_taller_neighbour():
    x = np.arange(1000.0)
    truth = simulate.spectrum(x, [500, 512], [400_000, 20_000], 8, background=100)
    ax = specsift.analyze(truth.spectrum).plot()
    assert len(shown_labels(ax)) == 2
    curve = ax.transData.transform(ax.lines[-1].get_xydata())
    assert not any(Text.get_window_extent(label).count_contains(curve) for label in ax.texts)


def test_labels_on_a_map():
    ax = specsift.analyze(simulate.coincidences().matrix).plot(
        plt.figure(figsize=(3, 3)).add_subplot()
    )
    assert len(shown_labels(ax)) > 3


def test_binding_energy_descends():
    x = np.arange(1190, 1210, 0.1)
    y = simulate.spectrum(x, [1200], 9000, 1.2, background=90).spectrum.y
    bound = specsift.Spectrum(y, x, "eV").to_binding_energy(1486.6)
    calls = (specsift.analyze, specsift.decompose.bic, specsift.background.bayes)
    for drawable in (
        bound,
        specsift.fit.fit_peaks(bound, [286.6]),
        *(call(bound) for call in calls),
    ):
        ax = drawable.plot(plt.figure().add_subplot())
        assert (ax.xaxis_inverted(), ax.get_xlabel()) == (True, "binding energy (eV)")


def test_every_result_draws_on_the_axes_given_and_saves(result, tmp_path):
    y = np.random.default_rng(0).normal(9 * np.exp(-((np.arange(99) - 50.0) ** 2) / 20))
    search = specsift.decompose.bic(y)
    for drawable in (
        result,
        result.spectrum,
        result.background,
        result.peaks,
        specsift.fit.fit_peaks(y, [50]),
        search,
        search.fits[0],
        specsift.decompose.exchange_mc(y, n_peaks=1, sweeps=512),
        simulate.coincidences().matrix,
    ):
        ax = plt.figure().add_subplot()
        assert drawable.plot(ax) is ax
        assert ax.has_data()
        plot.save(drawable, tmp_path / "p.svg")
        assert "<svg" in (tmp_path / "p.svg").read_text()
    with pytest.raises(TypeError, match="result must be"):
        plot.save(y, tmp_path / "p.svg")


@pytest.mark.parametrize("make", [simulate.gamma, simulate.raman])
def test_components_add_up_to_the_model(make):
    result = specsift.analyze(make().spectrum)
    curves = np.array([result.component(row) for row in range(len(result.peaks))])
    np.testing.assert_allclose(curves.sum(axis=1), result.peaks.counts, rtol=2e-3)
    total = curves.sum(axis=0) + result.background.values
    np.testing.assert_allclose(total, result.model, rtol=2e-3)


def test_panels_label_every_peak_once(result):
    upper = plot.panels(result, 4).axes[::2]
    assert sum(len(shown_labels(ax)) for ax in upper) == len(result.peaks)
    assert all(a.get_xlim()[1] == b.get_xlim()[0] for a, b in itertools.pairwise(upper))


def test_multiplets():
    positions = [10, 14, 100, *np.arange(200, 222, 4), *np.arange(226, 240, 4)]
    table = simulate.spectrum(np.arange(300), positions, 100, 4).peaks
    assert [rows.size for rows in multiplets(table)] == [2, 1, 6, 4]


def test_the_command_writes_panels_and_a_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save(
        "s.npy",
        simulate.spectrum(np.arange(900), np.arange(1, 9) * 100, 9e3, 6, background=50).spectrum.y,
    )
    assert main(["analyze", "s.npy", "--plot", "p.png", "--panels", "3", "--report", "r.pdf"]) == 0
    assert plt.imread("p.png").shape[0] > 1100
    # The overview, the panels, and eight lines at six a page.
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "r.pdf").read_bytes())) == 4


def test_show_with_a_toolkit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(type(plt.figure().canvas), "required_interactive_framework", "tk")
    shown = []
    monkeypatch.setattr(plt, "show", lambda: shown.append(plt.gcf().axes[-1].get_xlabel()))
    assert main(["demo", "--show"]) == 0
    assert shown == ["energy (keV)"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_show_without_a_screen(tmp_path):
    bare = {
        k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND")
    }
    command = [sys.executable, "-m", "specsift", "demo", "--show"]
    done = subprocess.run(
        command, env=bare, cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("specsift: error: there is no screen")


@pytest.mark.parametrize("scale", ["linear", "log", "sqrt"])
def test_surface(scale):
    x, y = np.meshgrid(np.arange(40), np.arange(30), indexing="ij")
    z = 5 + 900 * np.exp(-((x - 35) ** 2 + (y - 4) ** 2) / 8)
    matrix = specsift.Matrix(z, 100 + 2 * np.arange(40), x_unit="keV")
    for turn, side in ((0, 1), (180, -1)):
        ax = plot.surface(matrix, scale=scale, turn=turn)
        heights = (ax.images[0].get_array()[..., 3] > 0).sum(axis=0)
        assert np.sign(heights[-350:].sum() - heights[:350].sum()) == side
    assert {"x: energy (keV)", "140"} <= {label.get_text() for label in ax.texts}
