"""Spectra whose line shapes or noise are in no catalogue of specsift's.

They are scored like those of `realistic_suite`. Running the file prints the figures of its test
seeds.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import signal, special

from realistic_suite import Array, Case, Rng, Scene, Shape, observe, show, summary


def _gaussian(u: Array) -> Array:
    return np.exp2(-4 * u**2)


def _crystal_ball(rng: Rng) -> Shape:
    """A Gaussian that turns into a power law on its low side."""
    start, power = rng.uniform(1.1, 1.8), rng.uniform(3, 6)

    def shape(u: Array) -> Array:
        z = 2.355 * u
        tail = np.exp(-(start**2) / 2) * (1 - start * np.minimum(z + start, 0) / power) ** -power
        return np.where(z > -start, _gaussian(u), tail)

    return shape


def _pedestal(rng: Rng) -> Shape:
    """A second, broader Gaussian under the first, and off its centre."""
    share, wider, shift = rng.uniform(0.04, 0.15), rng.uniform(1.8, 2.8), rng.uniform(-0.5, 0.5)
    return lambda u: _gaussian(u) + share * _gaussian((u - shift) / wider)


def _lopsided(rng: Rng) -> Shape:
    """Two halves of a Pearson VII, with different widths."""
    skew, power = rng.uniform(0.1, 0.3) * rng.choice([-1, 1]), rng.uniform(2, 5)
    return lambda u: (1 + 4 * (2 ** (1 / power) - 1) * (u / (1 + skew * np.sign(u))) ** 2) ** -power


def _flat_top(rng: Rng) -> Shape:
    """The image of a slit."""
    blur = rng.uniform(0.15, 0.3)
    return lambda u: special.ndtr((u + 0.5) / blur) - special.ndtr((u - 0.5) / blur)


def _lines(rng: Rng, scene: Scene, shape: Shape) -> Scene:
    x = scene.x
    scene.continuum += 10 ** rng.uniform(1.7, 3.3) * (0.3 + np.exp(-x / rng.uniform(500, 1500)))
    base = rng.uniform(5, 10)
    for at in np.linspace(100, 1950, 16) + rng.uniform(-45, 45, 16):
        fwhm = base * np.sqrt(1 + at / 1500)
        scene.add(shape, at, fwhm, scene.area_at(at, fwhm, 10 ** rng.uniform(1, 3.2)))
    return scene


def _shaped(rng: Rng, draw_shape: Callable[[Rng], Shape]) -> Scene:
    return _lines(rng, Scene(2048), draw_shape(rng))


def _noisy(rng: Rng, noise: Callable[[Rng], Array]) -> Scene:
    scene, drawn = Scene(2048, 0.0, rng.uniform(5, 30)), noise(rng)
    scene.draw = lambda mean, std: mean + std * drawn
    return _lines(rng, scene, _gaussian)


def _drifting(rng: Rng) -> Array:
    """An autoregression, whose long sums scatter like those of white noise of size 1."""
    memory = rng.uniform(0.4, 0.75)
    return np.asarray(signal.lfilter([1 - memory], [1, -memory], rng.normal(size=2148))[100:])


def _heavy(rng: Rng) -> Array:
    freedom = rng.uniform(3, 5)
    return np.asarray(rng.standard_t(freedom, 2048) * np.sqrt(1 - 2 / freedom))


_BUILDERS: dict[str, Callable[[Rng], Scene]] = {
    "power_tail": partial(_shaped, draw_shape=_crystal_ball),
    "pedestal": partial(_shaped, draw_shape=_pedestal),
    "lopsided": partial(_shaped, draw_shape=_lopsided),
    "flat_top": partial(_shaped, draw_shape=_flat_top),
    "drifting_noise": partial(_noisy, noise=_drifting),
    "heavy_noise": partial(_noisy, noise=_heavy),
}
FAMILIES = tuple(_BUILDERS)


def make_case(family: str, seed: int = 0) -> Case:
    rng = np.random.default_rng([seed, 100 + FAMILIES.index(family)])
    return observe(rng, _BUILDERS[family](rng))


if __name__ == "__main__":
    show("specsift", summary(families=FAMILIES, make=make_case))
