"""Accuracy and coverage of the default vote on counts and binary outcomes.

    python bench/counts.py [--replicates N] [--seed N]

Prints Markdown tables. Every estimator sees the same draws.
"""

import argparse
from functools import partial
from typing import Any

import numpy as np

import basisvoting as bv

EFFECT = 0.5
OUTCOMES: dict[str, dict[str, Any]] = {
    "Poisson, mean 100": {"mean": 100},
    "Poisson, mean 10": {"mean": 10},
    "Poisson, mean 1": {"mean": 1},
    "Overdispersed, mean 10, as Poisson": {"overdispersion": 0.5},
    "Negative binomial, mean 10": {"family": "negative_binomial"},
    "Binomial, 40 trials": {"family": "binomial", "trials": 40},
    "Binary": {"family": "binomial"},
}
SPARSE = ("Poisson, mean 1", "Binary")


def masked_confounder(n: int = 900) -> bv.simulate.Scenario:
    """Few events hide the confounder in the very bands that carry most of the exposure."""
    coords = np.random.default_rng(0).random((n, 2))
    distances = np.linalg.norm(coords[:, None] - coords, axis=2)
    root = np.linalg.cholesky(np.exp(-((distances / 0.25) ** 2)) + 1e-8 * np.eye(n))

    def generate(rng: np.random.Generator) -> tuple[Any, Any, Any]:
        u, own = (root @ rng.normal(size=(n, 2))).T
        u = (u - u.mean()) / u.std()
        x = 0.7 * u + 0.5 * own + 0.3 * rng.normal(size=n)
        return 0.3 * x + 0.6 * u, x, 0.6 * u

    return bv.simulate.custom(generate, coords, beta=0.3)


def report(
    title: str,
    fields: dict[str, bv.simulate.Scenario],
    outcomes: list[str],
    rivals: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    print(f"\n| {title} | Outcome | Error | Best GLM's | Ratio | Coverage |\n{'| --- ' * 6}|")
    for name, source in fields.items():
        for outcome in outcomes:
            scenario = bv.simulate.counts(source, **OUTCOMES[outcome])
            table = bv.study(scenario, {"voting": "voting", **rivals}, **settings).table
            error, best = table["rmse"][0], table["rmse"][1:].min()
            cells = f"{error:.3g} | {best:.3g} | {error / best:.2f} | {table['coverage'][0]:.0%}"
            print(f"| {name} | {outcome} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=64)
    parser.add_argument("--seed", type=int, default=0)
    settings = {**vars(parser.parse_args()), "progress": False}

    shared = 20
    exact = {"20 of 80 confounded": bv.simulate.bands(n=625, shared=shared, valid=60, beta=EFFECT)}
    knowing = {"oracle": ("basis_adjustment", {"basis": "true", "d": 1 + shared})}
    plenty = [name for name in OUTCOMES if name not in SPARSE]
    report("Exact plurality", exact, plenty, knowing, settings)

    field = partial(bv.simulate.shared_field, n=600, beta=EFFECT)
    broad = {"confounder_smoothness": 5, "own_smoothness": 5, "own_range": 0.15, "own": 0.5}
    smooth = {
        "Local and white parts": field(nugget=0.7),
        "A local part": field(),
        "Broad, with a faint white part": field(nugget=0.3, strength=0.6, **broad),
    }
    glms = {"plain": "ols", **{f"{d} splines": ("basis_adjustment", {"d": d}) for d in (30, 100)}}
    few = ["Overdispersed, mean 10, as Poisson", "Negative binomial, mean 10", *SPARSE]
    report("Exposure", smooth, few, glms, settings)
    report("Exposure", {"Nearly all broad": masked_confounder()}, list(SPARSE), glms, settings)


if __name__ == "__main__":
    main()
