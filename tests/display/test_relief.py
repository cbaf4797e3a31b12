"""Geometry, shading and colour, as numbers."""

import colorsys
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from specsift.plot._classic.colours import Rainbow
from specsift.plot._relief import shading, wires
from specsift.plot._relief.geometry import Horizon, View, between_nodes
from specsift.plot._relief.scales import Scale

VIEWS = [View(20, 45), View(25, 25, 90), View(0, 40, 180), View(35, 10, 270), View(0, 0)]
U, V = np.meshgrid(np.linspace(0, 1, 31), np.linspace(0, 1, 24), indexing="ij")
HILLS = 0.1 + 0.8 * np.exp(-((U - 0.6) ** 2 + (V - 0.55) ** 2) / 0.02) + 0.1 * np.sin(9 * U) * V


@pytest.mark.parametrize("view", [*VIEWS, View(30, 60)], ids=str)
def test_projection_and_its_inverse(view):
    u, v, height = np.random.default_rng(0).random((3, 50))
    xi, eta = {0: (u, v), 90: (1 - v, u), 180: (1 - u, 1 - v), 270: (v, 1 - u)}[view.turn]
    a, b = np.radians([view.alfa, view.beta])
    c = np.cos(a) + np.cos(b)
    down = (xi * np.sin(b) + eta * np.sin(a) + (1 - height) * (c - np.sin(a) - np.sin(b))) / c
    across, up = view.project(u, v, height)
    assert_allclose([across, 1 - up], [(xi * np.cos(b) + (1 - eta) * np.cos(a)) / c, down])
    assert_allclose(view.place(across, view.depth(u, v)), [u, v])


def clearance(view, u, v, height):
    """Walk from each point to the viewer, and return how far the ground is below at the closest."""
    a, b = np.radians([view.alfa, view.beta])
    climb = np.sin(a + b) / (np.cos(a) + np.cos(b) - np.sin(a) - np.sin(b))
    xi, eta = view.turned(u, v)
    t = np.linspace(0.01, 1.5, 1500)[:, None]
    path = view.turned(xi + t * np.cos(a), eta + t * np.cos(b), back=True)
    gaps = height + t * climb - between_nodes(HILLS, *path)
    return np.where(np.maximum(*np.abs(np.subtract(path, 0.5))) <= 0.5, gaps, 1).min(axis=0)


@pytest.mark.parametrize("view", VIEWS, ids=str)
def test_what_is_hidden_agrees_with_walking_the_line_of_sight(view):
    horizon = Horizon(view, partial(between_nodes, HILLS), 1000, 1000)
    u, v, height = np.random.default_rng(1).random((3, 1500))
    gap = clearance(view, u, v, height)
    sure = (np.abs(gap) > 0.02) & (height > between_nodes(HILLS, u, v) + 0.02)
    assert np.count_nonzero(gap[sure] < 0) > 3
    assert_array_equal(horizon.shows(u, v, height)[sure], gap[sure] > 0)

    hits = horizon.cast(300)
    u, v, height = (each[~hits.on_wall][::200] for each in (hits.u, hits.v, hits.height))
    assert_allclose(height, between_nodes(HILLS, u, v), atol=0.005)
    assert clearance(view, u, v, height).min() > -0.01


def test_scales():
    assert Scale(10, 110).heights([0, 35, 500]).tolist() == [0, 0.25, 1]
    assert_allclose(Scale(0, 1e4, "log").heights([0.5, 100]), [0, 0.5])
    assert_allclose(Scale(0, 100, "sqrt").heights([-4, 25]), [0, 0.5])
    assert Scale(0, 1e4, "log").ruler("").labels == ["1", "10", "100", "1000", "10000"]


def test_light_on_a_plane():
    plane = 2.0 * np.arange(5)[:, None] + np.zeros(4)  # Its normal is (−2, 0, 1)/√5.
    for light, value in (((-2e9, 0, 1e9), 1), ((1e9, 0, 2e9), 0.5), ((0, 0, 1e9), 0.6476)):
        assert_allclose(shading.lighting(plane, (4, 3), light), value, atol=1e-4)
    assert shading.lighting(0 * plane, (4, 3), (0.5, 1.5, 1))[0, :2] == pytest.approx([0.75, 1])


def test_the_shadow_of_a_wall():
    z = np.zeros((41, 9))
    z[10] = 8
    dark = shading.shadows(z, (40, 8), (-1e6, 4, 0.5e6))
    assert np.flatnonzero(dark[:, 4]).tolist() == list(range(10, 26))
    assert not shading.shadows(z, (40, 8), (10, 4, 1e6)).any()


def test_bezier_curves_keep_the_nodes_and_do_not_overshoot():
    y = np.array([0, 0, 1, 8, 9, 2, 2.0])
    curve = wires.smoothed(y, 100)
    assert_allclose(curve[::100], y)
    assert (curve.min(), curve.max()) == pytest.approx((0, 9))
    assert np.abs(np.diff(curve, 2)).max() < 0.01


def test_contours_lie_at_their_levels():
    points = wires.contours(HILLS, np.array([0.5]))
    assert_allclose(points[~np.isnan(points[:, 0]), 2], 0.5)


def colour(algorithm, level, pen, steps):
    is_modulo, model = algorithm % 2, algorithm // 2
    c = [
        int(p // 2 + level * d) % 256 if is_modulo else int(p + level * d) % 512
        for p, d in zip(pen, steps, strict=True)
    ]
    c = [t if t < 256 else 511 - t for t in c]
    y, i, q = (t / 256 for t in c)
    yiq = (y + 0.956 * i + 0.62 * q, y - 0.272 * i - 0.647 * q, y - 1.108 * i + 1.705 * q)
    return [
        c,
        [255 - t for t in c],
        [255 * t / (sum(c) or 1) for t in c],
        [255 * (t % 1 if is_modulo else np.arccos(np.cos(np.pi * t)) / np.pi) for t in yiq],
        [255 * t for t in colorsys.hsv_to_rgb(y, q, i)],
    ][model]


@pytest.mark.parametrize("algorithm", range(10))
def test_colours(algorithm):
    pen, steps = (200, 31, 0), (1.5, 7, 0.4)
    expected = np.array([colour(algorithm, level, pen, steps) for level in range(300)])
    assert_allclose(Rainbow(pen, steps, 300, algorithm).table(), expected - 0.5, atol=0.500001)


def test_high_values_have_the_low_levels():
    assert Rainbow((0, 0, 0), (1, 1, 1), 10, 0).level_of(np.array([0, 0.1, 0.56, 1])).tolist() == [
        9,
        9,
        4,
        0,
    ]
