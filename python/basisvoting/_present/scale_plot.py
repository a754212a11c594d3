"""The picture of the slopes across scales."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from .drawing import BLUE, GREY, INK, ORANGE, axes_or_new, dots, legend_above, padded
from .report import Named, effect_of, figures


class _Fit(Named, Protocol):
    @property
    def beta(self) -> float: ...
    @property
    def se(self) -> float: ...
    @property
    def ci(self) -> tuple[float, float]: ...
    @property
    def scales(self) -> Sequence[Any]: ...


def scales(fit: _Fit, ax: Any = None) -> Any:
    if not fit.scales:
        raise ValueError(
            "This fit has no scales, because release 0.1.0 made it or the exposure has no part in "
            "any band; estimate it again, or use plot('votes')."
        )
    first, size, slope, se, weight, ols_slope, ols_weight = (
        np.array([getattr(band, name) for band in fit.scales], float)
        for name in ("first", "size", "slope", "se", "weight", "ols_slope", "ols_weight")
    )
    ax = axes_or_new(ax)
    place, ols = np.sqrt(first * (first + size)), ols_weight @ ols_slope
    # A band in which x is faint can have any slope, and must not set the limits.
    heeded = np.maximum(np.abs(weight), ols_weight) > 0.01
    ends = np.r_[slope - 2 * se, slope + 2 * se, ols_slope][np.tile(heeded, 3)]
    window = padded([*ends, *fit.ci, ols])

    beta, low, high = figures(fit.se, fit.beta, *fit.ci)
    ax.axhspan(*fit.ci, color=ORANGE, alpha=0.12, linewidth=0)
    ax.axhline(fit.beta, color=ORANGE, linewidth=1.2, label=f"estimate {beta} ({low} to {high})")
    ax.axhline(ols, color=INK, linewidth=1, linestyle="--", label=f"all scales pooled {ols:.4g}")
    ax.vlines(place, *np.clip([slope - 2 * se, slope + 2 * se], *window), color=BLUE, linewidth=1)
    areas = 12 + 250 * np.abs(weight) / max(np.abs(weight).max(), 1e-300)
    ax.scatter(
        place,
        np.clip(slope, *window),
        s=areas,
        facecolor=np.where(weight > 0, BLUE, "white"),
        edgecolor=BLUE,
        zorder=3,
        clip_on=False,
    )
    ax.plot([], [], "o", color=BLUE, label="slope ± 2 se, sized by weight")
    if (trimmed := np.abs(ols_slope - slope) > se).any():
        label = "slope of all the band's functions"
        dots(ax, ols_slope[trimmed], place[trimmed], "y", window, color=GREY, s=24, label=label)
    ax.set(xscale="log", ylim=window, xlabel="basis function, from broad to fine")
    ax.set_ylabel(effect_of(fit), parse_math=False)
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.xaxis.set_minor_formatter("")
    legend_above(ax)
    return ax
