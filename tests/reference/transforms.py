"""The matrices of the transforms, from their definitions."""

import numpy as np


def reverse_bits(k, n):
    return int(f"{k:0{n.bit_length() - 1}b}"[::-1], 2)


def haar(n):
    matrix = np.zeros((n, n))
    matrix[0] = n**-0.5
    for k in range(1, n):
        level = 1 << (k.bit_length() - 1)
        w, start = n // level, (k - level) * (n // level)
        matrix[k, start : start + w] = np.repeat([1, -1], w // 2) / w**0.5
    return matrix


def basic(kind, n):
    k, j = np.arange(n)[:, None], np.arange(n)
    if kind == "haar":
        return haar(n)
    if kind == "walsh":
        signs = [[(-1) ** (reverse_bits(a, n) & b).bit_count() for b in range(n)] for a in range(n)]
        return np.array(signs) / n**0.5
    if kind == "cosine":
        return np.cos(np.pi * k * (2 * j + 1) / (2 * n)) * np.sqrt(np.where(k == 0, 1, 2) / n)
    if kind == "sine":
        scale = np.sqrt(np.where(k == n - 1, 1, 2) / n)
        return np.sin(np.pi * (k + 1) * (2 * j + 1) / (2 * n)) * scale
    waves = np.exp(-2j * np.pi * k * j / n) / n**0.5
    return waves if kind == "fourier" else waves.real + waves.imag


def mixed(kind, n, degree):
    within, across = kind.split("_")
    m = 2**degree
    z = np.einsum("kj,bjc->bkc", basic(within, m).conj(), np.eye(n).reshape(n // m, m, n))
    for stage in range(1, (n // m).bit_length()):
        h = 2 ** (stage - 1)
        for block, k in np.ndindex(n // m, m):
            if block & h:
                continue
            gamma = block % h
            phase = {"cosine": 2 * gamma * m + k, "sine": 2 * (gamma + 1) * m - 1 - k}
            a, b = z[block, k].copy(), z[block + h, k].copy()
            if across == "walsh" or phase.get(within, gamma * m + k) % 2**stage == 0:
                z[block, k], z[block + h, k] = (a + b) / 2**0.5, (a - b) / 2**0.5
            else:
                z[block + h, k] = -b
    return z.swapaxes(0, 1).reshape(n, n)


def matrix(kind, n, degree=None):
    return basic(kind, n) if degree is None else mixed(kind, n, degree)
