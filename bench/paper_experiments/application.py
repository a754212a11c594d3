"""Section 6: fine particles and COVID-19 mortality in US counties."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import basisvoting as bv

from .common import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PLAIN_VOTE,
    PURPLE,
    Settings,
    legend_below,
    panels,
    show,
)

COVARIATES = [
    "days_since_first_case",
    "days_since_stay_home",
    "summer_tmax",
    "winter_tmax",
    "summer_humidity",
    "winter_humidity",
    "median_income",
    "poverty_pct",
    "density",
    "no_high_school_pct",
    "age_65_up",
    "age_45_64",
]
DS = list(range(100, 801, 100))
# The estimate of Guan et al. (2023), with which the paper compares its own.
REFERENCE = 1.16


def run(settings: Settings) -> None:
    counties = pd.read_csv(settings.counties).dropna(subset=COVARIATES)
    counties["density"] = np.log(counties.density)
    y, x = np.log(counties.deaths.clip(lower=0.5) / counties.population), counties.pm25
    coords, covariates = counties[["lon", "lat"]], counties[COVARIATES]
    ols = np.exp(bv.baselines.ols(y, x, covariates=covariates).beta)
    print(f"{len(counties)} counties; rate ratio by OLS {ols:.2f}")

    measured = np.column_stack([np.ones(len(y)), covariates])
    residuals = [v - measured @ np.linalg.lstsq(measured, v, rcond=None)[0] for v in (y, x)]

    figure, axes = panels(1, 2, (10, 3.9), sharey=True)
    rows: dict[tuple[str, str], Any] = {}
    families = {"thin-plate": bv.basis.tprs, "Fourier": bv.basis.fourier}
    for ax, (family, evaluate) in zip(axes, families.items(), strict=True):
        matrix = evaluate(coords, DS[-1], geographic=True)
        design = bv.Design(
            basis=matrix, covariates=covariates, adjust="residualize", orthonormalize=True
        )
        vote = design.path(y, x, DS)
        adjust = partial(bv.baselines.basis_adjustment, basis=matrix)
        ax.fill_between(DS, *np.exp(vote.ci), color=ORANGE, alpha=0.15, linewidth=0)
        for name, estimates, color in (
            ("vote", vote.beta, ORANGE),
            ("plain vote", design.path(y, x, DS, **PLAIN_VOTE).beta, BLUE),
            ("adjustment", [adjust(*residuals, d=d).beta for d in DS], GREEN),
            (
                "joint adjustment",
                [adjust(y, x, d=d, covariates=covariates).beta for d in DS],
                PURPLE,
            ),
        ):
            rows[family, name] = np.exp(estimates)
            ax.plot(DS, np.exp(estimates), ".-", color=color, label=name)
        rows[family, "vote's interval"] = [f"{a:.2f}-{b:.2f}" for a, b in np.exp(vote.ci).T]
        rows[family, "verdict"] = vote.verdict
        ax.axhline(ols, color=GREY, linestyle="--", label="OLS")
        ax.axhline(REFERENCE, color="black", linestyle=":", label="Guan et al.")
        ax.set(title=family, xlabel="d")
    axes[0].set_ylabel("mortality rate ratio per µg/m³")
    legend_below(figure, axes[0])
    settings.save(figure, "counties")
    table = pd.DataFrame(rows, index=DS).T.rename_axis(["basis", "method"])
    show("Rate ratio, by d", table, ".2f")
