"""The filters of matrices in plain NumPy, straight from their formulas."""

import itertools
from math import comb

import numpy as np


def tap(m, k):
    return (-1) ** abs(k) * comb(2 * m, m + k) / comb(2 * m, m)


def weight(m, k, j):
    return -tap(m, k) * tap(m, j)


def sides(s, u, v):
    return [
        (lambda t: s(t, -v), u),
        (lambda t: s(t, v), u),
        (lambda t: s(u, t), v),
        (lambda t: s(-u, t), v),
    ]


def successive(s, u, v, levels):
    estimate = (s(u, v) + s(u, -v) + s(-u, v) + s(-u, -v)) / 4
    for g, r in sides(s, u, v):
        lines = [
            -sum(tap(m, k) * g(k * (r // m)) for k in range(-m, m + 1) if k)
            for m in range(1, levels + 1)
        ]
        estimate = estimate + (np.max([g(0), *lines], axis=0) - lines[0]) / 2
    return estimate


def one_step(s, u, v, levels):
    estimates = [
        sum(
            weight(m, i, j) * s(i * (u // m), j * (v // m))
            for i, j in itertools.product(range(-m, m + 1), repeat=2)
            if i or j
        )
        for m in range(1, levels + 1)
    ]
    return np.max(estimates, axis=0)


def skew(s, u, v, levels):
    def ring(m, k):
        places = [p for p in itertools.product(range(-k, k + 1), repeat=2) if k in np.abs(p)]
        ranked = np.sort([s(i * (u // m), j * (v // m)) for i, j in places], axis=0)[::-1]
        return sum(weight(m, k, (n + 4) // 8) * z for n, z in enumerate(ranked))

    estimates = [sum(ring(m, k) for k in range(1, m + 1)) for m in range(1, levels + 1)]
    return np.max(estimates, axis=0)


def nonlinear(s, u, v, levels):
    first, crests, bulges = 0, [], []
    for (g, r), sign in zip(sides(s, u, v), (1, -1, 1, -1), strict=True):
        t = sign * np.arange(-r, r)
        values = np.array([g(each) for each in t])
        first = first + (2 * values.max(0) - values.min(0)) / 4
        crests.append(np.where(values.max(0) > 0, t[values.argmax(0)], -r))
        bulges.append(g(0) > (g(r) + g(-r)) / 2)

    def ranked(m, k, values):
        z, n = np.sort(values, axis=0)[::-1], len(values)
        inner = sum(
            weight(m, k, j) * (z[max(j * n // k - 1, 0)] + z[j * n // k]) for j in range(1, k)
        )
        return weight(m, k, 0) * z[0] + weight(m, k, k) * z[-1] + inner

    def level(m):
        a, b, total = u // m, v // m, 0
        for k, side in itertools.product(range(1, m + 1), (-1, 1)):
            total += ranked(m, k, [s(int(k * j * a / u), side * k * b) for j in range(-u, u)])
            total += ranked(m, k, [s(side * k * a, int(k * j * b / v)) for j in range(-v, v)])
        return total

    crossing = (crests[0] == crests[1]) & (crests[2] == crests[3]) & np.all(bulges, axis=0)
    elsewhere = np.max([first, *map(level, range(2, levels + 1))], axis=0)
    return np.where(crossing, one_step(s, u, v, levels), elsewhere)


def snip2d(z, window, estimate, order, decreasing):
    z, floor, passes = np.array(z, float), min(z.min(), 0), range(1, max(window) + 1)
    for p in reversed(passes) if decreasing else passes:
        u, v = min(p, window[0]), min(p, window[1])
        padded = np.pad(z, ((u, u), (v, v)), "reflect")

        def s(i, j, padded=padded, u=u, v=v, shape=z.shape):
            return padded[u + i : u + i + shape[0], v + j : v + j + shape[1]]

        z = np.minimum(z, np.maximum(estimate(s, u, v, order // 2), floor))
    return z


def markov(a, windows):
    t, chain = a / a.max(), np.ones(a.shape)

    def moved(cell, axis, distance):
        index = np.clip(cell[axis] + distance, 0, a.shape[axis] - 1)
        return (*cell[:axis], index, *cell[axis + 1 :])

    def transition(to, origin):
        total = t[to] + t[origin]
        return np.exp((t[to] - t[origin]) / np.sqrt(total if total > 0 else 1))

    for cell in list(np.ndindex(a.shape))[1:]:
        inflow = outflow = 0
        for axis in np.flatnonzero(cell):
            before = moved(cell, axis, -1)
            for k in range(1, windows[axis] + 1):
                inflow += chain[before] * transition(moved(before, axis, k), before)
                outflow += transition(moved(cell, axis, -k), cell)
        chain[cell] = inflow / outflow
    return chain * a.sum() / chain.sum()


def peak(shape, x, y, fwhm, correlation=0.0):
    """A Gaussian of unit height."""
    widths = np.broadcast_to(fwhm, 2)
    u, v = (np.arange(shape[0])[:, None] - x) / widths[0], (np.arange(shape[1]) - y) / widths[1]
    return np.exp2(-4 * (u**2 - 2 * correlation * u * v + v**2) / (1 - correlation**2))
