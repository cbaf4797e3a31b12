"""A doubtful number is flagged and named, and spoils no other."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specsift
from specsift import decompose, fit, search, simulate

X = np.arange(300.0)
PLACES = [2, 80, 150, 220]
Y = simulate.spectrum(X, PLACES, 6e3, 6, background=30).spectrum.y


def test_two_peaks_at_one_place_are_named():
    single, double = (fit.fit_peaks(Y, places, fwhm=6) for places in (PLACES, [*PLACES, 80]))
    assert {"height[1]", "height[4]"} <= {k for k, v in double.errors.items() if np.isnan(v)}
    assert "height[4]" in repr(double).partition("undetermined: ")[2].splitlines()[0]
    assert_allclose(double.peaks.counts_err[2:4], single.peaks.counts_err[2:], rtol=0.02)
    assert "undetermined" not in repr(single)


def test_two_peaks_in_one_cell_have_no_volume():
    z = simulate.matrix(64, [[20, 40], [45, 15]], 4e3, 4, background=10).matrix.z
    peaks = fit.fit_peaks2d(z, [[20, 40], [20, 40], [45, 15]], fwhm=4).peaks
    assert np.isnan(peaks.counts_err).tolist() == [True, True, False]


def test_a_parameter_on_its_bound_is_named():
    hollow = np.where(np.abs(X - 260) < 9, 20, Y)
    result = fit.fit_peaks(hollow, [*PLACES, 260], fwhm=6)
    assert result.on_bound == ("height[4]",)
    assert "on a bound: height[4]" in repr(result)
    assert (result.peaks.position_err[:4] > 0).all()
    # Peaks that are flatter than a Gaussian at the top ask for less than no Lorentzian share.
    boxy = 30 + 900 * np.exp(-(((X - 150) / 6) ** 4))
    assert fit.fit_peaks(boxy, [150], fwhm=9, shape="pseudo_voigt").on_bound == ("mixing",)


@pytest.mark.parametrize(
    "table",
    [
        lambda mask: specsift.analyze(Y, mask=mask).peaks,
        lambda mask: search.find_peaks(Y, mask=mask),
        lambda mask: fit.fit_peaks(Y, PLACES, mask=mask).peaks,
        lambda mask: decompose.bic(Y, mask=mask, background="linear").peaks,
    ],
)
def test_peaks_at_the_edge_or_beside_a_mask_are_flagged(table):
    assert ["edge" in flags for flags in table((X > 152) & (X < 156)).flags] == [1, 0, 1, 0]


@pytest.mark.parametrize("limits", [(50, 400), (250, 700), (1100, 1500)])
def test_a_part_has_the_lines_of_the_whole(limits):
    spectrum = simulate.gamma().spectrum
    whole, part = (specsift.analyze(spectrum, x_range=r).peaks for r in (None, limits))
    inside = whole[(whole.position > limits[0]) & (whole.position < limits[1])]
    assert len(part) == len(inside) > 2
    assert np.all(np.abs(part.position - inside.position) < inside.position_err)
    assert np.all(np.abs(part.counts - inside.counts) < inside.counts_err)
