"""What each rule of the automatic estimate is worth, by switching it off in the NumPy reference.

    python bench/ablation.py [--replicates N] [--seed N] [RULE ...]

A rule pays in a family if, without it, some problem there has a quarter more error or width, or
misses its interval, or is clear and wrong, in a tenth more of its replicates. It costs if the
reverse holds. The exit status is 1 if a rule pays in fewer than two families.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from accuracy import FAMILIES, print_table
from accuracy_problems.problem import EFFECT, Floats, Problem

import basisvoting as bv

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from reference import vote

RULES = {
    "sharp": "Sharp blocs",
    "size": "A bloc's effective size",
    "inner gap": "The gap beside the members",
    "outer gap": "The gap beside the far votes",
    "noise": "A loose bloc is not clear",
    "faint": "Faint functions can overrule",
    "joining": "Faint functions can join",
    "whitening": "Agreement survives whitening",
    "rivals": "Rival blocs",
    "mixture": "Mixed blocs",
    "white floor": "The white floor",
    "cliff": "High bands are not fitted",
    "leakage": "Leakage is no floor",
    "local": "Each band's own bias",
    "none": "The prior of no shared bias",
    "coherent": "The coherent prior",
    "fading": "The fading prior",
    "unit": "The fading prior grows to the slopes",
    "broad": "The broad prior",
}
# The least change that counts in each measure that `measure` returns.
NOTABLE = np.array([np.log(1.25), np.log(1.25), 0.1, 0.1])


def measure(samples: list[vote.Data], off: tuple[str, ...]) -> Floats:
    """The logarithms of the error and the width, and the shares missed, and clear and missed."""
    results = [vote.estimate(data, off=off) for data in samples]
    beta, low, high = np.array([(result.beta, *result.ci) for result in results]).T - EFFECT
    missed = (low > 0) | (high < 0)
    clear = np.array([result.verdict == "clear" for result in results])
    sizes = np.sqrt(np.mean(beta**2)), np.median(high - low)
    return np.array([*np.log(sizes), missed.mean(), np.mean(missed & clear)])


def prepared(problem: Problem) -> list[vote.Data]:
    basis = problem.basis
    if basis is None:
        basis = bv.basis.tprs(problem.coords, len(problem.coords) // 2)
    return list(vote.prepare(basis, problem.y, problem.x))


def main() -> int:
    parser = argparse.ArgumentParser(description="What each rule of the estimate is worth.")
    parser.add_argument("rules", nargs="*", metavar="RULE", default=list(RULES))
    parser.add_argument("--replicates", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if unknown := set(arguments.rules) - set(RULES):
        parser.error(f"there is no rule {unknown.pop()!r}; use some of {list(RULES)}")

    pays, costs = ({rule: set() for rule in arguments.rules} for _ in range(2))
    for family in sorted(FAMILIES.keys() - {"held_out"}):
        rng = np.random.default_rng(arguments.seed)
        for problem in FAMILIES[family](rng, arguments.replicates):
            samples = prepared(problem)
            with_all = measure(samples, ())
            for rule in arguments.rules:
                loss = measure(samples, (rule,)) - with_all + 1e-9
                if np.any(loss >= NOTABLE):
                    pays[rule].add(family)
                elif np.any(-loss >= NOTABLE):
                    costs[rule].add(family)
    print_table(
        ["Rule", "Pays in", "Costs in"],
        ([RULES[r], *(", ".join(sorted(found[r])) for found in (pays, costs))] for r in pays),
    )
    return any(len(families) < 2 for families in pays.values())


if __name__ == "__main__":
    sys.exit(main())
