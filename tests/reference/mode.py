"""The kernel density of the paper's Definition 1 and its mode, by brute force."""

import numpy as np

KERNELS = {
    "gaussian": lambda u: np.exp(-0.5 * u**2) / np.sqrt(2 * np.pi),
    "epanechnikov": lambda u: 0.75 * np.maximum(1 - u**2, 0),
    "triangular": lambda u: np.maximum(1 - np.abs(u), 0),
    "biweight": lambda u: 15 / 16 * np.maximum(1 - u**2, 0) ** 2,
}


def density(at, values, bandwidth, kernel="gaussian", weights=None):
    values = np.asarray(values, float)
    weights = np.ones(len(values)) if weights is None else np.asarray(weights, float)
    u = (np.asarray(at, float)[..., None] - values) / bandwidth
    return KERNELS[kernel](u) @ (weights / weights.sum()) / bandwidth


def mode(values, bandwidth, kernel="gaussian", weights=None):
    """Zoom in on each stretch between breakpoints; every peak is within a bandwidth of a value."""
    values = np.asarray(values, float)
    edges = np.unique(values[:, None] + bandwidth * np.linspace(-1, 1, 9))
    low, high = edges, np.r_[edges[1:], edges[-1]]
    rows = np.arange(len(low))
    for _ in range(14):
        grid = np.linspace(low, high, 9, axis=1)
        heights = density(grid, values, bandwidth, kernel, weights)
        best = heights.argmax(axis=1)
        low, high = grid[rows, np.maximum(best - 1, 0)], grid[rows, np.minimum(best + 1, 8)]
    return float(grid.ravel()[heights.argmax()])


def canonical_bandwidth(kernel):
    """(integral of K^2 / variance^2)^(1/5), by which kernels' bandwidths compare."""
    u, step = np.linspace(-10, 10, 200_001, retstep=True)
    heights = KERNELS[kernel](u)
    return (np.sum(heights**2) * step / (np.sum(u**2 * heights) * step) ** 2) ** 0.2


def silverman(values, kernel="gaussian"):
    """Silverman's rule of thumb."""
    spread = np.std(values, ddof=1)
    quartiles = np.subtract(*np.percentile(values, [75, 25]))
    gaussian = 0.9 * (min(spread, quartiles / 1.34) or spread) * len(values) ** -0.2
    return gaussian * canonical_bandwidth(kernel) / canonical_bandwidth("gaussian")
