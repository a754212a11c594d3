"""Check that each compiled example, given by path, prints what the Python package computes."""

import subprocess
import sys

import numpy as np

import basisvoting as bv


def problems() -> list[np.ndarray]:
    """Tables of s1, s2, x and y: an exact plurality on a grid, and rough fields off one."""
    rng = np.random.default_rng(0)
    grid = np.indices((20, 20), dtype=float).reshape(2, -1).T
    functions = bv.basis.fourier(grid, 80)
    x = functions @ rng.uniform(3, 6, 80)
    y = 2.5 * x + functions[:, :20] @ rng.uniform(3, 9, 20) + rng.normal(size=400)
    exact = np.c_[grid, x, y]

    sites = rng.random((300, 2))
    covariance = np.exp(-np.linalg.norm(sites[:, None] - sites, axis=-1) / 0.3)
    own, confounder = (np.linalg.cholesky(covariance) @ rng.normal(size=(300, 2))).T
    x = own + confounder / 2
    return [exact, np.c_[sites, x, 2.5 * x + confounder + rng.normal(0, 0.1, 300)]]


def main() -> None:
    for table in problems():
        fit = bv.estimate(table[:, 3], table[:, 2], table[:, :2])
        text = "\n".join([str(len(table)), *(" ".join(map(repr, row)) for row in table.tolist())])
        for program in sys.argv[1:]:
            printed = subprocess.check_output([program], input=text + "\n", text=True)
            *numbers, verdict = printed.split()
            np.testing.assert_allclose(np.array(numbers, float), [fit.beta, *fit.ci], rtol=1e-9)
            np.testing.assert_equal(verdict, fit.verdict)
            print(f"{program} agrees with Python: {printed.strip()}")


if __name__ == "__main__":
    main()
