"""The suites built from detector physics, on seeds that nothing was tuned on."""

import numpy as np
import pytest

import gamma_truth
import odd_suite
import realistic_suite
import specsift
import table_stability

SEEDS = range(200, 210)


@pytest.fixture(scope="module")
def realistic():
    return realistic_suite.summary(seeds=SEEDS)


def test_all_families_pooled(realistic):
    figures = realistic["all"]
    assert figures.recall >= 0.98
    assert figures.false + figures.flagged <= 0.18
    assert figures.within >= 0.945
    assert figures.inflation <= 1.05
    assert figures.background <= 0.28
    assert figures.coverage >= 0.93


@pytest.mark.parametrize("family", realistic_suite.FAMILIES[:-1])
def test_no_family_falls_far_behind(realistic, family):
    assert realistic[family].recall >= 0.94
    assert realistic[family].within >= 0.82


def test_shapes_and_noise_that_no_catalogue_has():
    figures = odd_suite.summary(seeds=SEEDS, families=odd_suite.FAMILIES, make=odd_suite.make_case)
    assert figures["all"].recall >= 0.99
    assert figures["all"].within >= 0.96
    assert figures["all"].false + figures["all"].flagged <= 0.15


def test_the_table_survives_a_mirror_and_a_cut():
    rows, mirrored, cut = table_stability.survival(table_stability.simulated([204, 205]))
    assert rows > 400
    assert mirrored == 1
    assert cut >= 0.95


def test_the_spectra_of_the_iaea(shared):
    cases = {case.name: case for case in gamma_truth.load()}
    straight = cases["STRAIGHT"]

    def score(name, **options):
        case = cases[name]
        found = gamma_truth.specsift_finder(**options)(case.energy, case.counts)
        return gamma_truth.score(case, found)

    single, mixed = score("STRAIGHT"), score("mix2neq6")
    assert len(single.hits) >= 80
    assert gamma_truth.chi2(single.hits) <= 1.3
    assert sum(not hit.large for hit in mixed.hits) >= 42
    assert gamma_truth.chi2(mixed.hits) <= 1.2
    like = specsift.analyze(straight.counts, straight.energy)
    for name in ("ADD1N1", "ADD1N3", "ADD1N100"):
        held = score(name, like=like)
        assert gamma_truth.chi2(held.hits) <= 2.2
        assert len(held.clear_misses) <= 6
        assert gamma_truth.chi2(score(name).hits) <= 2.6


@pytest.mark.parametrize(
    ("name", "energies"),
    [("hpge_activated_pottery.Spe", [1458, 1529]), ("hpge_lead_cave_background.spe", [1592.5])],
)
def test_the_background_swallows_no_weak_line(shared, name, energies):
    found = specsift.analyze(specsift.read(shared / "data/gamma" / name)).peaks.position
    assert np.abs(found - np.c_[energies]).min(axis=1).max() < 1.5
