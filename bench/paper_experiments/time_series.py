"""Section S1: the vote against DecoR, with as many cosines as time steps."""

from __future__ import annotations

from typing import Any

import pandas as pd

import basisvoting as bv

from .common import BLUE, GREEN, GREY, ORANGE, PLAIN_VOTE, Settings, legend_below, panels, show

VALID_SHARES: dict[Any, float] = {"outvoted": 0.4, "majority": 0.7, "plurality": 0.35}
NOISES = 1, 5, 10
LENGTHS = 32, 64, 128, 256, 512
# The lines often coincide, so each is thinner than the one below it.
STYLES: dict[str, dict[str, Any]] = {
    "vote": {"color": ORANGE, "linewidth": 5, "marker": "o", "markersize": 9, "alpha": 0.7},
    "plain vote": {"color": BLUE, "linewidth": 1.6, "marker": "o", "markersize": 4},
    "DecoR, a = valid share": {"color": GREEN, "linewidth": 1.2, "linestyle": "--", "marker": "x"},
    "DecoR, a = 0.8": {"color": GREY, "linewidth": 1.2, "linestyle": ":", "marker": "."},
}


def run(settings: Settings) -> None:
    tables = []
    for case, share in VALID_SHARES.items():
        methods = {
            "vote": ("voting", {"basis": "true"}),
            "plain vote": ("voting", {"basis": "true"} | PLAIN_VOTE),
            "DecoR, a = valid share": ("decor", {"a": share}),
            "DecoR, a = 0.8": ("decor", {"a": 0.8}),
        }
        for noise in NOISES:
            for n in LENGTHS:
                scenario = bv.simulate.series(case, n=n, noise=noise, seed=settings.seed)
                count = settings.replicates(200)
                result = bv.study(scenario, methods, count, seed=settings.seed, progress=False)
                tables.append(result.to_pandas().assign(case=case, noise=noise, n=n))
    table = pd.concat(tables)
    for n in LENGTHS[1], LENGTHS[-1]:
        wide = table[table.n == n].pivot_table("rmse", ["case", "noise"], "method", sort=False)
        show(f"RMSE at n = {n}", wide)
    votes = table[table.method == "vote"]
    for measure in "rmse", "coverage", "clear":
        show(
            f"The vote's {measure}", votes.pivot_table(measure, ["case", "noise"], "n", sort=False)
        )
    print(f"\nFailed estimates: {table.failed.sum()}")
    # Where the valid functions are outvoted, every line is flat.
    plot_errors(table[table.case != "outvoted"], settings)


def plot_errors(table: pd.DataFrame, settings: Settings) -> None:
    figure, axes = panels(table.case.nunique(), len(NOISES), (9, 5.6), sharex=True, sharey=True)
    groups = table.groupby(["case", "noise"], sort=False)
    for ax, ((case, noise), panel) in zip(axes.flat, groups, strict=True):
        for method, line in panel.groupby("method", sort=False):
            ax.loglog(line.n, line.rmse, label=method, **STYLES[method])
        ax.set_title(f"{case}, noise {noise}", fontsize="medium")
        ax.set_xticks(LENGTHS, map(str, LENGTHS))
        ax.minorticks_off()
    figure.supylabel("root mean squared error", size="medium")
    axes[-1, 1].set_xlabel("n")
    legend_below(figure, axes[0, 0])
    settings.save(figure, "time_series")
