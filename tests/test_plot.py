import itertools

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text

import specsift
from specsift import simulate


@pytest.fixture(scope="module")
def result():
    yield specsift.analyze(simulate.gamma().spectrum)
    plt.close("all")


def test_analysis_shows_everything_and_changes_no_setting(result):
    before = dict(mpl.rcParams)
    ax = result.plot()
    assert [line.get_label().split()[0] for line in ax.lines] == ["data", "background", "model"]
    assert (ax.get_yscale(), ax.figure.axes[1].get_xlabel()) == ("log", "energy (keV)")
    assert "661.7" in [label.get_text() for label in ax.texts]
    assert dict(mpl.rcParams) == before


def test_labels_do_not_overlap(result):
    ax = result.plot()
    ax.figure.canvas.draw()
    boxes = [Text.get_window_extent(label) for label in ax.texts if label.get_text()]
    assert len(boxes) >= 14
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_every_result_draws_on_the_axes_given(result):
    y = np.random.default_rng(0).normal(9 * np.exp(-((np.arange(99) - 50.0) ** 2) / 20))
    for drawable in (
        result,
        result.spectrum,
        result.background,
        result.peaks,
        specsift.fit.fit_peaks(y, [50]),
        specsift.decompose.bic(y),
        specsift.decompose.bic(y).fits[0],
        specsift.decompose.exchange_mc(y, n_peaks=1, sweeps=512),
    ):
        figure, ax = plt.subplots()
        assert drawable.plot(ax) is ax
        assert ax.has_data()
        figure.canvas.draw()
