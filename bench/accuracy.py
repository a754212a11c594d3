"""Accuracy and coverage of the default vote on problems whose effect is known.

    python bench/accuracy.py [--replicates N] [--seed N] [--counties us_counties.csv]

Prints Markdown tables. Every estimator sees the same draws.
"""

import argparse
import csv
import itertools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import basisvoting as bv

Floats = NDArray[np.float64]
EFFECT = 1.5
COUNTY_FIELDS = (
    "pm25",
    "summer_tmax",
    "winter_tmax",
    "summer_humidity",
    "winter_humidity",
    "median_income",
    "poverty_pct",
    "no_high_school_pct",
)


@dataclass
class Problem:
    """One row per replicate in x, y and oracle."""

    name: str
    design: bv.Design
    x: Floats
    y: Floats
    oracle: Floats | None = None


def error(estimates: Floats) -> float:
    return float(np.sqrt(np.mean((estimates - EFFECT) ** 2)))


def slopes(y: Floats, x: Floats) -> Floats:
    x = x - x.mean(axis=1, keepdims=True)
    return np.sum(x * y, axis=1) / np.sum(x * x, axis=1)


def covered(batch: bv.Batch) -> NDArray[np.bool_]:
    return (batch.ci[0] <= EFFECT) & (batch.ci[1] >= EFFECT)


def expansion(
    name: str, design: bv.Design, basis: Floats, of_x: Floats, biases: Floats, noise: Floats
) -> Problem:
    """Function j proposes the effect plus biases[:, j]. The oracle knows which biases are 0."""
    x = of_x @ basis.T
    y = EFFECT * x + (of_x * biases) @ basis.T + noise
    covariance = np.linalg.inv(basis.T @ basis)
    oracle = []
    for a, bias, b in zip(of_x, biases, y @ basis @ covariance, strict=True):
        valid = (a != 0) & (bias == 0)
        weights = np.linalg.solve(covariance[np.ix_(valid, valid)], a[valid])
        oracle.append(weights @ b[valid] / (weights @ a[valid]))
    return Problem(name, design, x, y, np.array(oracle))


def square_grid(side: int) -> Floats:
    return np.indices((side, side)).reshape(2, -1).T / side


def pluralities(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """Valid functions exist in the basis that generated the data."""

    def sizes(d: int, support: int) -> Floats:
        values = rng.uniform(2, 5, (replicates, d)) * rng.choice([-1, 1], (replicates, d))
        return values * ((np.arange(d) > 0) & (np.arange(d) <= support))

    def scattered_biases(d: int, confounded: int) -> Floats:
        return rng.uniform(0.4, 2.4, (replicates, d)) * (np.arange(d) <= confounded)

    def normal(n: int) -> Floats:
        return rng.normal(size=(replicates, n))

    grid, points = square_grid(28), rng.random((784, 2))
    on_grid, on_points = bv.basis.fourier(grid, 200), bv.basis.fourier(points, 200)
    given, chosen = bv.Design(basis=on_grid), bv.Design(grid)
    of_x, half = sizes(200, 140), scattered_biases(200, 70)
    most = scattered_biases(200, 115)
    patchy = normal(784) * np.where(grid[:, 0] < 0.25, 2, 0.4)
    beyond = normal(150) @ bv.basis.fourier(grid, 350)[:, 200:].T + normal(784)
    fading = normal(200) * np.r_[0, 20 / np.sqrt(np.arange(1, 200))]
    heavy = rng.standard_t(3, (replicates, 784))
    for name, design, basis, a, biases, noise in [
        ("Grid, 70 of 140 valid", given, on_grid, of_x, half, normal(784)),
        ("Grid, 25 of 140 valid", given, on_grid, of_x, most, 0.3 * normal(784)),
        ("Basis and d chosen", chosen, on_grid, of_x, half, normal(784)),
        ("Scattered points", bv.Design(basis=on_points), on_points, of_x, half, normal(784)),
        ("Noise t on 3 df", given, on_grid, of_x, half, heavy),
        ("Noise 5 times larger in a strip", given, on_grid, of_x, half, patchy),
        ("Confounding beyond the basis", given, on_grid, of_x, half, beyond),
        ("Exposure with a fading spectrum", given, on_grid, fading, half, normal(784)),
    ]:
        yield expansion(name, design, basis, a, biases, noise)

    for n, shares, sd in [(32, [7, 3], 1), (300, [4, 2, 2, 2], 1), (300, [4, 2, 2, 2], 12)]:
        cosines = bv.basis.cosine(np.arange(n), n)
        pattern = np.resize(np.repeat(np.arange(len(shares)), shares), n)
        biases = rng.permuted(np.tile(pattern, (replicates, 1)), axis=1)
        name = f"Series, d = n = {n}, {shares[0]}0% valid, noise sd {sd}"
        design = bv.Design(basis=cosines)
        yield expansion(name, design, cosines, sizes(n, n), biases, sd * normal(n))


def fields(rng: np.random.Generator, replicates: int) -> Iterator[Problem]:
    """Matern-3/2 fields, where no function is exactly valid, with the basis and d chosen."""
    towns = rng.random((12, 2))
    layouts = {
        "Uniform": rng.random((600, 2)),
        "Clustered": towns[rng.integers(0, 12, 600)] + 0.05 * rng.normal(size=(600, 2)),
        "Series": np.arange(600.0)[:, None] / 600,
    }
    for layout, coords in layouts.items():
        design = bv.Design(coords)
        distances = np.linalg.norm(coords[:, None] - coords, axis=-1)
        for case, own_scale, scale, loading in [
            ("x rougher than u", 0.04, 0.15, 0.7),
            ("x smoother than u", 0.15, 0.04, 0.1),
            ("confounded at every scale", 0.1, 0.1, 0.5),
        ]:
            own, u = (
                rng.normal(size=(replicates, 600))
                @ np.linalg.cholesky((1 + r) * np.exp(-r) + 1e-9 * np.eye(600)).T
                for r in (distances / own_scale, distances / scale)
            )
            x = own + loading * u
            y = EFFECT * x + u + 0.3 * rng.normal(size=x.shape)
            yield Problem(f"{layout}, {case}", design, x, y)


def coherent_fields(seed: int, replicates: int) -> Iterator[Problem]:
    """Matern fields with a correlation of 0.8 at every frequency, at 400 scattered points."""
    for of_x, of_u, noise in [(0.5, 2.5, 0.1), (1, 2.5, 1), (0.5, 1.5, 0.5), (1.5, 2.5, 0.1)]:
        scenario = bv.simulate.gaussian_process(
            exposure_smoothness=of_x, confounder_smoothness=of_u, noise=noise, beta=EFFECT
        )
        samples = [scenario.draw(seed, replicate) for replicate in range(replicates)]
        x, y = np.array([(sample.x, sample.y) for sample in samples]).swapaxes(0, 1)
        name = f"Smoothness {of_x} for x, {of_u} for u; noise sd {noise}"
        yield Problem(name, bv.Design(scenario.coords), x, y)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))


def report(problems: Iterator[Problem]) -> None:
    errors = ("Default", "Oracle", "Silverman", "OLS")
    print_header("Problem", *errors, "Half-width", "Coverage", "Clear")
    for problem in problems:
        batch = problem.design.estimate_many(problem.y, problem.x)
        plain = problem.design.estimate_many(problem.y, problem.x, bandwidth="silverman")
        estimates = (batch.beta, problem.oracle, plain.beta, slopes(problem.y, problem.x))
        print_row(
            problem.name,
            *("none" if values is None else f"{error(values):#.2g}" for values in estimates),
            f"{np.median(batch.ci[1] - batch.ci[0]) / 2:#.2g}",
            f"{covered(batch).mean():.0%}",
            f"{np.mean(batch.verdict == 'clear'):.0%}",
        )


def report_counties(path: Path, rng: np.random.Generator, replicates: int) -> None:
    """Each ordered pair of real fields as exposure and hidden confounder, with a planted effect."""
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    coords = np.array([[row["lon"], row["lat"]] for row in rows], float)
    table = np.array([[row[name] for name in COUNTY_FIELDS] for row in rows], float)
    table = (table - table.mean(axis=0)) / table.std(axis=0)
    splines = bv.basis.tprs(coords, 400, geographic=True)
    design, span = bv.Design(basis=splines), np.linalg.qr(splines)[0]

    errors, coverage, clear = [], [], []
    for exposure, u in itertools.permutations(table.T, 2):
        x = np.tile(exposure, (replicates, 1))
        y = EFFECT * x + u + 0.3 * rng.normal(size=x.shape)
        batch = design.estimate_many(y, x)
        plain = design.estimate_many(y, x, bandwidth="silverman")
        estimates = (batch.beta, plain.beta, slopes(y, x), slopes(y, x - x @ span @ span.T))
        errors.append([error(values) for values in estimates])
        coverage.append(covered(batch).mean())
        clear.append(np.mean(batch.verdict == "clear"))

    print_header("Estimator", "Typical error", "Pairs on which it beats the default")
    by_estimator = np.array(errors).T
    names = ("Default", "Silverman", "OLS", "Spline adjustment")
    for name, values in zip(names, by_estimator, strict=True):
        wins = f"{np.sum(values < by_estimator[0])} of {len(values)}"
        print_row(name, f"{np.exp(np.log(values).mean()):#.2g}", "" if name == "Default" else wins)
    print(f"\nCoverage {np.mean(coverage):.0%}, clear {np.mean(clear):.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Accuracy and coverage of the default vote.")
    parser.add_argument("--replicates", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--counties", type=Path, help=f"a CSV file with lon, lat, {', '.join(COUNTY_FIELDS)}"
    )
    arguments = parser.parse_args()
    if arguments.replicates < 1:
        parser.error("--replicates must be at least 1")
    if arguments.counties and not arguments.counties.is_file():
        parser.error(f"--counties: there is no file {arguments.counties}")
    warnings.simplefilter("ignore", bv.BasisVotingWarning)
    rng = np.random.default_rng(arguments.seed)
    report(pluralities(rng, arguments.replicates))
    report(fields(rng, arguments.replicates))
    report(coherent_fields(arguments.seed, arguments.replicates))
    if arguments.counties:
        report_counties(arguments.counties, rng, max(1, arguments.replicates // 25))


if __name__ == "__main__":
    main()
