"""Each row of the table of shapes works in every method."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specsift
from reference import photoelectrons, shapes
from specsift import Model, Parameter, Peak
from specsift.cli import main
from specsift.decompose import Gamma

X = np.linspace(0, 100, 201)


def in_fwhm(curve):
    return lambda x, position, fwhm: curve((x - position) / fwhm) / curve(np.zeros(1))


CURVES = {
    "gaussian": shapes.gaussian,
    "tailed": lambda *place: shapes.tailed(*place, 0.8, 1.5, 0),
    "pseudo_voigt": lambda *place: shapes.pseudo_voigt(*place, 0.4),
    "voigt": lambda *place: shapes.voigt(*place, 0.4),
    "pearson7": lambda *place: shapes.pearson7(*place, 1.6),
    "doniach_sunjic": in_fwhm(lambda u: photoelectrons.doniach_sunjic(u, 0.2, 0.3249, 0.1)),
    "gl": in_fwhm(lambda u: photoelectrons.gl(u, 60)),
    "sgl": lambda *place: shapes.pseudo_voigt(*place, 0.4),
    "la": in_fwhm(lambda u: photoelectrons.skewed(u, 1.2, 2, 100)),
    "lf": in_fwhm(lambda u: photoelectrons.skewed(u, 1.2, 2, 100, 30)),
}
# The arguments of these are never fitted.
WRITTEN = {"la": "LA(1.2,2,100)", "lf": "LF(1.2,2,30,100)"}


@pytest.fixture(params=specsift.fit.SHAPES)
def shape(request):
    return WRITTEN.get(request.param, request.param)


@pytest.fixture
def y(shape):
    curve = CURVES[shape.partition("(")[0].lower()]
    mean = 200 + 20_000 * curve(X, 35, 6) + 9000 * curve(X, 62, 6)
    return np.random.default_rng(0).poisson(mean)


def assert_true(peaks):
    assert np.all(np.abs(peaks.position - [35, 62]) < 4 * peaks.position_err)
    assert np.all(np.abs(peaks.fwhm - 6) < 4 * peaks.fwhm_err)
    assert np.all(peaks.fwhm_err < 0.15)


def model_of(shape):
    peaks = {"a": Peak(35.5, shape=shape), "b": Peak(61, shape=shape, fwhm="a.fwhm")}
    return Model(peaks, axis="binding")


def test_fit_peaks(shape, y):
    assert_true(specsift.fit.fit_peaks(y, [35.5, 61], X, fwhm=5, shape=shape, axis="binding").peaks)


def test_bic(shape, y):
    assert_true(
        specsift.decompose.bic(y, X, shape=shape, background="linear", axis="binding").peaks
    )


def test_the_sampler(shape, y):
    options = {"n_peaks": 2, "background": "linear", "sweeps": 1024, "burn_in": 512}
    assert_true(specsift.decompose.exchange_mc(y, X, shape=shape, axis="binding", **options).peaks)


def test_a_model_and_its_posterior(shape, y):
    fit = model_of(shape).fit(y, X)
    posterior = model_of(shape).sample(y, X, sweeps=2048, burn_in=512)
    assert_true(fit.peaks)
    assert np.all(np.abs(posterior.peaks.area - fit.peaks.area) < fit.peaks.area_err)
    assert_allclose(posterior.peaks.position_err, fit.peaks.position_err, rtol=0.25)


def test_the_command_line(shape, y, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.txt", np.column_stack([X, y]))
    search = ["decompose", "a.txt", "--shape", shape, "--background", "linear", "--json"]
    assert main([*search, "--axis", "binding", "--save-model", "a.toml"]) == 0
    assert main(["fit", "a.txt", "--model", "a.toml", "--json"]) == 0
    found, fitted = (json.loads(line)["peaks"] for line in capsys.readouterr().out.splitlines())
    assert [peak["shape"] for peak in fitted] == [shape] * 2
    for one, other in zip(found, fitted, strict=True):
        assert abs(one["area"] - other["area"]) < 0.1 * one["area_err"]


def test_a_posterior_that_is_far_from_normal_is_its_integral():
    """A weak height with a gamma prior, whose posterior and evidence a grid gives."""
    unit = shapes.gaussian(X, 50, 6)
    y = 0.3 * unit + np.random.default_rng(1).normal(size=X.size)
    height = Parameter(0.5, prior=Gamma(shape=2, scale=0.5))
    peak = Peak(Parameter(50, fixed=True), fwhm=Parameter(6, fixed=True), height=height)
    posterior = Model({"a": peak}, background="none").sample(y, X, sigma=1.0, sweeps=16384)

    grid, step = np.linspace(0, 5, 5001, retstep=True)
    energy = ((y - grid[:, None] * unit) ** 2 + np.log(2 * np.pi)).sum(axis=1) / 2
    weights = 4 * grid * np.exp(-2 * grid - energy) * step
    mean = np.average(grid, weights=weights)
    spread = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
    assert_allclose(
        [posterior.peaks.height[0], posterior.peaks.height_err[0]], [mean, spread], 0.04
    )
    assert posterior.free_energy[1] == pytest.approx(-np.log(weights.sum()), abs=0.05)
