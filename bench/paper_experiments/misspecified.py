"""Section 5.3: the vote on bases that did not generate the data.

The error here depends mostly on the coefficients of x and u, so it is averaged over draws of them.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import basisvoting as bv

from .common import BLUE, GREY, ORANGE, PLAIN_VOTE, Settings, legend_below, panels, show

DS = range(150, 851, 100)
NOISES_PER_DRAW = 2
DESIGNS: dict[str, dict[str, Any]] = {
    "rougher": {"exposure": "rougher"},
    "smoother": {"exposure": "smoother"},
    "smoother, valid first": {"exposure": "smoother", "valid_first": True},
    "45 / 35 / 80": {"shared": 45, "valid": 35, "confounder_only": 80},
}
VOTES: dict[str, dict[str, Any]] = {"vote": {}, "plain vote": PLAIN_VOTE}


def draw(design: dict[str, Any], settings: Settings) -> list[bv.simulate.Sample]:
    count = settings.replicates(50)
    seeds = range(settings.seed * count, (settings.seed + 1) * count)
    scenarios = {seed: bv.simulate.bands(**design, seed=seed) for seed in seeds}
    return [scenarios[seed].draw(seed, i) for seed in seeds for i in range(NOISES_PER_DRAW)]


def run(settings: Settings) -> None:
    samples = {label: draw(design, settings) for label, design in DESIGNS.items()}
    coords, truth = samples["rougher"][0].coords, samples["rougher"][0].beta
    bases = {"thin-plate": bv.basis.tprs(coords, DS[-1]), "Matérn": bv.basis.matern(coords, DS[-1])}
    data = {
        label: (np.array([s.y for s in drawn]), np.array([s.x for s in drawn]))
        for label, drawn in samples.items()
    }
    rows, gap = [], 0.0
    for family, matrix in bases.items():
        for d in DS:
            design = bv.Design(basis=matrix[:, :d])
            for label, (y, x) in data.items():
                fits = {name: design.estimate_many(y, x, **vote) for name, vote in VOTES.items()}
                for name, batch in fits.items():
                    place = {"design": label, "basis": family, "method": name, "d": d}
                    rows.append(place | measure(batch, truth))
                projected = design.estimate_many(y, x, candidates="projection", **PLAIN_VOTE)
                gap = max(gap, np.abs(projected.beta - fits["plain vote"].beta).max())
    table = pd.DataFrame(rows)
    ols = {
        label: np.array([bv.baselines.ols(s.y, s.x).beta for s in drawn])
        for label, drawn in samples.items()
    }

    for name in ("rmse", "noise sd", "coverage", "clear"):
        show(name, table.pivot_table(name, ["design", "basis", "method"], "d", sort=False))
    for label, estimates in ols.items():
        print(f"RMSE of OLS, {label}: {np.sqrt(np.mean((estimates - truth) ** 2)):.2g}")
    print(f"Largest gap between projection and drop-one estimates: {gap:.1g}")
    plot_estimates(table, ols, truth, settings)
    plot_ratios(
        {label: drawn[0] for label, drawn in samples.items()}, bases["thin-plate"], settings
    )


def measure(batch: bv.Batch, truth: Any) -> dict[str, float]:
    low, median, high = np.quantile(batch.beta, [0.1, 0.5, 0.9])
    within = batch.beta.reshape(-1, NOISES_PER_DRAW).std(axis=1, ddof=1)
    return {
        "low": low,
        "median": median,
        "high": high,
        "rmse": np.sqrt(np.mean((batch.beta - truth) ** 2)),
        "noise sd": np.median(within),
        "coverage": np.mean((batch.ci[0] <= truth) & (truth <= batch.ci[1])),
        "clear": np.mean(batch.verdict == "clear"),
    }


def plot_estimates(
    table: pd.DataFrame, ols: dict[str, Any], truth: Any, settings: Settings
) -> None:
    figure, axes = panels(2, len(DESIGNS), (11, 5.4), sharex=True, sharey=True)
    for row, (family, of_family) in zip(axes, table.groupby("basis", sort=False), strict=True):
        for ax, (label, panel) in zip(row, of_family.groupby("design", sort=False), strict=True):
            for name, color in zip(VOTES, (ORANGE, BLUE), strict=True):
                line = panel[panel.method == name]
                ax.fill_between(line.d, line.low, line.high, color=color, alpha=0.15, linewidth=0)
                ax.plot(line.d, line["median"], ".-", color=color, label=name)
            ax.axhline(np.median(ols[label]), color=GREY, linestyle="--", label="OLS")
            ax.axhline(truth, color="black", linestyle=":", label="truth")
            ax.set_title(f"{label}, {family}", fontsize="medium")
        row[0].set_ylabel("median and middle 80%")
    for ax in axes[-1]:
        ax.set_xlabel("d")
    legend_below(figure, axes[0, 0])
    settings.save(figure, "misspecified")


def plot_ratios(samples: dict[str, bv.simulate.Sample], matrix: Any, settings: Settings) -> None:
    figure, axes = panels(1, len(samples), (11, 2.8), sharey=True)
    for ax, (label, sample) in zip(axes, samples.items(), strict=True):
        a, b = np.linalg.lstsq(matrix, np.array([sample.x, sample.u]).T, rcond=None)[0][1:].T
        ax.plot(np.arange(1, len(a) + 1), b / a, ".", color=BLUE, markersize=3, alpha=0.7)
        ax.axhline(0, color="black", linestyle=":")
        beyond = np.mean(np.abs(b / a) > 4)
        ax.set_title(f"{label}\n{beyond:.0%} off the scale", fontsize="medium")
        ax.set(ylim=(-4, 4), xlabel="thin-plate function")
        print(f"Ratios within 0.1 of zero, {label}: {np.mean(np.abs(b / a) < 0.1):.0%}")
    axes[0].set_ylabel("coefficient of u / that of x")
    settings.save(figure, "misspecified_ratios")
