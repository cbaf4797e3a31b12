"""The filters in plain NumPy, straight from their formulas."""

import numpy as np

CLIPPING = (
    [1 / 2],
    [4 / 6, -1 / 6],
    [15 / 20, -6 / 20, 1 / 20],
    [56 / 70, -28 / 70, 8 / 70, -1 / 70],
)
SMOOTHING = {
    3: ([1, 2], 4),
    5: ([-3, 12, 17], 35),
    7: ([-2, 3, 6, 7], 21),
    9: ([-21, 14, 39, 54, 59], 231),
    11: ([-36, 9, 44, 69, 84, 89], 429),
    13: ([-11, 0, 9, 16, 21, 24, 25], 143),
    15: ([-78, -13, 42, 87, 122, 147, 162, 167], 1105),
}


def snip(y, window, order=2, decreasing=True, smoothing=0):
    v = np.array(y, float)
    for p in range(window, 0, -1) if decreasing else range(1, window + 1):
        mean = v
        if smoothing:
            ones = np.ones(smoothing)
            mean = np.convolve(v, ones, "same") / np.convolve(np.ones(v.size), ones, "same")
        i = np.arange(p, v.size - p)
        estimates = [
            sum(
                c * (mean[i - k * (p // m)] + mean[i + k * (p // m)]) for k, c in enumerate(taps, 1)
            )
            for m, taps in enumerate(CLIPPING[: order // 2], 1)
        ]
        estimate = np.max(estimates, axis=0)
        v[i] = np.where(estimate < v[i], estimate, mean[i])
    return v


def smoothing_kernel(points):
    half, divisor = SMOOTHING[points]
    return np.array(half + half[-2::-1]) / divisor


def markov(y, window):
    u, i = y / y.max(), np.arange(y.size - 1)

    def weight(to, origin):
        a, b = u[np.clip(to, 0, y.size - 1)], u[origin]
        return np.exp((a - b) / np.sqrt(np.where(a + b > 0, a + b, 1)))

    up = sum(weight(i + k, i) for k in range(1, window + 1))
    down = sum(weight(i + 1 - k, i + 1) for k in range(1, window + 1))
    chain = np.concatenate([[1], np.cumprod(up / down)])
    return chain * y.sum() / chain.sum()


def second_difference_significance(x, y, variance, centre, scale):
    """Project the parabola off the straight lines under a Gaussian window, and apply it."""
    near = (x >= centre - 4 * scale) & (x < centre + 4 * scale)
    theta = (x[near] - centre) / scale
    window = np.exp(-(theta**2) / 2)
    line = np.polyval(np.polyfit(theta, theta**2, 1, w=np.sqrt(window)), theta)
    taps = (line - theta**2) * window
    return taps @ y[near] / np.sqrt(taps**2 @ variance[near])
