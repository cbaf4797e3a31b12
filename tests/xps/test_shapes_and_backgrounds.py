"""The lines and the backgrounds of photoelectron spectra, against references and CasaXPS."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares

import specsift
from reference import photoelectrons as reference
from reference import shapes
from specsift import Model, Peak, SpecsiftWarning
from specsift.background import tougaard

ENERGY = np.linspace(80, 120, 161)
UNEVEN = 80 + 40 * np.linspace(0, 1, 161) ** 1.3
LOSS_FUNCTIONS = [{"C": 1643}, {"C": 551, "D": 436}, {"C": 551, "D": 436, "T0": 3}]


def curve(x, shape, axis="binding", **traits):
    peak = Peak(**{"position": 0, "area": 1, "fwhm": 1} | traits, shape=shape)
    return Model({"a": peak}, background="none", axis=axis).curve(x)


def metal(t, gamma, sigma, alpha, **more):
    return curve(
        t, "doniach_sunjic", asymmetry=alpha, **reference.voigt_traits(gamma, sigma) | more
    )


def width_at_half_height(x, y):
    top = y.argmax()
    return np.interp(-y[top] / 2, -y[top:], x[top:]) - np.interp(y[top] / 2, y[:top], x[:top])


@pytest.fixture(scope="module")
def values(shared):
    return json.loads((shared / "reference/xps-models.json").read_text("utf-8"))


@pytest.mark.usefixtures("simd")
@pytest.mark.parametrize("numbers", [(0.1, 0.2, 0.1), (0.3, 0.05, 0.5), (0.02, 0.5, 0.02)])
def test_a_metal_is_the_convolution(numbers):
    t = np.linspace(-20, 40, 601)
    expected = reference.doniach_sunjic(t, *numbers)
    for found in (metal(t, *numbers), metal(-t, *numbers, axis="kinetic")):
        assert_allclose(found, expected, atol=2e-8 * expected.max(), rtol=0)


def test_the_top_the_width_and_the_cutoff_of_a_metal():
    t = np.linspace(-1, 1, 200_001)
    y = metal(t, 0.1, 0.2, 0.1)
    assert (y.max(), t[y.argmax()]) == pytest.approx((0.98338480, 0.03072), abs=2e-8)
    assert width_at_half_height(t, y) == pytest.approx(0.63711775, abs=1e-7)
    assert_allclose(metal(t[::999], 0.1, 0.2, 0.1, cutoff=20), y[::999] / 2**0.1)


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ("GL(30)", lambda u: reference.gl(u, 30)),
        ("gl( 95 )", lambda u: reference.gl(u, 95)),
        ("LA(1.53,243)", lambda u: reference.skewed(u, 1.53, 1.53, 243)),
        ("LA(1.3,2.5,11)", lambda u: reference.skewed(u, 1.3, 2.5, 11)),
        ("LF(0.54,10,80,100,6)", lambda u: reference.skewed(u, 0.54, 10, 100 * 6**0.5, 80)),
    ],
)
def test_the_shapes_of_casaxps(shape, expected):
    u = np.linspace(-6, 20, 261)
    assert_allclose(curve(u, shape), expected(u), atol=1e-5)
    assert_allclose(curve(-u, shape, "kinetic"), curve(u, shape), atol=1e-12)


def test_known_values_of_those_shapes():
    tops = [curve(0, shape)[0] for shape in ("GL(30)", "SGL(30)", "LA(1.53,243)")]
    assert_allclose(tops, [0.95970507, 0.82212110, 0.90127000], atol=2e-7)
    u = np.linspace(-2, 3, 100_001)
    y = curve(u, "LF(0.54,10,80,100,6)")
    assert (u[y.argmax()], width_at_half_height(u, y)) == pytest.approx(
        (0.24949, 1.20993), abs=1e-4
    )


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ("LA(50)", "only GL"),
        ("GL(130)", "from 0 to 1"),
        ("GL(30)T(1)", "only GL"),
        ("LA(0.4,9)", "exp"),
    ],
)
def test_a_shape_that_is_not_known_is_refused(shape, message):
    with pytest.raises(ValueError, match=message):
        Peak(shape=shape)


def with_losses(peaks, loss_function, axis="binding"):
    numbers = {"level": 50, "B": 400} | loss_function
    return Model(peaks, {f"background.{k}": v for k, v in numbers.items()}, "tougaard", axis=axis)


@pytest.mark.parametrize("energy", [ENERGY, UNEVEN])
@pytest.mark.parametrize("loss_function", LOSS_FUNCTIONS)
def test_the_active_background_and_its_errors(energy, loss_function):
    def expected(p):
        lines = p[1] * reference.gl((energy - p[0]) / p[2], 30) / p[2]
        return (
            lines + p[3] + reference.active_tougaard(energy, lines, p[4], *loss_function.values())
        )

    start = [90, 3000, 2, 50, 400]
    peaks = {"a": Peak(90, area=3000, fwhm=2, shape="GL(30)")}
    assert_allclose(with_losses(peaks, loss_function).curve(energy), expected(start), rtol=1e-8)
    y = expected(start) + np.random.default_rng(0).normal(size=energy.size)
    theirs = least_squares(lambda p: expected(p) - y, start, x_scale="jac", xtol=1e-13, ftol=1e-13)
    errors = np.sqrt(np.diag(np.linalg.inv(theirs.jac.T @ theirs.jac)))
    names = ["a.position", "a.area", "a.fwhm", "background.level", "background.B"]
    fit = with_losses(peaks, loss_function).fit(y, energy, sigma=1)
    assert_allclose([fit[name] for name in names], np.c_[theirs.x, errors], rtol=1e-4)
    mirrored = with_losses({"a": peaks["a"].with_traits(position=-90)}, loss_function, "kinetic")
    assert_allclose(mirrored.fit(y, -energy, sigma=1).model, fit.model, rtol=1e-7)


@pytest.mark.usefixtures("simd")
def test_many_lines_on_a_step_and_losses():
    def expected(p):
        lines = sum(
            height * shapes.gaussian(ENERGY, at, w) for at, height, w in p[:-3].reshape(-1, 3)
        )
        step = np.r_[0, np.cumsum(lines[1:] + lines[:-1])]
        losses = reference.active_tougaard(ENERGY, lines, p[-1])
        return lines + losses + p[-3] + (p[-2] - p[-3]) * step / step[-1]

    truth = np.r_[np.ravel([(84 + 4 * k, 500, 1.5) for k in range(8)]), 50, 90, 3000]
    slopes = [(expected(truth + d) - expected(truth - d)) / 2e-4 for d in 1e-4 * np.eye(truth.size)]
    errors = np.sqrt(np.diag(np.linalg.inv(np.inner(slopes, slopes))))
    peaks = {f"p{k}": Peak(84.2 + 4 * k, height=400, fwhm=2) for k in range(8)}
    model = Model(peaks, background="shirley_tougaard", axis="binding")
    fit = model.fit(expected(truth), ENERGY, sigma=1)
    names = [f"{peak}.{trait}" for peak in peaks for trait in ("position", "height", "fwhm")]
    names += [f"background.{name}" for name in ("level_low", "level_high", "B")]
    assert_allclose([fit[name] for name in names], np.c_[truth, errors], rtol=1e-5)


@pytest.mark.parametrize("loss_function", LOSS_FUNCTIONS)
def test_the_background_from_the_data(loss_function):
    y = np.random.default_rng(0).poisson(50 + ENERGY + 900 * reference.gl((ENERGY - 90) / 2, 30))
    given, part = list(loss_function.values()), slice(10, 151)
    expected = reference.static_tougaard(
        ENERGY[part], y[part], y[9:12].mean(), y[149:152].mean(), *given
    )
    ends = ENERGY[[10, 150]]
    found = tougaard(y, ENERGY, axis="binding", loss_function=given, x_range=ends)
    assert_allclose(found, np.r_[y[:10], expected, y[151:]])
    assert_allclose(tougaard(y, -ENERGY, axis="kinetic", loss_function=given, x_range=-ends), found)
    numbers = {f"background.{name}": value for name, value in loss_function.items()}
    model = Model({"a": Peak(90)}, numbers, "static_tougaard", x_range=ends, axis="binding")
    assert_allclose(model.fit(y, ENERGY).background, expected)


def test_an_unknown_axis_is_named_where_it_matters():
    y = 20 + ENERGY + 900 * curve(ENERGY, "GL(30)", position=90)
    for call in (
        lambda: tougaard(y, ENERGY),
        lambda: Model({"a": Peak(90, shape="LA(1,2,30)")}, background="linear").fit(
            y, ENERGY, sigma=99
        ),
        lambda: specsift.fit.fit_peaks(y, [90], ENERGY, shape="doniach_sunjic", fwhm=1, sigma=99),
    ):
        with pytest.warns(SpecsiftWarning, match="binding energy was assumed"):
            call()
    symmetric = Model({"a": Peak(90, shape="LA(1.53,243)")}, background="linear")
    assert symmetric.fit(y, ENERGY, sigma=99).notices == ()
    with pytest.raises(ValueError, match="needs x in eV, but its unit is 'channel'"):
        tougaard(y, axis="binding")
    with pytest.warns(SpecsiftWarning, match="no losses can cause"):
        tougaard(y, ENERGY, axis="kinetic")


def test_the_reference_values_of_a_metal(values):
    for case in values["doniach_sunjic"]:
        numbers = np.array([case[key] for key in ("gamma", "sigma", "alpha")], float)
        t, top = np.array(case["t"], float), case["maximum"]
        assert_allclose(metal(t, *numbers), case["value"], atol=1e-8 * top, rtol=1e-7)
        for key, step in zip(("d_gamma", "d_sigma", "d_alpha"), 1e-5 * np.eye(3), strict=True):
            side = -1 if case["alpha"] == 0.5 and key == "d_alpha" else 1
            ahead = [metal(t, *numbers + side * k * step) for k in range(3)]
            slope = side * (4 * ahead[1] - 3 * ahead[0] - ahead[2]) / 2e-5
            assert_allclose(slope, case[key], atol=1e-6 * np.abs(case[key]).max())
        fine = np.linspace(-10, 10, 200_001)
        y = metal(fine, *numbers)
        assert width_at_half_height(fine, y) == pytest.approx(case["observed_fwhm"], abs=1e-6)
        assert y.sum() * 1e-4 == pytest.approx(case["area_within_10_eV"], abs=1e-5)


def test_the_reference_values_of_casaxps_shapes(values):
    for case in values["casaxps_shapes"]:
        assert_allclose(curve(case["u"], case["shape"]), case["value"], atol=2e-6)


def test_the_reference_values_of_the_backgrounds(values):
    own = values["tougaard"]
    energy, levels = np.array(own["binding"], float), (100, 400)
    for case in own["cases"]:
        given = [case[key] for key in ("C", "D", "T0") if key in case]
        found = tougaard(own["data"], energy, axis="binding", loss_function=given, levels=levels)
        assert_allclose(found, case["from_data"]["background"], rtol=1e-9)
        # A narrow line for each channel draws any curve.
        peaks = {f"p{k}": Peak(e, height=own["lines"][k], fwhm=0.1) for k, e in enumerate(energy)}
        loss_function = dict(zip(("C", "D", "T0"), given, strict=False))
        model = with_losses(peaks, loss_function | {"B": case["active"]["B"]})
        assert_allclose(
            model.curve(energy) - own["lines"] - 50, case["active"]["background"], atol=1e-7
        )


def exported(shared, name):
    lines = (shared / "data/truth/xps" / name).read_text("utf-8").splitlines()
    return np.array([line.split() for line in lines if line[:1].isdigit()], float)


def test_the_curves_that_casaxps_exported_for_iron_oxide(shared):
    table = exported(shared, "FeO_analyzed_lineshapes_cols.txt")
    path = shared / "data/truth/xps/FeO_analyzed.vms"
    fit = Model.from_casaxps(path, fixed=True).fit(specsift.read(path))
    table = table[(table[:, 0] > fit.x.min() - 0.01) & (table[:, 0] < fit.x.max() + 0.01)]
    assert_allclose(fit.background, table[:, 6], atol=0.02)  # The export has seven digits.
    assert fit.parameters["background.B"] == pytest.approx(335.4459, abs=1e-3)
    theirs = table[:, 2:6].T - table[:, 6]
    errors = np.abs(fit.components - theirs).max(axis=1) / theirs.max(axis=1)
    assert np.all(errors[::2] < 8.5e-4)
    for own, other in zip(fit.components[1::2], theirs[1::2], strict=True):
        factor = own @ other / (own @ own)
        assert abs(factor - 1) < 1.5e-3
        assert np.abs(factor * own - other).max() < 4.5e-4 * other.max()


@pytest.mark.parametrize(
    ("column", "shape", "start", "largest"),
    [
        (2, "LF(1,20,1,50)", (83.74, 0.97), 4.5e-4),
        (3, "LF(1,1,500,280,8)", (87.65, 1.01), 4.7e-3),
        (4, "LA(1.53,243)", (89.08, 2.15), 1.5e-4),
    ],
)
def test_the_curves_that_casaxps_exported_for_gold(shared, column, shape, start, largest):
    table = exported(shared, "ascii_Au4f.txt")
    y = table[:, column] - table[:, 5]
    peak = Peak(start[0], fwhm=start[1], shape=shape)
    fit = Model({"a": peak}, background="none", axis="binding").fit(y, table[:, 0], sigma=100)
    assert np.abs(fit.model - y).max() < largest * y.max()
    assert (fit.peaks.position[0], fit.peaks.fwhm[0]) == pytest.approx(start, abs=0.007)
