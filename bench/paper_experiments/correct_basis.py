"""Section 5.2: every method, with the vote on the basis that generated the data."""

from __future__ import annotations

import numpy as np
import pandas as pd

import basisvoting as bv

from .common import BLUE, GREY, ORANGE, PLAIN_VOTE, Settings, panels, show

D = 300
WINDOW = 2.25, 3.15
SPLINES = {"spatial": "Spatial", "spatial_plus": "Spatial+", "gsem": "gSEM"}
SLOW = {"GLS": ("gls", {"neighbors": 15}), "Spectral": "spectral"}


def quick_methods(basis: object) -> dict[str, object]:
    vote = {"basis": basis, "d": D, "orthonormalize": False}
    return {
        "Oracle": "oracle",
        "Vote": ("voting", vote),
        "Plain vote, drop-one": ("voting", vote | PLAIN_VOTE),
        "Plain vote, projection": ("voting", vote | PLAIN_VOTE | {"candidates": "projection"}),
        "OLS": "ols",
        **{
            f"{title}, d={d}": (name, {"d": d})
            for name, title in ({"basis_adjustment": "Adjustment"} | SPLINES).items()
            for d in (100, D)
        },
    }


def run(settings: Settings) -> None:
    seed = settings.seed
    designs = {
        "rougher": (bv.simulate.bands("rougher", seed=seed), "fourier"),
        "smoother": (bv.simulate.bands("smoother", seed=seed), "fourier"),
        "smoother, valid first": (
            bv.simulate.bands("smoother", valid_first=True, seed=seed),
            "fourier",
        ),
        "smoother, scattered": (
            bv.simulate.bands("smoother", layout="scattered", seed=seed),
            bv.basis.Fourier(bounds=(0, 1)),
        ),
    }
    figure, axes = panels(1, len(designs), (11, 4.8), sharex=True, sharey=True)
    tables = []
    for ax, (label, (scenario, basis)) in zip(axes, designs.items(), strict=True):
        errors: dict[str, np.ndarray] = {}
        for methods, usual in (quick_methods(basis), 200), (SLOW, 4):
            count = settings.replicates(usual)
            result = bv.study({label: scenario}, methods, count, seed=seed, progress=False)
            tables.append(result.to_pandas())
            errors |= {method: values for (_, method), values in result.errors.items()}
        for row, (method, values) in enumerate(errors.items()):
            color = ORANGE if "vote" in method.lower() else BLUE
            low, median, high = np.quantile(scenario.beta + values, [0.025, 0.5, 0.975])
            marker = "<" if median < WINDOW[0] else ">" if median > WINDOW[1] else "o"
            ax.plot([low, high], [row, row], color=color)
            ax.plot(np.clip(median, *WINDOW), row, marker, color=color, markersize=5, clip_on=False)
        ax.axvline(scenario.beta, color=GREY, linestyle=":", zorder=0)
        ax.grid(axis="y", alpha=0.25)
        ax.set(title=label, xlim=WINDOW, yticks=range(len(errors)), yticklabels=list(errors))
    axes[0].invert_yaxis()
    figure.supxlabel("estimate: median and middle 95%; triangles are off the scale", size="medium")
    settings.save(figure, "correct_basis")

    table = pd.concat(tables)
    for measure in ("rmse", "bias", "coverage"):
        show(measure, table.pivot_table(measure, "method", "scenario", sort=False))
    print(f"\nFailed estimates: {table.failed.sum()}")
    print(f"Largest Monte Carlo error of an RMSE: {(table.rmse_mcse / table.rmse).max():.0%}")
