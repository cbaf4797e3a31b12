"""Making, editing and restarting models, and the language of ties."""

import math
import pickle
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import specsift
from specsift import Model, Parameter, Peak

X = np.linspace(0, 100, 401)
Y = specsift.simulate.spectrum(X, [40, 47], [4e4, 2e4], 5, background=50).spectrum.y
DOUBLET = Model(
    {"a": Peak(40), "b": Peak("a.position + split", fwhm="a.fwhm")},
    {"split": Parameter(6.5, low=5, high=9)},
)
FIT = DOUBLET.fit(Y, X)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Model({"a": Peak("b.position"), "b": Peak("a.position")}), "circle.*a.position"),
        (lambda: Model({"a": Peak(1, area="a.height")}), "circle"),
        (lambda: Model({"a": Peak("2 * splt")}, {"split": 1}), "a.position.*character 5.*'split'"),
        (lambda: Model({"a": Peak("1 +* 2")}), "a.position.*character 4"),
        (lambda: Model({"a": Peak("__import__('os').getcwd()")}), "not one of the functions"),
        (lambda: Model({"a": Peak("1+" * 5000 + "1")}), "10000 characters"),
        (lambda: Model({"a": Peak("(" * 101 + "1" + ")" * 101)}), "100 deep"),
        (lambda: Model({"a": Peak(1, fwhm=-1)}), "a.fwhm"),
        (lambda: Model({"a": Peak(1, mixing=2, shape="voigt")}), "a.mixing"),
        (lambda: Model({"a": Peak()}, {"background.decay": 1}), "background.decay"),
        (lambda: Model({"a b": Peak()}), "cannot name a peak"),
        (lambda: Parameter(4, low=1, high=3), "4 is outside its bounds, 1 to 3"),
        (lambda: Peak(fwmh=1), "the nearest is 'fwhm'"),
        (lambda: Peak(area=1, height=1), "area or its height"),
        (lambda: Model({"a": Peak(500)}).fit(Y, X), "no peak starts within.*a.position is 500"),
        (lambda: Model({"a": Peak("log(0 - p)")}, {"p": 1}).fit(Y, X), "a.position"),
        (lambda: Model({"a": Peak()}, background=np.ones(5)).fit(Y, X), "5 channels"),
        (lambda: DOUBLET.curve(X), "a.(fwhm|area) has no value"),
        (lambda: DOUBLET.without("a"), "a cannot go, for b is tied to it"),
        (lambda: FIT["a.aera"], "the nearest is 'a.area'"),
    ],
)
def test_a_mistake_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_long_chain_of_ties_needs_no_recursion():
    chain = {f"p{k}": f"p{k + 1} + 0.01" for k in range(1500)} | {"p1500": 25}
    fit = Model({"a": Peak("p0"), "b": Peak(47)}, chain).fit(Y, X)
    assert fit["p1500"][0] == pytest.approx(25, abs=0.1)


NUMBERS = st.floats(0.1, 9).map(repr) | st.sampled_from(["split", "a.fwhm", "2", "1e-1", ".5"])
EXPRESSIONS = st.recursive(
    NUMBERS,
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", "sqrt", "exp", "log"]), inner)
        | st.builds("-{}".format, inner)
    ),
    max_leaves=8,
)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(EXPRESSIONS)
def test_an_expression_has_the_value_that_python_gives(text):
    names = {"split": FIT["split"][0], "fwhm": FIT["a.fwhm"][0], "two": 2.0}
    names |= {"sqrt": math.sqrt, "exp": math.exp, "log": math.log}
    in_floats = " ".join("two" if word == "2" else word for word in text.split())
    try:
        expected = eval(in_floats.replace("a.fwhm", "fwhm"), names)
    except (ArithmeticError, TypeError, ValueError):
        return
    if not isinstance(expected, complex):
        assert FIT[text][0] == pytest.approx(expected, rel=1e-9)


@settings(derandomize=True, max_examples=500, deadline=None)
@given(st.text(max_size=12) | st.text("()+-*/.e01 splitα\0\ud800", max_size=12))
def test_any_text_is_a_tie_or_is_refused_with_its_place(text):
    try:
        outcome = repr(Model({"a": Peak(text)}, {"split": 1}))
    except ValueError as error:
        outcome = str(error)
    assert outcome.startswith(("Model of 1 peak", "a.position: at character"))
    assert not re.search("[\0-\t\v-\x1f\x7f-\x9f]", outcome)


def test_editing_leaves_the_model_as_it_was():
    third = DOUBLET.with_peaks(c=Peak(60))
    assert list(third.peaks) == ["a", "b", "c"]
    assert third.without("c") == DOUBLET
    assert DOUBLET.without("b") == Model({"a": Peak(40)})
    with pytest.raises(AttributeError):
        DOUBLET.background = "linear"
    with pytest.raises(TypeError):
        DOUBLET.peaks["c"] = Peak()


def test_a_fit_prints_draws_and_pickles():
    copy = pickle.loads(pickle.dumps(FIT))
    assert copy["b.area / a.area"] == FIT["b.area / a.area"]
    assert copy.to_model() == FIT.to_model()
    assert pickle.loads(pickle.dumps(DOUBLET)) == DOUBLET
    assert "= a.position + split" in repr(DOUBLET)
    assert all("split" in text for text in (repr(FIT), FIT._repr_html_(), DOUBLET._repr_html_()))
    assert {"a", "b"} <= {text.get_text() for text in FIT.plot().texts}
    plt.close("all")


def test_a_shirley_step_is_the_same_wherever_it_is_asked_for():
    model = DOUBLET.with_background("shirley").fit(Y + 40 * (X > 42), X).to_model()
    whole = model.curve(X)
    assert_allclose(model.curve(X[150:170]), whole[150:170], rtol=1e-9)
    assert_allclose(model.curve(X[160]), whole[160], rtol=1e-4)


def test_the_model_of_a_fit_keeps_its_ties_and_bounds():
    model = FIT.to_model()
    assert model.peaks["b"].fwhm == "a.fwhm"
    assert model.parameters["split"] == Parameter(FIT["split"][0], low=5, high=9)
    assert model.fit(Y, X).iterations <= 2


@pytest.mark.parametrize(
    "find",
    [
        lambda: specsift.fit.fit_peaks(Y, [40, 47], X, fwhm=5, background="linear"),
        lambda: specsift.fit.fit_peaks(Y, [40, 47], X, fwhm=[5, 5], fixed="position"),
        lambda: specsift.decompose.bic(Y, X, noise="poisson", shape="gaussian"),
        lambda: specsift.fit.fit_peaks(
            Y, [40, 47], X, shape="tailed", background="shirley", fixed=["tail", "tail_slope"]
        ),
    ],
)
def test_the_model_of_a_result_is_the_same_fit(find):
    result = find()
    model = result.to_model()
    fit = model.fit(Y, X)
    assert_allclose(model.curve(X), result.model, rtol=1e-9)
    assert_allclose(fit.peaks.area, result.peaks.area, rtol=1e-5)
    assert_allclose(fit.covariance_of("counts"), result.covariance_of("counts"), rtol=1e-3)


@pytest.mark.parametrize("direction", [1, -1])
def test_the_model_of_an_analysis_measures_another_run(direction):
    first, second = (specsift.simulate.gamma(seed).spectrum.crop(40, 400) for seed in (0, 1))
    x = direction * first.x
    analysis, expected = (specsift.analyze(each.y, x) for each in (first, second))
    peaks = analysis.to_model().fit(second.y, x).peaks
    nearest = np.abs(peaks.position[:, None] - expected.peaks.position).argmin(axis=1)
    assert np.all(np.abs(peaks.counts - expected.peaks.counts[nearest]) < 2 * peaks.counts_err)
    assert_allclose(np.diag(analysis.covariance_of("counts")), analysis.peaks.counts_err**2)
