"""Inputs with a known effect."""

from __future__ import annotations

from pathlib import Path

import numpy as np

import basisvoting as bv

EFFECT = 2.5


def bands(basis: np.ndarray, replicates: int, voters: int) -> tuple[np.ndarray, np.ndarray]:
    """Outcomes and exposures, one row each. The smoother half of the voters is confounded."""
    rng = np.random.default_rng(0)
    used = basis[:, 1 : 1 + voters].T
    exposure = rng.uniform(3, 6, (replicates, voters)) * rng.choice([-1, 1], (replicates, voters))
    bias = rng.uniform(0.5, 2, exposure.shape) * (np.arange(voters) < voters // 2)
    noise = rng.normal(0, 0.1, (replicates, len(basis)))
    return (exposure * (EFFECT + bias)) @ used + noise, exposure @ used


def lattice(*sides: int) -> np.ndarray:
    return np.indices(sides, dtype=float).reshape(len(sides), -1).T.copy()


def scattered_bands(points: np.ndarray, voters: int = 120) -> tuple[np.ndarray, np.ndarray]:
    """As `bands` on the Fourier basis of the unit square, in pieces that fit in memory."""
    y, x = np.empty((2, len(points)))
    for first in range(0, len(points), 100_003):
        rows = slice(first, first + 100_003)
        basis = bv.basis.fourier(points[rows], voters + 1, bounds=[(0, 1), (0, 1)])
        x[rows] = bands(basis, 1, voters)[1]
        rng = np.random.default_rng(1)
        confounder = basis[:, 1 : voters // 2] @ rng.uniform(3, 6, voters // 2 - 1)
        y[rows] = EFFECT * x[rows] + confounder
    return y + np.random.default_rng(2).normal(0, 0.1, len(y)), x


def centroids(path: Path | None) -> np.ndarray:
    """County centroids on a plane, or as many simulated points of uneven density."""
    if path is None:
        return np.random.default_rng(0).beta((4, 2), 2, (3096, 2)) * (45, 24)
    table = np.genfromtxt(path, delimiter=",", names=True, usecols=("lon", "lat"))
    return np.c_[table["lon"] * np.cos(np.radians(table["lat"].mean())), table["lat"]]
