"""One-dimensional minimisation of criteria that may have several dips."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import optimize


def minimize_on_grid(
    criterion: Callable[[float], float], low: float, high: float, points: int, tolerance: float
) -> float:
    """The best point of an even grid, refined between its neighbours."""
    grid = np.linspace(low, high, points)
    values = [criterion(float(point)) for point in grid]
    best = int(np.argmin(values))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    refined = optimize.minimize_scalar(
        criterion, bounds=bounds, method="bounded", options={"xatol": tolerance}
    )
    return float(refined.x if refined.fun < values[best] else grid[best])


def minimize_near(criterion: Callable[[float], float], guess: float, step: float) -> float | None:
    """The vertex of the parabola about `guess`, or None unless the dip lies within a step."""
    below, at, above = (criterion(guess + k * step) for k in (-1, 0, 1))
    curvature = below - 2 * at + above
    if not abs(below - above) < 2 * curvature:
        return None
    return guess + step * (below - above) / (2 * curvature)
