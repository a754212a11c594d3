"""Problems too large for a rival. Each is checked against its planted effect."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.fft import idctn

import basisvoting as bv

from . import data
from .measure import Line, Run, Setting, at_most, measure


def _report(label: str, run: Run, megabytes: float, error: float) -> Iterator[Line]:
    yield run.line(label)
    yield at_most("memory beyond the input, MB", run.megabytes, megabytes)
    fit = run.answer
    yield at_most(f"error ({fit.verdict})", abs(fit.beta - data.EFFECT), error)


def ten_million(setting: Setting) -> Iterator[Line]:
    """scattered points, d = 1000"""
    points = np.random.default_rng(0).random((10**7, 2))
    y, x = data.scattered_bands(points)
    for family, error in (("fourier", 1e-4), ("cosine", 0.1)):
        small, large = (
            measure(partial(bv.estimate, y[:n], x[:n], points[:n], basis=family, d=1000), 2)
            for n in (10**6, 10**7)
        )
        yield from _report(f"{family}, ten million", large, 1000, error)
        yield at_most("time over that of a million", large.seconds / small.seconds, 12)


def irregular(setting: Setting) -> Iterator[Line]:
    """points in a triangle, where the Fourier basis takes a blocked QR, d = 400"""
    points = np.sort(np.random.default_rng(0).random((10**6, 2)), axis=1)
    y, x = data.scattered_bands(points)
    for n in (10**5, 10**6):
        run = measure(partial(bv.estimate, y[:n], x[:n], points[:n], basis="fourier", d=400), 1)
        yield from _report(f"{n:,} points", run, 150, 0.01)


def complete(setting: Setting) -> Iterator[Line]:
    """a series and a raster with d = n = 2^20, cosine basis"""
    rng = np.random.default_rng(0)
    for shape in ((2**20,), (1024, 1024), (2**20 - 3,)):
        exposure = rng.uniform(3, 6, shape) * rng.choice([-1, 1], shape)
        bias = rng.uniform(0.5, 2, shape) * (rng.random(shape) < 0.6)
        spectrum = exposure * (data.EFFECT + bias) + rng.normal(0, 0.1, shape)
        y, x = (idctn(values, norm="ortho").ravel() for values in (spectrum, exposure))
        call = partial(bv.estimate, y, x, data.lattice(*shape), basis="cosine", d=len(y))
        run = measure(call, 2)
        yield from _report(" x ".join(map(str, shape)), run, 1000, 1e-3)
        yield at_most("seconds", run.seconds, 10)


def knots(setting: Setting) -> Iterator[Line]:
    """a million scattered points, d = 500"""
    points = np.random.default_rng(0).random((10**6, 2))
    y, x = data.scattered_bands(points)
    for family in ("tprs", "matern"):
        run = measure(partial(bv.estimate, y, x, points, basis=family, d=500), 1)
        yield from _report(family, run, 2000, 0.2)
    backwards = bv.estimate(y[::-1], x[::-1], points[::-1], basis="matern", d=500)
    yield at_most("change when the rows are reversed", abs(backwards.beta - run.answer.beta), 1e-8)


WORKLOADS = {f.__name__: f for f in (ten_million, irregular, complete, knots)}
