"""The usual estimators, on a complete set of thin-plate eigenvectors."""

import numpy as np

import basisvoting as bv

from .problem import Floats, Problem


def eigenvectors(problem: Problem) -> Floats:
    n = len(problem.coords)
    return bv.basis.tprs(problem.coords, n, geographic=problem.geographic) / np.sqrt(n)


def rivals(problem: Problem, functions: Floats) -> dict[str, Floats]:
    a, b = problem.x @ functions[:, 1:], problem.y @ functions[:, 1:]
    n = len(functions)

    def beyond(d: int) -> Floats:
        return np.sum((a * b)[:, d - 1 :], axis=1) / np.sum((a * a)[:, d - 1 :], axis=1)

    return {
        "OLS": beyond(1),
        "100 splines": beyond(min(100, n // 3)),
        "300 splines": beyond(min(300, n // 2)),
        "GLS": generalised(a, b),
    }


def generalised(a: Floats, b: Floats) -> Floats:
    """By maximum likelihood, for residuals whose spectrum is a power law on a floor."""
    index = np.arange(1, a.shape[1] + 1)[:, None]
    crossings = np.geomspace(0.1, 30 * len(index), 24)
    curves = [((crossings + 4) / (index + 4)) ** decay for decay in (1.5, 2.5, 4)]
    precision = 1 / (1 + np.hstack(curves))
    aa, ab, bb = (a * a) @ precision, (a * b) @ precision, (b * b) @ precision
    deviance = len(index) * np.log(bb - ab**2 / aa) - np.log(precision).sum(axis=0)
    return np.take_along_axis(ab / aa, deviance.argmin(axis=1)[:, None], axis=1)[:, 0]
