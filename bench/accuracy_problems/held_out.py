"""Mechanisms and geometries that played no part in designing or tuning the method."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .problem import Problem, distances, matern_fields, observed, standard


def mechanisms(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    n = 700

    def noise(sd: float = 0.4) -> np.ndarray:
        return sd * rng.normal(size=(replicates, n))

    towns = rng.random((15, 2))
    homes = towns[rng.integers(0, 15, n)] + 0.06 * rng.normal(size=(n, 2))
    lags = distances(homes)
    wealth = matern_fields(rng, replicates, lags / 0.12)
    # Chimneys stand where wealth is low, and their plumes drift east.
    chimneys = np.argsort(wealth + rng.gumbel(size=wealth.shape), axis=1)[:, :25]
    away = homes[None, None] - homes[chimneys][:, :, None] - [0.03, 0]
    plumes = standard(np.exp(-np.linalg.norm(away / [0.08, 0.03], axis=-1)).sum(axis=1))
    yield observed("Plumes among clustered homes", homes, plumes, wealth + noise())
    treated = 1.0 * (wealth + matern_fields(rng, replicates, lags / 0.02) + noise() > 0)
    yield observed("A binary exposure", homes, treated, wealth + noise())

    points = rng.random((n, 2))
    lags = distances(points)
    neighbours = (lags <= np.sort(lags, axis=1)[:, [6]]) & (lags > 0)
    u = standard(np.linalg.solve(np.eye(n) - 0.95 * neighbours / 6, noise().T).T)
    own = standard(np.linalg.solve(np.eye(n) - 0.5 * neighbours / 6, noise().T).T)
    yield observed("Autoregression on neighbours", points, 0.6 * u + own, u + noise())
    regions = np.linalg.norm(points[:, None] - rng.random((12, 2)), axis=-1).argmin(axis=1)
    u = rng.normal(size=(replicates, 12))[:, regions]
    own = matern_fields(rng, replicates, lags / 0.03)
    yield observed("A confounder that jumps at borders", points, 0.6 * u + own, u + noise())
    warped = distances(points**3)
    u, own = (matern_fields(rng, replicates, warped / reach) for reach in (0.2, 0.04))
    yield observed("Nonstationary, skewed x", points, np.exp((u + own) / 2), u + noise())

    lags = distances(cube := rng.random((n, 3)))
    u, own = (matern_fields(rng, replicates, lags / reach) for reach in (0.3, 0.08))
    yield observed("Three dimensions", cube, 0.7 * u + own, u + noise())
    globe = rng.normal(size=(n, 3))
    globe /= np.linalg.norm(globe, axis=1, keepdims=True)
    degrees = np.degrees([np.arctan2(globe[:, 1], globe[:, 0]), np.arcsin(globe[:, 2])]).T
    u, own = (matern_fields(rng, replicates, distances(globe) / reach) for reach in (0.5, 0.12))
    yield replace(
        observed("The whole sphere", degrees, 0.7 * u + own, u + noise()), geographic=True
    )

    days = np.arange(n, dtype=float)[:, None]
    season = np.cos(2 * np.pi * days.T / 365) + matern_fields(rng, replicates, distances(days) / 30)
    weather = matern_fields(rng, replicates, distances(days) / 1.5)
    yield observed("A daily series with seasons", days, season + weather, noise(1) - season)
