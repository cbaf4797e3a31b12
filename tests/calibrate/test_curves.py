from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.polynomial import polynomial

import specsift
from specsift import FormatError, PeakTable, SpecsiftWarning, Spectrum, _core, calibrate, simulate

CHANNELS = np.arange(8192.0)
TRUE = [1.5, 0.2, 4e-7]
EUROPIUM = np.array(calibrate.LINES["Eu-152"].positions)


def true_fwhm(energy):
    return np.sqrt(1 + 0.002 * energy)


def source(energies=EUROPIUM, counts=3e4, seed=0):
    """It has some lines of other nuclides too, and no calibration."""
    places = np.r_[energies, 75.0, 185.7, 583.2, 1460.8]
    sizes = np.r_[np.broadcast_to(counts, len(energies)), 9e3, 2e3, 1e3, 4e3]
    x = polynomial.polyval(CHANNELS, TRUE)
    made = simulate.spectrum(x, places, sizes, true_fwhm(places), background=20, seed=seed)
    return Spectrum(made.spectrum.y, live_time=1000.0, real_time=1100.0)


@pytest.fixture(scope="module")
def raw():
    return specsift.analyze(source())


@pytest.fixture(scope="module")
def calibrated(raw):
    return specsift.analyze(calibrate.energy(raw, "Eu-152").apply(raw.spectrum))


def table(positions, errors):
    ones = np.ones(len(positions))
    return PeakTable._of(
        {}, position=np.array(positions), position_err=errors * ones, fwhm=3 * ones, counts=ones
    )


def test_the_check_values_of_an_energy_calibration():
    channels = [194.813, 551.072, 1246.445, 1779.663, 2253.138]
    energies = [121.782, 344.279, 778.905, 1112.076, 1408.013]
    peaks = table(channels, np.array([0.011, 0.008, 0.012, 0.008, 0.020]))
    found = calibrate.energy(peaks, dict(zip(channels, energies, strict=True)), degree=1)
    errors = np.sqrt(np.diag(found.covariance))
    assert (found.chi2, found.scatter) == pytest.approx((277.99, 0.05911), rel=1e-4)
    assert found.coefficients == pytest.approx([-0.01843, 0.6249068], abs=5e-6)
    assert found.coefficients[1] == pytest.approx(0.6249068, abs=5e-8)
    assert errors == pytest.approx([0.04996, 0.0000352], rel=2e-3)
    assert found.covariance[0, 1] / errors.prod() == pytest.approx(-0.8456, abs=5e-5)
    assert found(1000) == pytest.approx((624.8884, 0.0276), abs=5e-5)


@pytest.mark.parametrize(("shared", "error"), [(np.ones((4, 4)), 0.02066), (np.eye(4), 0.01157)])
def test_the_check_values_of_an_efficiency(shared, error):
    t = np.log(np.array([244.7, 344.3, 778.9, 1408.0]) / 500)
    y = np.log([0.0200, 0.0150, 0.0075, 0.0046])
    c, covariance, _, chi2, _ = _core.fit_curve(t, y, 1e-4 * np.eye(4) + 4e-4 * shared, (1, 1))
    at = np.array([1, np.log(661.7 / 500)])
    assert np.sqrt(at @ covariance.reshape(2, 2) @ at) == pytest.approx(error, abs=5e-6)
    assert c == pytest.approx([-4.51436, -0.84119], abs=5e-6)
    assert np.exp(at @ c) == pytest.approx(0.0086511, abs=5e-8)
    if shared.all():
        assert np.sqrt(covariance[[0, 3]]) == pytest.approx([0.02063, 0.00729], abs=5e-6)
        assert chi2 == pytest.approx(0.464, abs=5e-4)


def test_the_degree_rises_by_chance_in_about_one_case_of_a_hundred():
    x, random = np.linspace(0, 1, 10), np.random.default_rng(0)
    sizes = [
        _core.fit_curve(x, x + random.normal(0, 1, 10), 0.01 * np.eye(10), (1, 2))[0].size
        for _ in range(3000)
    ]
    assert 0.004 < np.mean(np.equal(sizes, 3)) < 0.017


def test_lines_are_found_without_a_gain(raw):
    found = calibrate.energy(raw, "152eu")
    assert (found.degree, len(found.matches), found.unit) == (2, 12, "keV")
    assert (abs(found.coefficients - TRUE) < 3.5 * np.sqrt(np.diag(found.covariance))).all()
    extra = calibrate.energy(raw, ["Eu-152", 1460.8, 999.0])
    assert (len(extra.matches), list(extra.unmatched)) == (13, [999.0])


@pytest.mark.parametrize("lines", ["Ra-226", "Th-232", "Ba-133", "Co-60", "Co-60, Cs-137, Na-22"])
@pytest.mark.parametrize("gain", [None, 0.2])
def test_the_list_of_another_source_is_refused(raw, lines, gain):
    with pytest.raises(ValueError, match="check the source"):
        calibrate.energy(raw, lines, gain=gain)


def test_a_short_list_needs_a_rough_gain():
    cobalt = specsift.analyze(source(np.array([1173.228, 1332.492])))
    with pytest.raises(ValueError, match="give a rough gain"):
        calibrate.energy(cobalt, "Co-60")
    found = calibrate.energy(cobalt, "Co-60", gain=0.21)
    assert polynomial.polyval(found.matches.position, TRUE) == pytest.approx(
        found.matches.value, abs=0.03
    )
    assert "nothing has tested the curve" in found.notices[0]


def test_one_line_shifts_a_raman_axis():
    x = np.linspace(900, 200, 1400)
    made = simulate.spectrum(x, [302, 523.0], [3e3, 9e4], [20, 4], background=50).spectrum
    spectrum = Spectrum(made.y, x, "1/cm")
    found = calibrate.energy(specsift.analyze(spectrum), "silicon")
    np.testing.assert_allclose(found.apply(spectrum).x, x - 2.55, atol=0.03)
    assert found(523.0)[1] == pytest.approx(0.14, rel=0.01)
    with pytest.raises(ValueError, match="calibrated already"):
        found.apply(found.apply(spectrum))


def test_a_calibration_replaces_the_old_one_and_survives_a_crop(raw):
    wrong = Spectrum(raw.spectrum.y, 7 + 0.3 * CHANNELS, "keV")
    found = calibrate.energy(specsift.analyze(wrong, x_range=(150, 2300)), "Eu-152")
    expected = polynomial.polyval(CHANNELS, TRUE)
    np.testing.assert_allclose(found.apply(raw.spectrum).x, expected, atol=0.03)
    np.testing.assert_allclose(
        found.apply(wrong.crop(306.9, 606.9)).x, expected[1000:2000], atol=0.03
    )
    assert (
        "is for 8192 channels"
        in calibrate.energy(raw, "Eu-152").apply(Spectrum(np.ones(4096))).metadata["notices"][0]
    )


def test_a_table_calibrates_the_axis_that_it_is_on(raw):
    rough = Spectrum(raw.spectrum.y, 0.21 * CHANNELS, "keV")
    for spectrum in (rough, raw.spectrum):
        found = calibrate.energy(specsift.analyze(spectrum).peaks, "Eu-152")
        np.testing.assert_allclose(
            found.apply(spectrum).x, polynomial.polyval(CHANNELS, TRUE), atol=0.05
        )
    with pytest.raises(ValueError, match="the spectrum has it in 1/cm"):
        calibrate.energy(raw, "Eu-152").apply(Spectrum(rough.y, rough.x, "1/cm"))


def test_the_calibrations_error_stays_apart(calibrated):
    peaks = calibrated.peaks
    assert (peaks.calibration_err > 0).all()
    assert [round(each.position) for each in peaks if "extrapolated" in each.flags] == [75, 1461]


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("Cs-137", {}, "a curve of degree 1 needs at least 2 lines, but the list has 1"),
        ([121.78, 344.28, 1408.01], {"degree": 3}, "degree 3 needs at least 4 lines"),
        ({600: 121.8, 1708: 1408, 6936: 1410}, {"degree": 2}, "not monotonic"),
        ({2900: 1, 600: 2, 100: 3}, {}, "no peak lies within two FWHM of 100"),
        (
            {600: 121.78, 1708: 344.28, 5362: 1112.08, 6936: 1408.01},
            {"degree": 1},
            "misses the curve",
        ),
        ("Eu-154", {}, "among Am-241, Ba-133"),
        ("Eu-152, silicon", {}, "different units"),
        ([], {}, "lines is empty"),
        ([1, np.nan], {}, "finite"),
        ("Eu-152", {"degree": 0}, "only shifts"),
        ("Eu-152", {"gain": -1}, "gain must be a positive"),
    ],
)
def test_mistakes_are_named(raw, lines, options, message):
    with pytest.raises(ValueError, match=message):
        calibrate.energy(raw, lines, **options)


def test_widths_are_measured_freely_and_can_be_held(calibrated):
    widths = calibrate.width(calibrated)
    value, error = widths(EUROPIUM[1:])
    assert (abs(value - true_fwhm(EUROPIUM[1:])) < 3.5 * error).all()
    assert 0.3 < widths.chi2 / widths.freedom < 2.5
    x = calibrated.spectrum.x
    blend = simulate.spectrum(x, [700, 700.9], [3e4, 2e4], true_fwhm(700), background=20).spectrum
    held = specsift.analyze(Spectrum(blend.y, x, "keV"), like=widths).peaks
    assert held.position == pytest.approx([700, 700.9], abs=0.05)


def test_the_efficiency_recovers_its_curve_and_keeps_the_common_error():
    def truth(energy):
        return np.exp(-4.5 - 0.8 * np.log(energy / 500) - 0.1 * np.log(energy / 500) ** 2)

    decay = 0.5 ** (5000 / 4000) * (1 - 0.5 ** (1100 / 4000)) / (np.log(2) * 1100 / 4000)
    made = source(counts=1e4 * decay * 1000 * truth(EUROPIUM))
    result = specsift.analyze(
        Spectrum(made.y, polynomial.polyval(CHANNELS, TRUE), "keV", "", 1000, 1100)
    )
    curve = calibrate.efficiency(
        result, EUROPIUM, 1e4, activity_error=0.02, half_life=4000, delay=5000
    )
    value, error = curve(661.7)
    assert (curve.degree, value) == (2, pytest.approx(truth(661.7), rel=0.008))
    assert 0.02 < error / value < 0.0205
    assert curve.covariance_at([661.7])[0, 0] == pytest.approx(error**2)
    with pytest.warns(SpecsiftWarning, match="extrapolated"):
        curve(60)
    with pytest.raises(ValueError, match="no clear peak at 999"):
        calibrate.efficiency(result, [*EUROPIUM, 999], 1e4)


def test_each_kind_is_saved_loaded_and_drawn(raw, calibrated, tmp_path):
    made = [calibrate.energy(raw, "Eu-152"), calibrate.width(calibrated)]
    for each in [*made, calibrate.efficiency(calibrated, EUROPIUM, 1e4)]:
        each.save(path := tmp_path / "c.toml")
        loaded = specsift.load(path)
        assert (type(loaded), repr(loaded), loaded(1000.0)) == (
            type(each),
            repr(each),
            each(1000.0),
        )
        assert len(loaded.plot().figure.axes) == 2
        specsift.plot.save(loaded, tmp_path / "c.png")
        path.write_bytes(path.read_bytes()[:-300])
        with pytest.raises(FormatError, match="truncated"):
            specsift.load(path)
    plt.close("all")


def test_version_1_still_loads(raw):
    energy, widths = (
        calibrate.load(Path(__file__).with_name(f"{k}_1.toml")) for k in ("energy", "width")
    )
    assert energy(5000)[0] == pytest.approx(polynomial.polyval(5000, TRUE), abs=0.02)
    result = specsift.analyze(energy.apply(raw.spectrum), like=widths)
    np.testing.assert_allclose(result.peaks.fwhm, true_fwhm(result.peaks.position), rtol=0.03)
    efficiency = calibrate.load(Path(__file__).with_name("efficiency_1.toml"))
    assert efficiency(700)[0] == pytest.approx(0.003, rel=0.01)
