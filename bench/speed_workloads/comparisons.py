"""Workloads that have a rival. The library's calls use the default vote, interval included."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

import basisvoting as bv

from . import data, rivals
from .measure import Line, Run, Setting, at_least, at_most, measure


def _race(ours: Run, rival: Run, name: str, target: float) -> Iterator[Line]:
    yield ours.line("basisvoting")
    yield rival.line(name)
    yield at_least("times faster", rival.seconds / ours.seconds, target)


def _same_candidates(fit: bv.Fit, candidates: np.ndarray) -> Line:
    difference = np.abs(fit.candidates - candidates)[fit.voters].max()
    return at_most("largest difference between the votes", difference, 1e-6)


def _same_span(ours: np.ndarray, theirs: np.ndarray, target: float) -> Line:
    overlap = np.linalg.qr(ours)[0].T @ np.linalg.qr(theirs)[0]
    return at_least("mean squared cosine of the spans", np.sum(overlap**2) / len(overlap), target)


def batch(setting: Setting) -> Iterator[Line]:
    """10,000 replicates with their own x and y, 30 x 30 grid, Fourier, d = 200, 120 voters"""
    grid = data.lattice(30, 30)
    basis = bv.basis.fourier(grid, 200)
    y, x = data.bands(basis, 10_000, 120)
    design, solve = bv.Design(grid, basis="fourier", d=200), basis / len(basis)

    def rival() -> tuple[np.ndarray, np.ndarray]:
        a, b = x @ solve, y @ solve
        voters = np.abs(a) > 1e-6
        return rivals.grid_modes((b[voters] / a[voters]).reshape(len(a), -1))

    ours = measure(lambda: design.estimate_many(y, x), 15)
    single = measure(lambda: design.estimate_many(y, x, threads=1), 15)
    products, theirs = measure(lambda: (x @ solve, y @ solve), 15), measure(rival, 3)
    yield from _race(ours, theirs, "two products and a 512-point density", 20)
    yield products.line("the two products alone")
    yield at_most("time over the products'", ours.seconds / products.seconds, 2)
    yield single.line("basisvoting, one thread")
    yield at_least("speed-up over one thread", single.seconds / ours.seconds, 0.9 * setting.threads)
    modes, spacing = theirs.answer
    plain = design.estimate_many(y, x, bandwidth="silverman").beta
    yield at_most(
        "Silverman modes apart, in grid steps", np.max(np.abs(plain - modes) / spacing), 1
    )
    yield at_most(
        "largest error of the default vote", np.abs(ours.answer.beta - data.EFFECT).max(), 1e-3
    )


def _scattered_problem() -> tuple[np.ndarray, np.ndarray, np.ndarray, Any]:
    points = np.random.default_rng(0).random((200_000, 2))
    return *data.scattered_bands(points), points, bv.basis.Fourier(bounds=[(0, 1), (0, 1)])


def scattered(setting: Setting) -> Iterator[Line]:
    """200,000 scattered points, Fourier, d = 1000"""
    y, x, points, family = _scattered_problem()
    ours = measure(lambda: bv.estimate(y, x, points, basis=family, d=1000))
    theirs = measure(lambda: rivals.fourier_candidates(points, 1000, y, x), 2)
    yield from _race(ours, theirs, "build H, Gram, Cholesky", 25)
    yield _same_candidates(ours.answer, theirs.answer)


def _matrix_problem() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    basis = np.random.default_rng(0).normal(size=(3090, 1000))
    basis[:, 0] = 1
    y, x = data.bands(basis, 1, 120)
    return y[0], x[0], basis


def matrix(setting: Setting) -> Iterator[Line]:
    """a user's matrix, 3,090 x 1,000"""
    y, x, basis = _matrix_problem()
    ours = measure(lambda: bv.estimate(y, x, basis=basis))
    theirs = measure(lambda: rivals.qr_candidates(basis, y, x))
    yield from _race(ours, theirs, "numpy.linalg.qr, R only", 1.5)
    yield _same_candidates(ours.answer, theirs.answer)

    basis[:, -1] = basis[:, -2] + 1e-5 * basis[:, -1]
    hard = measure(lambda: bv.estimate(y, x, basis=basis), 3)
    yield hard.line("basisvoting, ill-conditioned matrix")
    yield _same_candidates(hard.answer, rivals.qr_candidates(basis, y, x))


def thin_plate(setting: Setting) -> Iterator[Line]:
    """basis.tprs on 3,096 centroids, d = 500"""
    points = data.centroids(setting.counties)
    ours = measure(lambda: bv.basis.tprs(points, 500), 5)
    theirs = measure(lambda: rivals.thin_plate(points, 500), 3)
    yield from _race(ours, theirs, "dense eigh", 3)
    yield _same_span(ours.answer, theirs.answer, 0.99)


def mgcv(setting: Setting) -> Iterator[Line]:
    """basis.tprs on 3,096 centroids, d = 1000"""
    points = data.centroids(setting.counties)
    made = rivals.mgcv_thin_plate(points, 1000)
    if made is None:
        yield Line("skipped: R with mgcv is not installed")
        return
    ours = measure(lambda: bv.basis.tprs(points, 1000), 3)
    yield from _race(ours, Run(*made), "mgcv's smoothCon", 3)
    yield _same_span(ours.answer, rivals.thin_plate(points, 1000), 0.99)
    # mgcv works from 2,000 of the points, so its span is itself an approximation.
    yield _same_span(ours.answer, made[0], 0.8)


def _path_against_estimate(name: str, *arrays: np.ndarray, basis: Any) -> Iterator[Line]:
    ds = range(20, 1001, 20)
    one = measure(lambda: bv.estimate(*arrays, basis=basis, d=1000), 5)
    many = measure(lambda: bv.path(*arrays, ds=ds, basis=basis), 5)
    yield one.line(f"{name}: estimate")
    yield many.line(f"{name}: path")
    yield at_most("time over the estimate's", many.seconds / one.seconds, 2)
    yield at_most("difference at d = 1000", abs(many.answer.beta[-1] - one.answer.beta), 1e-9)


def path(setting: Setting) -> Iterator[Line]:
    """50 values of d up to 1000, against one estimate at d = 1000"""
    points = data.centroids(setting.counties)
    y, x = data.bands(bv.basis.matern(points, 200), 1, 120)
    yield from _path_against_estimate("thin-plate", y[0], x[0], points, basis="tprs")
    y, x, basis = _matrix_problem()
    yield from _path_against_estimate("matrix", y, x, basis=basis)
    y, x, points, family = _scattered_problem()
    yield from _path_against_estimate("200,000 points", y, x, points, basis=family)
    for name, sites in (("3,000 points", points[:3000]), ("60 x 60 grid", data.lattice(60, 60))):
        y, x = data.bands(bv.basis.fourier(sites, 200), 1, 120)
        yield from _path_against_estimate(name, y[0], x[0], sites, basis="fourier")


def mode(setting: Setting) -> Iterator[Line]:
    """a million Cauchy values against 100,000, bandwidth 0.1"""
    values = np.random.default_rng(0).standard_cauchy(10**6)
    for kernel in ("gaussian", "epanechnikov", "triangular", "biweight"):
        large, small = (
            measure(lambda part=part, kernel=kernel: bv.mode(part, 0.1, kernel=kernel))
            for part in (values, values[: 10**5])
        )
        yield large.line(f"{kernel}, a million")
        yield at_most("time over that of 100,000", large.seconds / small.seconds, 15)
        yield at_most("distance from the true mode", abs(large.answer), 0.1)


WORKLOADS = {f.__name__: f for f in (batch, scattered, matrix, thin_plate, mgcv, path, mode)}
