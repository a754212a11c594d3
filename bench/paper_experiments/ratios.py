"""Section 3: is the mode of the ratios of two climate fields' coefficients at zero?"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import basisvoting as bv

from .common import BLUE, GREY, ORANGE, Settings, legend_below, panels, show

COLUMNS = ["winter_tmax", "summer_humidity"]
DS = 25, 50, 100, 200, 400, 800, 1500


def plain_mode(values: Any) -> float:
    spread = min(values.std(ddof=1), np.ptp(np.quantile(values, [0.25, 0.75])) / 1.34)
    return bv.mode(values, 0.9 * spread * len(values) ** -0.2)


def run(settings: Settings) -> None:
    counties = pd.read_csv(settings.counties).dropna(subset=COLUMNS)
    fields = counties[COLUMNS].apply(lambda column: (column - column.mean()) / column.std())
    # On the counties the Fourier functions are far from orthogonal, as the paper's check assumes.
    functions = np.linalg.qr(bv.basis.fourier(counties[["lon", "lat"]], DS[-1]))[0]
    coefficients = pd.DataFrame(functions[:, 1:].T @ fields.to_numpy(), columns=COLUMNS)
    print(f"Correlation: {fields.corr().iloc[0, 1]:.2f}")

    figure, axes = panels(1, 3, (10, 3.3))
    for name, color in zip(COLUMNS, (ORANGE, BLUE), strict=True):
        size = coefficients[name].abs().rolling(25, center=True, min_periods=1).median()
        axes[0].loglog(size.index + 1, size, color=color, label=name)
    axes[0].set(xlabel="Fourier function", ylabel="|coefficient|, running median")
    axes[0].legend(frameon=False)
    modes = {}
    for ax, (u, x) in zip(axes[1:], (COLUMNS, COLUMNS[::-1]), strict=True):
        ratios = (coefficients[u] / coefficients[x]).to_numpy()
        kinds = ("signed", ratios, ORANGE), ("absolute", np.abs(ratios), BLUE)
        for kind, values, color in kinds:
            found = modes[f"{u} / {x}", kind] = [plain_mode(values[: d - 1]) for d in DS]
            ax.semilogx(DS, found, ".-", color=color, label=f"mode of the {kind} ratios")
        ax.axhline(0, color=GREY, linestyle=":")
        ax.set_title(f"{u} / {x}", fontsize="medium")
        ax.set_xlabel("d")
    legend_below(figure, axes[1])
    settings.save(figure, "climate_ratios")
    table = pd.DataFrame(modes, index=DS).T.rename_axis(["u / x", "ratios"])
    show("Mode of the ratios, by d", table, ".2f")
