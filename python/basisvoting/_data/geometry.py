"""Distances and the Matérn correlation, for the baselines and the simulated fields."""

from __future__ import annotations

import math

import numpy as np

from .._base.extras import require
from .numbers import Floats

EARTH_RADIUS_KM = 6371.0
_SPLINE_NODES = 2000


def unit_points(coords: Floats, geographic: bool) -> tuple[Floats, float]:
    """Centred points whose longest side is 1, and that side in the coordinates' unit.

    Geographic points go on the sphere, in km: every Matérn correlation is valid for chords.
    """
    if geographic:
        lon, lat = np.radians(coords).T
        coords = EARTH_RADIUS_KM * np.column_stack(
            [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        )
    extent = float(np.ptp(coords, axis=0).max())
    if extent == 0:
        raise ValueError("coords has one distinct location; give locations that differ.")
    return (coords - coords.mean(axis=0)) / extent, extent


def distances(first: Floats, second: Floats) -> Floats:
    """Between the rows of the last two axes; leading axes are batches."""
    squares = np.zeros((*first.shape[:-1], second.shape[-2]))
    for axis in range(first.shape[-1]):
        squares += (first[..., :, None, axis] - second[..., None, :, axis]) ** 2
    return np.sqrt(squares, out=squares)


def matern(lags: Floats, smoothness: float) -> Floats:
    """2^(1-nu) / Gamma(nu) h^nu K_nu(h) at h = distance / range; exp(-h) for nu = 1/2."""
    if smoothness == 0.5:
        return np.exp(-lags)
    correlation = np.ones_like(lags)
    apart = lags > 1e-12
    logs = np.log(lags[apart])
    if logs.size > _SPLINE_NODES:
        # A spline is many times cheaper than the Bessel function, and within 1e-9 of it.
        nodes = np.linspace(logs.min() - 0.01, logs.max() + 0.01, _SPLINE_NODES)
        spline = require("scipy.interpolate", "baselines").CubicSpline
        correlation[apart] = spline(nodes, _matern_of_log(nodes, smoothness))(logs)
    else:
        correlation[apart] = _matern_of_log(logs, smoothness)
    return correlation


def _matern_of_log(logs: Floats, smoothness: float) -> Floats:
    bessel: Floats = require("scipy.special", "baselines").kv(smoothness, np.exp(logs))
    return bessel * np.exp(
        smoothness * logs + (1 - smoothness) * math.log(2) - math.lgamma(smoothness)
    )
