"""Replicates at fixed locations, with a known effect."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import basisvoting as bv

Floats = NDArray[np.float64]
EFFECT = 1.5


@dataclass
class Problem:
    """One row per replicate in x, y and oracle."""

    name: str
    coords: Floats
    x: Floats
    y: Floats
    #: The functions that generated the data, if any did, and whether the estimate is told of them.
    basis: Floats | None = None
    knows_basis: bool = False
    #: The estimate of one who knows which functions are valid.
    oracle: Floats | None = None
    geographic: bool = False


Family = Callable[[np.random.Generator, int], Iterator[Problem]]


def seed_from(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


def drawn(
    name: str, scenario: bv.simulate.Scenario, rng: np.random.Generator, replicates: int
) -> tuple[Problem, Floats]:
    """The problem, and the hidden confounder."""
    seed = seed_from(rng)
    samples = [scenario.draw(seed, replicate) for replicate in range(replicates)]
    x, y, u = np.array([(s.x, s.y, s.u) for s in samples]).swapaxes(0, 1)
    return Problem(name, scenario.coords, x, y + (EFFECT - scenario.beta) * x), u


def observed(name: str, coords: Floats, x: Floats, rest: Floats) -> Problem:
    return Problem(name, coords, np.broadcast_to(x, rest.shape), EFFECT * x + rest)


def standard(values: Floats) -> Floats:
    return (values - values.mean(-1, keepdims=True)) / values.std(-1, keepdims=True)


def square_grid(side: int) -> Floats:
    return (np.indices((side, side)).reshape(2, -1).T + 0.5) / side


def distances(points: Floats) -> Floats:
    return np.linalg.norm(points[:, None] - points, axis=-1)


def matern_fields(rng: np.random.Generator, count: int, lags: Floats) -> Floats:
    """Of smoothness 3/2."""
    root = np.linalg.cholesky((1 + lags) * np.exp(-lags) + 1e-9 * np.eye(len(lags)))
    return rng.normal(size=(count, len(lags))) @ root.T
