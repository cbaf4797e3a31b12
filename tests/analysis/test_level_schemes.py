"""Matrices as germanium arrays record them, and gates on their lines."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import matrix_suite
import specsift
from specsift import Matrix, analyze
from specsift.simulate import level_scheme


def small(seed, **options):
    return level_scheme(seed, **{"channels": 640, "transitions": 20, "counts": 5e6} | options)


@pytest.fixture(scope="module")
def truth():
    return small(1)


@pytest.fixture(scope="module")
def result(truth):
    return analyze(truth.matrix)


def test_the_simulation_holds_what_it_states(truth):
    z, mean = truth.matrix.z, truth.background + truth.signal
    assert_array_equal(z, z.T)
    assert mean.sum() == pytest.approx(5e6)
    assert truth.signal.sum() == pytest.approx(truth.peaks.counts.sum())
    assert np.std(((z - mean) / np.sqrt(mean))[mean > 1]) == pytest.approx(1, abs=0.01)
    assert not np.any(truth.peaks.x == truth.peaks.y)


@pytest.mark.parametrize("options", [{}, {"symmetric": False}, {"chance": 0}, {"chance": 0.15}])
def test_the_coincidences_have_honest_errors(options):
    score = matrix_suite.Score()
    for seed in (2, 3):
        truth = small(seed, **options)
        result = analyze(truth.matrix)
        score.add(truth.peaks, result.peaks)
        assert result.settings["symmetric"] == options.get("symmetric", True)
        assert result.settings["shape"] == "tailed"
        assert any("chance" in each for each in result.notices) == (options.get("chance") != 0)
    assert score.found >= 0.98 * score.clear
    assert score.false <= 0.01 * score.found
    assert abs(np.mean(score.volume_pulls)) < 0.4
    assert 0.85 < np.std(score.volume_pulls) < 1.25


def test_a_symmetric_matrix_has_each_row_twice(result):
    mirrored = result.peaks[np.lexsort((result.peaks.x, result.peaks.y))]
    assert_allclose(mirrored.y, result.peaks.x)
    assert_allclose(mirrored.counts, result.peaks.counts, rtol=2e-3)


def test_tails_can_be_ruled_out(truth):
    assert analyze(truth.matrix, shape="gaussian").settings["shape"] == "gaussian"


def test_threads_change_nothing(truth, result):
    assert_array_equal(analyze(truth.matrix, threads=1).model, result.model)


@pytest.mark.parametrize("axis", ["x", "y"])
def test_a_gate_shows_the_partners_with_their_volumes(truth, result, axis):
    pulls = []
    for line in np.unique(truth.peaks.x)[::3]:
        partners = truth.peaks[(truth.peaks.x == line) & (truth.peaks.significance > 12)]
        found = analyze(result.gate(line, axis)).peaks
        nearest = found[np.abs(found.position[:, None] - partners.y).argmin(axis=0)]
        assert_allclose(nearest.position, partners.y, atol=0.3)
        # A single gate shows the tails only roughly.
        pulls += list(
            (nearest.counts - partners.counts)
            / np.hypot(nearest.counts_err, 0.05 * partners.counts)
        )
        # The line is in chance coincidence with itself, which the gate must not show.
        assert np.abs(found.position[found.significance > 6] - line).min() > 0.7
    assert np.sqrt(np.mean(np.square(pulls))) < 1.3


def test_the_errors_of_a_gate_match_its_scatter():
    gates = [analyze(specsift.simulate.coincidences(seed).matrix).gate(74.6) for seed in range(12)]
    scatter = np.std([gate.y for gate in gates], axis=0, ddof=1)
    assert np.sqrt(np.mean((scatter / gates[0].metadata["sigma"]) ** 2)) == pytest.approx(
        1, abs=0.1
    )


def test_a_gate_survives_saving_and_follows_the_axes(truth, result, tmp_path):
    line, matrix = truth.peaks.x[0], truth.matrix
    gate = result.gate(line)
    result.save(tmp_path / "result.npz")
    for again in (specsift.load(tmp_path / "result.npz"), pickle.loads(pickle.dumps(result))):
        assert_array_equal(again.gate(line).y, gate.y)
    turned = analyze(Matrix(matrix.z[::-1, ::-1], matrix.x[::-1], matrix.y[::-1])).gate(line)
    assert_array_equal(turned.y[::-1], gate.y)
    assert (gate.x_unit, gate.name) == ("keV", f"simulated level scheme, gate at {line:g}")


@pytest.mark.parametrize(
    ("arguments", "message"), [((900,), "from 0 to 319.5"), ((90, "z"), "axis")]
)
def test_a_gate_refuses(result, arguments, message):
    with pytest.raises(ValueError, match=message):
        result.gate(*arguments)
