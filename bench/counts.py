"""Accuracy and coverage of the default vote on counts and binary outcomes.

    python bench/counts.py [--replicates N] [--seed N]

Prints Markdown tables. Every estimator sees the same draws.
"""

import argparse
from typing import Any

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
TOO_FEW_FOR_A_BLOC = ("Poisson, mean 1", "Binary")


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
    plenty = [name for name in OUTCOMES if name not in TOO_FEW_FOR_A_BLOC]
    report("Exact plurality", exact, plenty, knowing, settings)

    smooth = {
        "Rough": bv.simulate.shared_field(n=600, beta=EFFECT, nugget=0.7),
        "Smooth": bv.simulate.shared_field(n=600, beta=EFFECT),
    }
    splines = {f"{d} splines": ("basis_adjustment", {"d": d}) for d in (30, 100)}
    few = [name for name in OUTCOMES if "100" not in name and "40" not in name]
    report("Exposure", smooth, few, {"plain": "ols", **splines}, settings)


if __name__ == "__main__":
    main()
