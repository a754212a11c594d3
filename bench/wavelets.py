"""Error and coverage on both sides of the size at which basis="auto" takes wavelets for splines.

    python bench/wavelets.py [--replicates 40]

The points are cells of a disc, on which the Fourier and cosine bases can seldom stand in.
"""

from __future__ import annotations

import argparse
import warnings
from typing import NamedTuple

import numpy as np
from scipy import fft
from speed_workloads.measure import Report

import basisvoting as bv

SIZES, BASES = (20_000, 20_001, 80_000), ("auto", "tprs", "wavelet")
# In cells: the torus that the fields live on, the disc's radius, and the fields' range.
SIDE, RADIUS, RANGE = 512, 160, 64


class Problem(NamedTuple):
    """Matérn fields. An exposure without a smoothness is a border."""

    exposure_smoothness: float | None
    confounder_smoothness: float
    coherence: float
    nugget: float
    noise: float


PROBLEMS = {
    "Rough x, smooth confounder": Problem(0.5, 2.5, 0.8, 0, 0.5),
    "Smooth x, smoother confounder": Problem(1.5, 2.5, 0.8, 0, 0.1),
    "Equally smooth, x with a nugget": Problem(1.5, 1.5, 0.9, 0.3, 0.5),
    "Rough, unrelated confounder": Problem(1.5, 0.5, 0, 0, 0.3),
    "A border, unrelated confounder": Problem(None, 2.5, 0, 0, 0.5),
}


def matern(white: np.ndarray, smoothness: float, cells: np.ndarray) -> np.ndarray:
    """From the spectra of white noise, a row of unit variance for each."""
    angles = 2 * np.pi * fft.fftfreq(SIDE)
    power = (2 * smoothness / RANGE**2 + np.add.outer(angles**2, angles**2)) ** -(smoothness + 1)
    gain = np.sqrt(power / power.mean())[:, : SIDE // 2 + 1].astype(np.float32)
    return np.array([fft.irfft2(gain * spectrum)[tuple(cells.T)] for spectrum in white], float)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=40)
    replicates = parser.parse_args().replicates
    warnings.simplefilter("ignore", bv.BasisVotingWarning)

    rng = np.random.default_rng(0)
    cells = np.indices((2 * RADIUS, 2 * RADIUS)).reshape(2, -1).T
    cells = rng.permutation(cells[np.hypot(*(cells - RADIUS).T) < RADIUS])[: max(SIZES)]
    first, second = fft.rfft2(rng.standard_normal((2, replicates, SIDE, SIDE), np.float32))
    designs = {n: [bv.Design(cells[:n], basis=basis) for basis in BASES] for n in SIZES}
    report = Report()
    report.head("Problem", "n", *(f"`{basis}`" for basis in BASES))
    for name, (of_x, of_u, coherence, nugget, noise) in PROBLEMS.items():
        x = matern(first, of_x, cells) if of_x else 1.0 * (cells @ (1, 0.6) > 1.6 * RADIUS)
        u = matern(coherence * first + (1 - coherence**2) ** 0.5 * second, of_u, cells)
        x = x + rng.normal(0, nugget, u.shape)
        y = u + rng.normal(0, noise, u.shape)
        for n in SIZES:
            scores = []
            for design in designs[n]:
                batch = design.estimate_many(y[:, :n], x[:, :n])
                covered = (batch.ci[0] <= 0) & (batch.ci[1] >= 0)
                scores.append(f"{np.sqrt(np.mean(batch.beta**2)):.3f}, {covered.mean():.0%}")
            report.row(name if n == SIZES[0] else "", f"{n:,}", *scores)


if __name__ == "__main__":
    main()
