"""The basis families from their definitions. Every column has unit mean square."""

import itertools
import math

import numpy as np


def unit_interval(coords):
    """Map each axis into (0, 1), leaving half a step at each end."""
    coords = np.asarray(coords, float).reshape(len(coords), -1)
    locations = len(np.unique(coords, axis=0))
    axes = []
    for values in coords.T:
        levels = np.unique(values)
        extent = levels[-1] - levels[0]
        steps = (levels - levels[0]) / np.diff(levels).min()
        on_lattice = np.allclose(steps, np.round(steps), rtol=0, atol=1e-6)
        step = extent / (np.round(steps[-1]) if on_lattice else locations - 1)
        axes.append((values - levels[0] + step / 2) / (extent + step))
    return np.column_stack(axes)


def fourier(coords, d, bounds=None):
    def frequency(index):
        return (index + 1) // 2

    def wave(index, t):
        return (np.cos if index % 2 else np.sin)(2 * np.pi * frequency(index) * t)

    return _tensor(coords, d, bounds, frequency, wave)


def cosine(coords, d, bounds=None):
    return _tensor(coords, d, bounds, lambda index: index, lambda k, t: np.cos(np.pi * k * t))


def _tensor(coords, d, bounds, frequency, wave):
    """Aliased frequencies are not left out, so keep d well below the size of a grid."""
    if bounds is None:
        t = unit_interval(coords)
    else:
        low, high = np.atleast_2d(bounds).T
        t = (np.reshape(coords, (len(coords), -1)) - low) / (high - low)
    axes = t.shape[1]
    indices = itertools.product(range(2 * math.ceil(d ** (1 / axes)) + 2), repeat=axes)
    ordered = sorted(indices, key=lambda index: (sum(frequency(i) ** 2 for i in index), index))
    basis = np.ones((len(t), d))
    for j, index in enumerate(ordered[:d]):
        for axis, i in enumerate(index):
            if i:
                basis[:, j] *= np.sqrt(2) * wave(i, t[:, axis])
    return basis


def distances(coords):
    coords = np.reshape(coords, (len(coords), -1))
    return np.linalg.norm(coords[:, None] - coords[None], axis=2)


def thin_plate(coords, d):
    """The plane, then eigenvectors of the second-order thin-plate kernel outside it."""
    coords = np.reshape(coords, (len(coords), -1))
    r = distances(coords)
    kernel = {1: r**3, 2: r**2 * np.log(r + (r == 0)), 3: -r}[coords.shape[1]]
    return _eigenbasis(kernel, np.column_stack([np.ones(len(coords)), coords]), d)


def matern(coords, d, range, smoothness):
    """The constant, then eigenvectors of the centred correlation; half-integer smoothness only."""
    h = np.sqrt(2 * smoothness) * distances(coords) / range
    polynomial = {0.5: 1, 1.5: 1 + h, 2.5: 1 + h + h**2 / 3}[smoothness]
    return _eigenbasis(polynomial * np.exp(-h), np.ones((len(h), 1)), d)


def graph(adjacency, d):
    """For a connected graph."""
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    return np.linalg.eigh(laplacian)[1][:, :d] * np.sqrt(len(adjacency))


def _eigenbasis(kernel, polynomials, d):
    complete = np.linalg.qr(polynomials, mode="complete")[0]
    inside, outside = np.split(complete, [polynomials.shape[1]], axis=1)
    vectors = np.linalg.eigh(outside.T @ kernel @ outside)[1][:, ::-1]
    return np.column_stack([inside, outside @ vectors])[:, :d] * np.sqrt(len(kernel))


def span_agreement(first, second):
    """The mean squared cosine of the principal angles: 1 for equal spans."""
    overlap = np.linalg.qr(first)[0].T @ np.linalg.qr(second)[0]
    return np.sum(overlap**2) / max(overlap.shape)
