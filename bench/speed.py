"""Time each workload beside its rival, check that they agree, and report peak memory.

    python bench/speed.py [--threads 2] [--counties us_counties.csv] [WORKLOAD ...]

Needs SciPy and threadpoolctl, about 4 GB and a quiet machine. The exit status is 1 if a target is
missed or two answers differ.
"""

from __future__ import annotations

import argparse
import platform
import warnings
from pathlib import Path

from speed_workloads import comparisons, scale
from speed_workloads.measure import Setting
from threadpoolctl import threadpool_limits

import basisvoting as bv

WORKLOADS = {**comparisons.WORKLOADS, **scale.WORKLOADS}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument(
        "--counties", type=Path, help="a table with lon and lat; without it, simulated points"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - set(WORKLOADS):
        parser.error(f"unknown workloads {sorted(unknown)}; choose from {', '.join(WORKLOADS)}")

    warnings.simplefilter("ignore", bv.BasisVotingWarning)
    setting = Setting(arguments.threads, arguments.counties)
    missed = 0
    with threadpool_limits(arguments.threads):
        print(platform.platform())
        bv.show_config()
        for name in arguments.workloads or WORKLOADS:
            print(f"\n{name}: {WORKLOADS[name].__doc__}")
            for line in WORKLOADS[name](setting):
                print(f"  {line}", flush=True)
                missed += not line.holds
    print(f"\n{missed} missed" if missed else "\nall targets hold")
    return int(missed > 0)


if __name__ == "__main__":
    raise SystemExit(main())
