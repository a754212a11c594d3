"""Problems in which some functions are exactly valid."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import basisvoting as bv

from .problem import EFFECT, Floats, Problem, drawn, square_grid


def oracle(basis: Floats, x: Floats, y: Floats, valid: Floats) -> Floats:
    """Generalised least squares on the functions marked in each row of `valid`."""
    covariance = np.linalg.inv(basis.T @ basis)
    estimates = []
    for a, b, used in zip(x @ basis @ covariance, y @ basis @ covariance, valid, strict=True):
        weights = np.linalg.solve(covariance[np.ix_(used, used)], a[used])
        estimates.append(weights @ b[used] / (weights @ a[used]))
    return np.array(estimates)


def expansion(
    name: str, coords: Floats, basis: Floats, of_x: Floats, biases: Floats, noise: Floats
) -> Problem:
    """Function j proposes the effect plus biases[:, j]."""
    x = of_x @ basis.T
    y = EFFECT * x + (of_x * biases) @ basis.T + noise
    valid = (of_x != 0) & (biases == 0)
    return Problem(name, coords, x, y, basis, True, oracle(basis, x, y, valid))


def sizes(rng: np.random.Generator, replicates: int, d: int, support: int) -> Floats:
    values = rng.uniform(2, 5, (replicates, d)) * rng.choice([-1, 1], (replicates, d))
    return values * ((np.arange(d) > 0) & (np.arange(d) <= support))


def broad_biases(rng: np.random.Generator, replicates: int, d: int, confounded: int) -> Floats:
    return rng.uniform(0.4, 2.4, (replicates, d)) * (np.arange(d) <= confounded)


def pluralities(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """The paper's designs on a square: the broad functions are confounded, each in its own way."""

    def normal(n: int = 784) -> Floats:
        return rng.normal(size=(replicates, n))

    grid, points = square_grid(28), rng.random((784, 2))
    on_grid = grid, bv.basis.fourier(grid, 200)
    on_points = points, bv.basis.fourier(points, 200, bounds=(0, 1))
    of_x = sizes(rng, replicates, 200, 140)
    half, most = (broad_biases(rng, replicates, 200, count) for count in (70, 115))
    patchy = normal() * np.where(grid[:, 0] < 0.25, 2, 0.4)
    beyond = normal(150) @ bv.basis.fourier(grid, 350)[:, 200:].T + normal()
    fading = normal(200) * np.r_[0, 20 / np.sqrt(np.arange(1, 200))]
    plain = expansion("Grid, 70 of 140 valid", *on_grid, of_x, half, normal())
    yield plain
    yield replace(plain, name="The same, basis and d chosen", knows_basis=False)
    yield expansion("Grid, 25 of 140 valid", *on_grid, of_x, most, 0.3 * normal())
    scattered = expansion("Scattered points", *on_points, of_x, half, normal())
    yield scattered
    yield replace(scattered, name="The same, domain unknown", knows_basis=False)
    yield expansion("Noise t on 3 df", *on_grid, of_x, half, rng.standard_t(3, (replicates, 784)))
    yield expansion("Noise 5 times larger in a strip", *on_grid, of_x, half, patchy)
    yield expansion("Confounding beyond the basis", *on_grid, of_x, half, beyond)
    yield expansion("Exposure with a fading spectrum", *on_grid, fading, half, normal())
    faint = of_x + 0.3 * normal(200) * (np.arange(200) > 140)
    nearly_all = broad_biases(rng, replicates, 200, 125)
    yield expansion("15 strong and 59 faint are valid", *on_grid, faint, nearly_all, normal())
    white = 0.5 * normal(784) / np.sqrt(784)
    complete = bv.basis.fourier(grid, 784)
    of_all, biases = (np.pad(values, ((0, 0), (0, 584))) for values in (of_x / 20, most))
    with_white = expansion(
        "x has a white part too", grid, complete, of_all + 2 * white, biases, normal() / 20
    )
    yield replace(with_white, basis=on_grid[1])
    tied = np.broadcast_to(np.arange(200) % 2, of_x.shape)
    yield replace(expansion("Two equal blocs", *on_grid, of_x, tied, normal()), oracle=None)
    yield expansion("No confounder", *on_grid, of_x, 0 * half, normal())


def series(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """Blocs that are spread over all n cosines."""
    for n, shares, sd in [
        (32, [7, 3], 1),
        (300, [4, 2, 2, 2], 1),
        (300, [4, 2, 2, 2], 12),
        (64, [4, 2, 2, 2], 10),
        (200, [5, 5], 1),
    ]:
        times = np.arange(n, dtype=float)[:, None]
        pattern = np.resize(np.repeat(np.arange(len(shares)), shares), n)
        biases = rng.permuted(np.tile(pattern, (replicates, 1)), axis=1)
        problem = expansion(
            f"Series of {n}, {shares[0]}0% valid, noise sd {sd}",
            times,
            bv.basis.cosine(times, n),
            sizes(rng, replicates, n, n),
            biases,
            sd * rng.normal(size=(replicates, n)),
        )
        # No estimator can choose between equal blocs, so an oracle is no yardstick for them.
        yield problem if shares[0] > shares[1] else replace(problem, oracle=None)

    noise = rng.normal(size=(replicates, 300))
    for step in range(1, 300):
        noise[:, step] += 0.7 * noise[:, step - 1]
    times, of_x = np.arange(300.0)[:, None], sizes(rng, replicates, 120, 120)
    biases = rng.choice(4, of_x.shape, p=[0.46, 0.18, 0.18, 0.18])
    basis = bv.basis.cosine(times, 120)
    yield expansion("Series of 300, autocorrelated noise", times, basis, of_x, biases, noise)


def sparse(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """A white exposure, with the basis and d chosen from the data."""
    for n, share, strength in [(512, 0.25, 10), (512, 0.4, 10), (512, 0.25, 3), (128, 0.25, 10)]:
        scenario = bv.simulate.sparse(n=n, share=share, strength=strength)
        name = f"White x, {share:.0%} of {n} confounded, strength {strength}"
        problem, u = drawn(name, scenario, rng, replicates)
        valid = np.abs(u @ scenario.basis) < 1e-8
        best = oracle(scenario.basis, problem.x, problem.y, valid)
        yield replace(problem, basis=scenario.basis, oracle=best)


def decoys(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """Strong functions that agree on a wrong value, beside a valid white part of x."""
    grid = square_grid(28)
    basis = bv.basis.fourier(grid, 200)
    of_x, scattered = sizes(rng, replicates, 200, 70), broad_biases(rng, replicates, 200, 70)
    index = np.arange(200)
    for name, biases in [
        ("30 agree, 40 scatter", np.where(index > 40, -1, scattered)),
        ("All 70 agree", np.ones_like(scattered)),
        ("A heap of 55, 15 far off", np.where(index > 55, -6, 0.5 + scattered / 4)),
    ]:
        white, noise = rng.normal(size=(2, replicates, 784))
        x = of_x @ basis.T + 3 * white
        y = EFFECT * x + (of_x * biases) @ basis.T + noise
        best = np.sum(white * (y - of_x * (EFFECT + biases) @ basis.T), 1) / np.sum(3 * white**2, 1)
        yield Problem(f"Decoy: {name}", grid, x, y, basis, True, best)
