"""A newcomer's slips get a message that points to the slip."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import specsift
from specsift import SpecsiftWarning, Spectrum, analyze, background, fit
from specsift.cli import main
from specsift.tspectrum import TSpectrum

GAMMA = specsift.simulate.gamma().spectrum
X, Y = GAMMA.x, GAMMA.y


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: analyze(X, Y), ValueError, "y comes first"),
        (lambda: analyze(np.column_stack([X, Y])), ValueError, "pass them apart"),
        (lambda: analyze(GAMMA, x_range=(100, 101)), ValueError, "of the 16 channels.*x runs from"),
        (lambda: fit.fit_peaks(Y, X, [661.7]), ValueError, "swapped"),
        (lambda: background.snip(GAMMA, 10), TypeError, r"pass its \.y"),
        (lambda: GAMMA.crop(-9, -5), ValueError, "holds no channel"),
        (lambda: GAMMA.plot("a.png"), TypeError, r"plot\.save"),
        (lambda: analyze(GAMMA.crop(600, 700)).plot("a.png"), TypeError, r"plot\.save"),
        (lambda: Spectrum([1, 2], [80, 90]).to_binding_energy(1.4866), ValueError, "not keV"),
        (lambda: TSpectrum().Background(Y.copy(), 20), TypeError, "takes spectrum, ssize"),
    ],
)
def test_the_error_names_the_slip(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_one_level_under_a_whole_spectrum_is_warned_of():
    with pytest.warns(SpecsiftWarning, match="misses most channels"):
        fit.fit_peaks(GAMMA, [583.2], fwhm=1.4)
    assert fit.fit_peaks(GAMMA.crop(570, 596), [583.2], fwhm=1.4).reduced_chi2 < 1.5


def test_a_crop_keeps_the_errors_and_the_time():
    whole = Spectrum([5, 6, 7, 8], [4, 3, 2, 1], live_time=9, metadata={"sigma": [1, 2, 3, 4]})
    part = whole.crop(3, 2)
    assert_array_equal([part.x, part.y, part.metadata["sigma"]], [[3, 2], [6, 7], [2, 3]])
    assert part.live_time == 9


def test_a_table_is_not_taken_for_the_output_folder(tmp_path, capsys):
    np.savetxt(tmp_path / "a.txt", Y)
    assert main(["analyze", str(tmp_path / "a.txt"), "-o", str(tmp_path / "out.csv")]) == 2
    assert "names a folder" in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()
