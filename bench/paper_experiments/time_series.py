"""Section S1: the vote against DecoR, with as many cosines as time steps."""

from __future__ import annotations

from typing import Any

import pandas as pd

import basisvoting as bv

from .common import BLUE, GREEN, GREY, ORANGE, PLAIN_VOTE, Settings, legend_below, panels, show

VALID_SHARES: dict[Any, float] = {"outvoted": 0.4, "majority": 0.7, "plurality": 0.35}
NOISES = 1, 5, 10
LENGTHS = 32, 64, 128, 256, 512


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
    print(f"\nFailed estimates: {table.failed.sum()}")

    figure, axes = panels(len(VALID_SHARES), len(NOISES), (9, 6.6), sharex=True, sharey=True)
    groups = table.groupby(["case", "noise"], sort=False)
    for ax, ((case, noise), panel) in zip(axes.flat, groups, strict=True):
        lines = panel.groupby("method", sort=False)
        for (method, line), color in zip(lines, (ORANGE, BLUE, GREEN, GREY), strict=True):
            ax.loglog(line.n, line.rmse, ".-", color=color, label=method)
        ax.set_title(f"{case}, noise {noise}", fontsize="medium")
        ax.set_xticks(LENGTHS, map(str, LENGTHS))
        ax.minorticks_off()
    axes[1, 0].set_ylabel("root mean squared error")
    axes[-1, 1].set_xlabel("n")
    legend_below(figure, axes[0, 0])
    settings.save(figure, "time_series")
