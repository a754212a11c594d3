"""Scenarios in which x and u are fixed sums of basis functions, as in the paper."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._base.checks import finite
from .._data.numbers import Floats
from ._locations import bare_layout
from ._scenario import Draws, Scenario, read_only


def random_coefficients(rng: np.random.Generator, size: int) -> Floats:
    """The paper's: uniform between 3 and 6 in size, with either sign."""
    return np.copysign(rng.uniform(3, 6, size), rng.random(size) - 0.5)


class Expansion(Scenario):
    def __init__(
        self,
        name: str,
        coords: Floats,
        family: Callable[[Floats, int], Floats],
        x_coefficients: Floats,
        u_coefficients: Floats,
        beta: float,
        noise: float,
    ) -> None:
        super().__init__(name, bare_layout(coords), beta)
        self._family = family
        self._noise = finite(noise, "noise", low=0)
        self._valid: NDArray[np.bool_] = (x_coefficients != 0) & (u_coefficients == 0)
        # einsum stays out of BLAS, whose last bits depend on its threads.
        self._x: Floats = np.einsum("ij,j->i", self._matrix, x_coefficients)
        self._u: Floats = np.einsum("ij,j->i", self._matrix, u_coefficients)

    @cached_property
    def _matrix(self) -> Floats:
        matrix: Floats = read_only(self._family(self.coords, len(self._valid)))
        return matrix

    @property
    def basis(self) -> Floats:
        return self._matrix

    @property
    def valid(self) -> NDArray[np.bool_]:
        return self._valid.copy()

    def _generate(self, rng: np.random.Generator, count: int) -> Draws:
        return self._observe(rng, count, self._x, self._u, self._noise)
