"""The search for chemical states, against simulations and the fit that knows the truth."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specsift
import xps_suite
from specsift import Model, Parameter, SpecsiftWarning, Spectrum
from specsift.cli import main
from specsift.decompose import bic, exchange_mc
from xps_accuracy import analysis_extras, find_states

ENERGY = np.arange(26, 44, 0.08)
TUNGSTEN = {"gamma": 0.1, "metal_sigma": 0.15, "alpha": 0.12, "sigma": 0.45, "splitting": 2.16}
TUNGSTEN |= {"position0": 31.3, "area0": 9e3, "position1": 35.7, "area1": 7e3}
TUNGSTEN |= {"shirley": 0.03, "offset": 500}
OPTIONS = {"doublet": "W 4f", "asymmetric": True}


def tungsten(seed=0, ratio=0.75, **changes):
    mean = xps_suite.expected(ENERGY, TUNGSTEN | changes, ratio)
    y = np.random.default_rng(seed).poisson(mean)
    return Spectrum(y, ENERGY, "eV", metadata={"axis": "binding energy", "photon_energy": 1486.6})


@pytest.fixture(scope="module")
def result():
    return bic(tungsten(), **OPTIONS)


@pytest.mark.parametrize("seed", [100, 101, 102])
def test_the_suite(seed):
    outcomes = xps_suite.run(find_states, xps_suite.cases(seed))
    assert sum(outcome.right for outcome in outcomes) >= 58
    errors, pulls = (np.abs(np.concatenate([o[k] for o in outcomes])) for k in (3, 4))
    assert np.median(errors) < 0.003
    assert np.mean(pulls < 1.96) > 0.88


@pytest.mark.parametrize("number", [4, 21, 40, 45, 53, 56])
def test_the_fractions_and_their_errors_are_those_of_the_true_model(number):
    case = xps_suite.cases(5)[number]
    ours, theirs = map(
        np.array, map(sorted, (find_states(case, "poisson"), xps_suite.fit_true_model(case)))
    )
    assert np.all(np.abs(ours[:, 1] - theirs[:, 1]) <= 0.03 * theirs[:, 2] + 1e-12)
    assert_allclose(ours[:, 2], theirs[:, 2], rtol=0.02, atol=1e-8)


def test_the_tables(result):
    assert (result.n_peaks, result.notices) == (2, ())
    assert result.peaks.name.tolist() == ["s1", "s1_minor", "s2", "s2_minor"]
    states = result.states
    assert np.all(np.abs(states.position - [31.3, 35.7]) < 3 * states.position_err)
    assert np.all(np.abs(states.area - [1.75 * 9e3, 1.75 * 7e3]) < 3 * states.area_err)
    assert_allclose(states.area_err, 1.75 * result.peaks.area_err[::2])
    assert states.asymmetry.tolist() == pytest.approx([0.12, 0], abs=0.015)
    assert_allclose(result.components.sum(axis=0) + result.background, result.model)
    assert min(result.bic, key=result.bic.get) == 2
    assert [fit.n_peaks for fit in result.fits.values()] == list(result.fits)
    assert repr(result).startswith("2 states by BIC")
    stored = json.loads(json.dumps(pickle.loads(pickle.dumps(result)).to_dict(), allow_nan=False))
    assert [state["fraction"] for state in stored["states"]] == states.fraction.tolist()
    assert stored["parameters"]["splitting"]["value"] == pytest.approx(2.16, abs=0.01)


def test_the_model_of_a_result_gives_it_again(result, tmp_path):
    result.to_model().save(tmp_path / "w.toml")
    model, data = Model.load(tmp_path / "w.toml"), tungsten()
    assert_allclose(model.curve(ENERGY), result.model, rtol=1e-4)
    kinetic = replace(data, x=1486.6 - ENERGY, metadata=data.metadata | {"axis": "kinetic energy"})
    for fit in (model.fit(data), model.fit(kinetic), model.fit(data).to_model().fit(data)):
        assert_allclose(fit.states.fraction, result.states.fraction, atol=1e-4)
        assert_allclose(fit.states.position, result.states.position, atol=1e-4)
    first, second = (f"{s}.area_in_range + {s}_minor.area_in_range" for s in ("s1", "s2"))
    exact = fit[f"({first}) / ({first} + {second})"]
    assert exact == pytest.approx((fit.states.fraction[0], fit.states.fraction_err[0]), rel=1e-3)
    with pytest.raises(ValueError, match="do not state the photon energy"):
        model.fit(data.y, kinetic.x, axis="kinetic")


@pytest.mark.parametrize("background", ["shirley", "tougaard"])
def test_neither_the_order_nor_the_axis_matters(background):
    y, options = tungsten().y, OPTIONS | {"background": background}
    first = bic(y, ENERGY, axis="binding", **options).states
    for other in (
        bic(y[::-1], ENERGY[::-1], axis="binding", **options).states,
        bic(y, 1486.6 - ENERGY, axis="kinetic", **options).states[::-1],
    ):
        assert other.name.tolist() == first.name.tolist()
        assert_allclose(other.fraction, first.fraction, atol=1e-4)


@pytest.mark.parametrize(("x", "axis"), [(ENERGY, "binding"), (1486.6 - ENERGY, "kinetic")])
def test_an_unknown_axis_is_found_and_named(x, axis):
    with pytest.warns(SpecsiftWarning, match=f"{axis} energy fits better"):
        found = bic(tungsten().y, x, **OPTIONS)
    assert (found.n_peaks, found.settings["axis"]) == (2, f"{axis} energy")


def test_asymmetry_is_allowed_and_not_demanded():
    assert not bic(tungsten(alpha=0, metal_sigma=0.45), **OPTIONS).states.asymmetry.any()


def test_a_doublet_that_is_not_that_of_the_data():
    with pytest.warns(SpecsiftWarning) as warned:
        found = bic(tungsten(), doublet=(2.05, "f"), asymmetric=True, max_peaks=3)
    assert any("splitting has ended on its limit" in str(each.message) for each in warned)
    assert "bound:splitting" in found.states.flags[0]
    diffracted = bic(tungsten(ratio=0.65), **OPTIONS)
    assert (diffracted.n_peaks, diffracted.parameters["ratio"]) == pytest.approx(
        (2, 0.65), abs=0.02
    )


def test_the_background_grows_only_if_it_was_left_open(result):
    data = tungsten()
    sloped = replace(data, y=data.y + np.random.default_rng(1).poisson(900 - 20 * ENERGY))
    found = bic(sloped, **OPTIONS)
    assert (found.n_peaks, found.settings["background"]) == (2, "sloped_shirley")
    assert result.settings["background"] == "shirley"
    assert bic(sloped, background="shirley", **OPTIONS).settings["background"] == "shirley"


def test_a_close_rival_is_named():
    results = (bic(tungsten(area1=area), **OPTIONS) for area in range(20, 140, 10))
    margins = {}
    for found in results:
        best, second, *_ = sorted(found.bic.values())
        margins[second - best] = any("almost equally well" in text for text in found.notices)
    assert set(margins.values()) == {True, False}
    assert all(is_named == (margin < 4) for margin, is_named in margins.items())


def test_the_sampler_agrees_with_the_fit(result):
    posterior = exchange_mc(tungsten(), n_peaks=2, sweeps=1024, burn_in=512, **OPTIONS)
    ours, fitted = posterior.states, result.states
    assert (posterior.n_peaks, ours.name.tolist()) == (2, ["s1", "s2"])
    assert np.all(np.abs(ours.fraction - fitted.fraction) < 0.5 * fitted.fraction_err)
    assert_allclose(ours.fraction_err, fitted.fraction_err, rtol=0.2)
    assert len(json.loads(json.dumps(posterior.to_dict(), allow_nan=False))["states"]) == 2
    assert posterior.plot().xaxis_inverted()


@pytest.mark.parametrize("axis", ["binding", "kinetic"])
def test_a_doublet_of_a_model(axis):
    truth = TUNGSTEN | {"extra_gamma": 0.2}
    side = 1 if axis == "binding" else -1
    y = xps_suite.expected(ENERGY, truth, 0.75)
    shared = {"splitting": "split", "orbital": "f", "broadening": "extra"}
    peaks = specsift.doublet("metal", side * 31, shape="doniach_sunjic", **shared)
    peaks |= specsift.doublet("oxide", side * 36, **shared)
    model = Model(peaks, {"split": 2.18, "extra": Parameter(0.1, low=0)}, "shirley")
    fit = model.fit(y, side * ENERGY, axis=axis, sigma=1)
    assert_allclose(fit.model, y, rtol=1e-4)
    assert (fit["split"][0], fit["extra"][0]) == pytest.approx((2.16, 0.4), abs=1e-3)
    assert_allclose(fit.states.fraction, xps_suite._fractions(ENERGY, truth, 0.75), atol=1e-4)
    assert set(model.without("oxide", "oxide_minor").peaks) == {"metal", "metal_minor"}


def test_the_levels_that_are_looked_up():
    assert specsift.doublet("a", level="au4f") == specsift.doublet("a", splitting=3.67, ratio=0.75)
    assert specsift.doublet("a", level="Mo 3d") == specsift.doublet("a", None, 3.14, "d")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"doublet": "C 1s"}, "'C 1s' is not known.*Au 4f"),
        ({"doublet": (3.67, "s")}, "orbital must be one of"),
        ({"doublet": (3.67, 1.33)}, "minor line's area over the major's"),
        ({"doublet": "Zn 2p"}, "exceeds the range of x"),
        ({"doublet": "W 4f", "axis": "energy"}, "axis must be one of"),
        ({"doublet": "W 4f", "search": "both"}, "search must be 'moves'"),
        ({"shape": "GL(30)", "mixing": 0.2}, "mixing has no use"),
        ({"loss_function": 1643}, "loss_function has no use"),
        ({"background": "tougaard", "loss_function": -450}, "C and D"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        bic(tungsten(), **options)


def test_the_picture_has_a_colour_for_each_state(result):
    ax = result.plot()
    assert ax.xaxis_inverted()
    assert len({tuple(area.get_edgecolor()[0]) for area in ax.collections}) == 2
    labels = [text.get_text() for text in ax.get_legend().texts]
    assert [label[:11] for label in labels[3:]] == ["s1 at 31.30", "s2 at 35.70"]
    assert "residual (σ)" in [each.get_ylabel() for each in ax.figure.axes]


@pytest.mark.parametrize("doublet", ["W 4f", "2.18,f", "2.18 0.75"])
def test_the_command_line(doublet, result, tmp_path, capsys):
    np.savetxt(tmp_path / "w.txt", np.c_[ENERGY, tungsten().y])
    options = ["--doublet", doublet, "--asymmetric", "--axis", "binding", "--json"]
    assert main(["decompose", str(tmp_path / "w.txt"), *options]) == 0
    states = json.loads(capsys.readouterr().out)["states"]
    assert_allclose([state["fraction"] for state in states], result.states.fraction)


def test_analyze_invents_no_lines_for_a_tail():
    metals = [
        case for seed in (20, 22, 100) for case in xps_suite.cases(seed) if case.family == "metal"
    ]
    assert sum(map(analysis_extras, metals)) <= 1
    assert "use decompose" in specsift.analyze(tungsten()).summary()
    assert "decompose" not in specsift.analyze(tungsten().y, ENERGY).summary()


def test_gold(shared):
    gold = specsift.read(shared / "data/xps/au4f.csv")
    assert gold.metadata["axis"] == "kinetic energy"
    options = {"doublet": "Au 4f", "asymmetric": True}
    found = bic(gold, **options)
    reverse = bic(gold.y[::-1], gold.x[::-1], axis="kinetic", **options).states
    binding = bic(gold.to_binding_energy(180), **options).states[::-1]
    for other in (reverse, binding):
        assert_allclose(other.fraction, found.states.fraction, atol=1e-3)
    assert_allclose(180 - binding.position, found.states.position, atol=1e-3)
    # The surface layer of gold is bound 0.3 eV less than the bulk.
    main_states = found.states[found.states.fraction > 0.01]
    assert np.diff(main_states.position) == pytest.approx([0.3], abs=0.02)
    assert found.reduced_chi2 < 2
