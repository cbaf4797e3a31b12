"""A small model, and stacks that are simulated with NumPy alone."""

import numpy as np

from specsift import Model, Peak

X = np.linspace(0, 30, 301)
LINES = {"a": (8.0, 0.9), "b": (9.2, 1.0), "c": (21.0, 1.4)}
MODEL = Model({n: Peak(p, fwhm=w) for n, (p, w) in LINES.items()}, background="linear")
AREAS = ("a.area", "b.area", "c.area")


def gaussian(position, fwhm, x=X):
    """It has an area of 1."""
    return np.exp(-np.log(16) * ((x - position) / fwhm) ** 2) * np.sqrt(np.log(16) / np.pi) / fwhm


ROWS = np.array([*(gaussian(*line) for line in LINES.values()), 1 - X / 30, X / 30])


def simulate(shape=(6, 7), level=1.0, sigma=None, seed=0):
    """Return the spectra, and the true areas and end levels on the last axis."""
    random = np.random.default_rng(seed)
    truth = level * random.uniform(0.5, 1.5, (*shape, 5)) * [300, 150, 200, 30, 10]
    mean = truth @ ROWS
    return (random.normal(mean, sigma) if sigma else random.poisson(mean).astype(np.uint16)), truth


def assert_same(one, other, where=...):
    assert one.names == other.names
    for name in one.names:
        np.testing.assert_array_equal(np.asarray(one[name])[where], other[name][where], name)
        np.testing.assert_array_equal(np.asarray(one.error(name))[where], other.error(name)[where])
    np.testing.assert_array_equal(np.asarray(one.flags)[where], other.flags[where])
