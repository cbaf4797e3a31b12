"""Holding the line shape and the widths at those of another spectrum."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reference.shapes import gaussian, tailed
from specsift import Spectrum, analyze, batch, simulate
from specsift.cli import main

X = np.arange(2000.0)
PLACES = np.arange(150, 2000, 240)


def line(position):
    return tailed(X, position, 5 + position / 400, 0.1, 1.5, 0)


def counts(lines, seed):
    return np.random.default_rng(seed).poisson(100 + lines).astype(float)


CLEAN = counts(20_000 * sum(map(line, PLACES)), 0)
# Every line is a pair 0.55 FWHM apart, so that nothing in the spectrum shows the true width.
PAIRS = np.ravel([PLACES, PLACES + 0.55 * (5 + PLACES / 400)], order="F")
DOUBLED = counts(5000 * sum(map(line, PAIRS)), 1)


@pytest.fixture(scope="module")
def clean():
    return analyze(CLEAN)


def test_pairs_that_pass_for_single_lines_are_split(clean):
    assert len(analyze(DOUBLED).peaks) == PLACES.size
    peaks = analyze(DOUBLED, like=clean).peaks
    assert_allclose(peaks.position, PAIRS, atol=0.4)
    truth = [5000 * line(position).sum() for position in PAIRS]
    assert np.all(np.abs(peaks.counts - truth) < 3 * peaks.counts_err)


def test_a_broad_line_is_flagged(clean):
    peaks = analyze(counts(3000 * gaussian(X, 1000, 22), 2), like=clean).peaks
    assert list(peaks.flags) == ["wide"]


def test_the_tails_keep_their_side_whichever_way_the_spectrum_leans(clean):
    result = analyze(counts(300 * line(1900) + X / 10, 3), like=clean)
    assert result.settings["tail"] == pytest.approx(clean.settings["tail"])
    assert result.settings["tail"] > 0.05 > 10 * result.settings["high_tail"]


def test_a_pickled_analysis_serves_and_so_does_one_without_its_shape(clean):
    expected = analyze(DOUBLED, like=clean).peaks.counts
    for stored in (pickle.loads(pickle.dumps(clean)), replace(clean, _curves=None)):
        assert_allclose(analyze(DOUBLED, like=stored).peaks.counts, expected)


def test_in_a_batch_and_in_a_shell(clean, tmp_path, capsys):
    for name, y in (("clean.txt", CLEAN), ("doubled.txt", DOUBLED)):
        np.savetxt(tmp_path / name, np.column_stack([X, y]))
    (outcome,) = batch.analyze_many([tmp_path / "doubled.txt"], like=clean)
    assert len(outcome.peaks) == PAIRS.size
    command = ["analyze", str(tmp_path / "doubled.txt"), "--json", "--like"]
    assert main([*command, str(tmp_path / "clean.txt")]) == 0
    assert len(json.loads(capsys.readouterr().out)["peaks"]) == PAIRS.size
    assert main([*command, str(tmp_path / "absent.txt")]) == 2


def test_refuses(clean):
    in_kev = analyze(Spectrum(CLEAN, X, x_unit="keV"))
    for data, options, message in [
        (DOUBLED, {"like": CLEAN}, "must be the Analysis of a spectrum"),
        (DOUBLED, {"like": clean, "fwhm": 5}, "leave out fwhm and shape"),
        (DOUBLED, {"like": analyze(np.zeros(100))}, "has found peaks"),
        (DOUBLED, {"like": clean, "x": X / 1000}, "same unit"),
        (Spectrum(DOUBLED, X, x_unit="eV"), {"like": in_kev}, "has its x in 'keV'"),
        (simulate.coincidences().matrix, {"like": clean}, "no use with a matrix"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            analyze(data, **options)
