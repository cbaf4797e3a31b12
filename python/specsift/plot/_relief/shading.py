"""How light or high each facet of a landscape is, from 0 to 1."""

from __future__ import annotations

import numpy as np

from ..._base.types import Bools, Floats
from .geometry import between_nodes

Point = tuple[float, float, float]
_MOST_SHADOW_STEPS = 512


def facet_means(nodes: Floats) -> Floats:
    return (nodes[1:, 1:] + nodes[1:, :-1] + nodes[:-1, 1:] + nodes[:-1, :-1]) / 4


def at_nodes(facets: Floats) -> Floats:
    """Return the mean of the facets around each node."""
    return facet_means(np.pad(facets, 1, "edge"))


def lighting(z: Floats, spans: tuple[float, float], light: Point) -> Floats:
    """Return ½ + arcsin(n·l)/π. The nodes cover `spans` from the origin, in the light's units."""
    along_x, along_y = np.diff(z, axis=0), np.diff(z, axis=1)
    slope_x = (along_x[:, 1:] + along_x[:, :-1]) / 2 * (z.shape[0] - 1) / spans[0]
    slope_y = (along_y[1:] + along_y[:-1]) / 2 * (z.shape[1] - 1) / spans[1]
    u, v = _centres(z)
    x, y, up = light[0] - u * spans[0], light[1] - v * spans[1], light[2] - facet_means(z)
    lengths = np.hypot(np.hypot(slope_x, slope_y), 1) * np.hypot(np.hypot(x, y), up)
    cosine = (up - slope_x * x - slope_y * y) / np.maximum(lengths, np.finfo(float).tiny)
    return np.asarray(0.5 + np.arcsin(np.clip(cosine, -1, 1)) / np.pi)


def shadows(z: Floats, spans: tuple[float, float], light: Point) -> Bools:
    """Return the facets from which the landscape hides the light."""
    u, v = (each.ravel() for each in _centres(z))
    start = between_nodes(z, u, v)
    du, dv, dz = light[0] / spans[0] - u, light[1] / spans[1] - v, light[2] - start
    # Half steps from the centres meet the nodes, where a thin ridge has its crest.
    steps = min(2 * (max(z.shape) - 1), _MOST_SHADOW_STEPS)
    stride = 1 / (steps * np.maximum(np.maximum(abs(du), abs(dv)), 1e-12))
    dark, open_, top = np.zeros(u.size, bool), np.arange(u.size), z.max()
    for step in range(1, steps + 1):
        share = step * stride[open_]
        at_u, at_v, level = (
            a[open_] + share * da[open_] for a, da in ((u, du), (v, dv), (start, dz))
        )
        is_on = (share < 1) & (abs(at_u - 0.5) <= 0.5) & (abs(at_v - 0.5) <= 0.5) & (level < top)
        open_, is_under = open_[is_on], between_nodes(z, at_u[is_on], at_v[is_on]) > level[is_on]
        dark[open_[is_under]] = True
        open_ = open_[~is_under]
    return dark.reshape(z.shape[0] - 1, -1)


def _centres(z: Floats) -> tuple[Floats, Floats]:
    u, v = np.meshgrid(*((np.arange(n - 1) + 0.5) / (n - 1) for n in z.shape), indexing="ij")
    return u, v
