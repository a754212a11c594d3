"""The same computations in vectorised NumPy, and mgcv's thin-plate basis."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular

GRID_POINTS = 512


def grid_modes(votes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the best of 512 points of a Gaussian density, and the points' spacing."""
    lower, upper = np.percentile(votes, [25, 75], axis=1)
    spread = np.minimum(votes.std(axis=1, ddof=1), (upper - lower) / 1.34)
    width = np.sqrt(2) * 0.9 * spread * votes.shape[1] ** -0.2
    scaled = votes / width[:, None]
    grids = np.linspace(scaled.min(axis=1), scaled.max(axis=1), GRID_POINTS, axis=1)
    work, ones = np.empty((votes.shape[1], GRID_POINTS)), np.ones(votes.shape[1])
    best = np.empty(len(votes))
    for k, (row, grid) in enumerate(zip(scaled, grids, strict=True)):
        np.subtract(row[:, None], grid, out=work)
        np.square(work, out=work)
        np.negative(work, out=work)
        best[k] = grid[(ones @ np.exp(work, out=work)).argmax()]
    return best * width, (grids[:, 1] - grids[:, 0]) * width


def fourier_candidates(points: np.ndarray, d: int, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """On the unit square: build H in blocks from per-axis tables, then Gram and Cholesky."""
    index = np.arange(2 * int(np.sqrt(d)))
    frequency = (index + 1) // 2
    order = np.argsort(np.add.outer(frequency**2, frequency**2), axis=None, kind="stable")[:d]
    first, second = np.divmod(order, len(index))
    waves = max(first.max(), second.max()) + 1
    phase = (np.pi / 2 * ((index % 2 == 0) & (index > 0)))[:waves, None]
    gram, sums, values = np.zeros((d, d)), np.zeros((d, 2)), np.c_[x, y]
    for start in range(0, len(points), 4096):
        rows = slice(start, start + 4096)
        u, v = (np.cos(np.outer(2 * np.pi * frequency[:waves], t) - phase) for t in points[rows].T)
        block = u[first]
        block *= v[second]
        gram += block @ block.T
        sums += block @ values[rows]
    a, b = cho_solve(cho_factor(gram), sums).T
    return b / a


def qr_candidates(basis: np.ndarray, y: np.ndarray, x: np.ndarray) -> np.ndarray:
    """R alone of [H, x, y], which spares forming Q."""
    d = basis.shape[1]
    r = np.linalg.qr(np.c_[basis, x, y], mode="r")
    a, b = solve_triangular(r[:d, :d], r[:d, d:]).T
    return b / a


def thin_plate(points: np.ndarray, d: int) -> np.ndarray:
    squares = sum(np.subtract.outer(axis, axis) ** 2 for axis in points.T)
    np.fill_diagonal(squares, 1)
    kernel = squares * np.log(squares)
    plane = np.linalg.qr(np.c_[np.ones(len(points)), points])[0]
    kernel -= plane @ (plane.T @ kernel)
    kernel -= (kernel @ plane) @ plane.T
    return np.c_[plane, np.linalg.eigh(kernel)[1][:, : 2 - d : -1]]


MGCV = """
suppressMessages(library(mgcv))
points <- read.table("points", col.names = c("a", "b"))
seconds <- system.time(made <- smoothCon(s(a, b, k = {d}), points))[["elapsed"]]
writeBin(as.vector(made[[1]]$X), "basis")
cat(seconds)
"""


def mgcv_thin_plate(points: np.ndarray, d: int) -> tuple[np.ndarray, float] | None:
    """The basis and the seconds that R spent in smoothCon, or None without R and mgcv."""
    probe = ["Rscript", "-e", "library(mgcv)"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        return None
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "points"), points)
        Path(folder, "basis.R").write_text(MGCV.format(d=d))
        seconds = float(subprocess.check_output(["Rscript", "basis.R"], cwd=folder))
        return np.fromfile(Path(folder, "basis")).reshape(d, -1).T, seconds
