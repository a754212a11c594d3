"""Pictures of results. They need Matplotlib.

Each function draws on `ax`, or on a new figure, and returns the axes. Limits follow the bulk of
the values, and a triangle at the edge stands for each value beyond them.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ._extras import require
from ._numbers import Floats
from ._report import figures
from ._results import Fit, Path

if TYPE_CHECKING:
    from ._compare import Comparison
    from ._study import Study

__all__ = ["candidates", "comparison", "path", "study", "votes"]

_BLUE, _ORANGE, _GREY, _INK = "#1f6fb2", "#d9600f", "#8a939c", "#30363d"
_COMPACT_POWERS = {"epanechnikov": (2, 1), "triangular": (1, 1), "biweight": (2, 2)}


def votes(fit: Fit, ax: Any = None) -> Any:
    """The vote's density, with one dot per vote below it, the winner and its interval."""
    _expect(fit, Fit, "fit", "bv.estimate")
    ax = _axes(ax)
    cast = fit.candidates[fit.voters]
    low, high = _vote_window(fit)
    # Narrow peaks would fall between the points of an even grid.
    narrowest = np.argsort(fit.vote_widths[fit.voters])[:300]
    around = cast[narrowest] + np.outer([-3, -1, 0, 1, 3], fit.vote_widths[fit.voters][narrowest])
    at = np.unique(np.clip([*np.linspace(low, high, 600), *around.ravel(), fit.beta], low, high))
    density = np.array([fit.vote_weights[fit.voters] @ _support(fit, t) for t in at])
    density /= density.max() or 1.0
    ax.fill_between(at, density, color=_BLUE, alpha=0.15, linewidth=0)
    ax.plot(at, density, color=_BLUE, linewidth=1.5, label="density of the votes")

    # The golden ratio spreads the dots evenly without a random generator.
    heights = -0.05 - 0.2 * (np.arange(len(cast)) * (math.sqrt(5) - 1) / 2 % 1)
    for chosen, color, label in _camps(fit):
        _dots(ax, cast[chosen], heights[chosen], "x", (low, high), color=color, label=label)
    # The top fifth is left to the legend.
    behind = {"color": _ORANGE, "ymax": 0.8, "zorder": 0.5}
    ax.axvspan(*np.clip(fit.ci, low, high), alpha=0.12, linewidth=0, **behind)
    ax.axvline(fit.beta, linewidth=1.2, label=f"{_winner(fit)}: {fit.verdict}", **behind)
    ax.axhline(0, color=_GREY, linewidth=0.6)
    ax.set(xlim=(low, high), ylim=(-0.3, 1.4), yticks=[], ylabel="votes")
    ax.set_xlabel(_effect(fit), parse_math=False)
    _legend(ax, loc="upper center", ncols=2)
    return ax


def candidates(fit: Fit, ax: Any = None) -> Any:
    """Each voter's candidate against the position of its function in the basis."""
    _expect(fit, Fit, "fit", "bv.estimate")
    ax = _axes(ax)
    window = _vote_window(fit)
    index = np.flatnonzero(fit.voters)
    for chosen, color, label in _camps(fit):
        _dots(
            ax, fit.candidates[index[chosen]], index[chosen], "y", window, color=color, label=label
        )
    ax.axhspan(*np.clip(fit.ci, *window), color=_ORANGE, alpha=0.12, linewidth=0, zorder=0)
    ax.axhline(fit.beta, color=_ORANGE, linewidth=1.2, zorder=0.5, label=_winner(fit))
    ax.set(xlim=(0, fit.d), ylim=window, xlabel="basis function, from smooth to rough")
    ax.set_ylabel(_effect(fit), parse_math=False)
    _legend(ax, title=f"{len(index)} of {fit.d} functions voted")
    return ax


def path(path: Path, ax: Any = None) -> Any:
    """The estimate and its interval against d. A filled dot is a clear verdict."""
    _expect(path, Path, "path", "bv.path")
    ax = _axes(ax)
    window = _interval_window(path.beta, *path.ci)
    band = [np.clip(end, *window) for end in path.ci]
    label = f"{100 * path.level:g}% interval"
    ax.fill_between(path.d, *band, color=_BLUE, alpha=0.15, linewidth=0, label=label)
    ax.plot(path.d, path.beta, color=_BLUE, linewidth=1.5)
    for verdict, face in (
        ("clear", _BLUE),
        ("diffuse", "white"),
        ("contested", _ORANGE),
        ("weak", _GREY),
    ):
        if (chosen := path.verdict == verdict).any():
            style = {"facecolor": face, "edgecolor": _BLUE, "s": 28, "linewidth": 1, "alpha": 1}
            _dots(ax, path.beta[chosen], path.d[chosen], "y", window, label=verdict, **style)
    if path.settled_at is not None:
        label = f"settled from d = {path.settled_at}"
        ax.axvline(path.settled_at, color=_GREY, linestyle=":", label=label)
    ax.set(ylim=window, xlabel="d, the number of basis functions")
    ax.set_ylabel(_effect(path), parse_math=False)
    _legend(ax)
    return ax


def comparison(comparison: Comparison, ax: Any = None) -> Any:
    """A forest plot of what `bv.compare` returns."""
    from ._compare import Comparison

    _expect(comparison, Comparison, "comparison", "bv.compare")
    table = comparison.table
    ax = _axes(ax, rows=len(table["method"]))
    window = _interval_window(table["beta"], table["ci_low"], table["ci_high"])
    for row, beta in enumerate(table["beta"]):
        if table["error"][row]:
            _mark_failed(ax, row)
            continue
        color = _ORANGE if table["verdict"][row] else _BLUE
        ends = np.array([table["ci_low"][row], table["ci_high"][row]])
        ax.plot(np.clip(ends, *window), [row, row], color=color, linewidth=1.8)
        shown = np.append(ends[(ends < window[0]) | (ends > window[1])], beta)
        _dots(ax, shown, np.full(len(shown), row), "x", window, color=color, s=36, alpha=1)
    pairs = zip(table["method"], table["verdict"], strict=True)
    _label_rows(ax, [f"{method} ({verdict})" if verdict else method for method, verdict in pairs])
    ax.set_xlim(window)
    label = f"{_effect(comparison)}, with {100 * comparison.level:g}% intervals"
    ax.set_xlabel(label, parse_math=False)
    return ax


def study(study: Study, ax: Any = None) -> Any:
    """Each method's errors: the median, the middle half and the middle 95%.

    Where the methods differ by orders of magnitude, the axis is logarithmic away from zero.
    """
    from ._study import Study

    _expect(study, Study, "study", "bv.study")
    ax = _axes(ax, rows=len(study.errors))
    scenarios = list(dict.fromkeys(scenario for scenario, _ in study.errors))
    reaches = []
    for row, ((scenario, _), errors) in enumerate(study.errors.items()):
        if scenarios.index(scenario) % 2:
            ax.axhspan(row - 0.5, row + 0.5, color=_GREY, alpha=0.12, linewidth=0)
        if not errors.size:
            _mark_failed(ax, row)
            continue
        low, first, median, third, high = np.quantile(errors, [0.025, 0.25, 0.5, 0.75, 0.975])
        color = _BLUE if np.isnan(study.table["clear"][row]) else _ORANGE
        ax.plot([low, high], [row, row], color=color, linewidth=1.2)
        ax.plot([first, third], [row, row], color=color, linewidth=7, solid_capstyle="butt")
        ax.plot([median], [row], "o", color=color, markerfacecolor="white", markersize=5)
        reaches.append((max(-first, third), max(-low, high)))
    typical = [reach for reach, _ in reaches if reach > 0]
    if typical and (widest := max(reach for _, reach in reaches)) > 30 * min(typical):
        linear = 10.0 ** math.ceil(math.log10(max(min(typical), widest * 1e-4)))
        ax.set_xscale("symlog", linthresh=linear)
    ax.axvline(0, color=_INK, linewidth=0.8, zorder=0.5)
    several = len(scenarios) > 1
    _label_rows(ax, [f"{s}: {method}" if several else method for s, method in study.errors])
    ax.set_xlabel("estimate minus truth: median, 50% and 95%")
    return ax


def _expect(value: object, kind: type, name: str, source: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be what {source} returns, not a {type(value).__name__}.")


def _axes(ax: Any, rows: int | None = None) -> Any:
    if ax is None:
        size = 7.0, 3.8 if rows is None else min(1.2 + 0.3 * rows, 40)
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
        ax.ticklabel_format(useOffset=False)
    elif not hasattr(ax, "axvline"):
        raise TypeError(f"ax must be one Matplotlib Axes or None, not a {type(ax).__name__}.")
    return ax


def _support(fit: Fit, at: float) -> Floats:
    """Each voter's kernel at a point, from 0 to 1."""
    gaps = np.abs(at - fit.candidates[fit.voters])
    with np.errstate(all="ignore"):
        steps = np.where(gaps == 0, 0.0, gaps / fit.vote_widths[fit.voters])
        if fit.kernel == "gaussian":
            return np.exp(-0.5 * steps**2)
    inner, outer = _COMPACT_POWERS[fit.kernel]
    return np.asarray((1 - np.minimum(steps, 1) ** inner) ** outer, np.float64)


def _camps(fit: Fit) -> list[tuple[Any, str, str]]:
    """Which voters to draw in which colour, under which label."""
    if fit.verdict in ("diffuse", "weak"):
        return [(slice(None), _BLUE, f"{fit.voter_count} votes")]
    near = _support(fit, fit.beta) > 0.1
    return [
        (near, _BLUE, f"{near.sum()} votes for the winner"),
        (~near, _GREY, f"{(~near).sum()} votes elsewhere"),
    ]


def _vote_window(fit: Fit) -> tuple[float, float]:
    cast = fit.candidates[fit.voters]
    kept = [fit.beta, *(bloc.location for bloc in fit.modes[:2])]
    if cast.size:
        # Wide enough for the tenth on each side, yet not for Cauchy tails.
        low, high = np.quantile(cast, [0.1, 0.9])
        reach = 1.25 * (high - low)
        kept += [max(low - reach, cast.min()), min(high + reach, cast.max())]
    extent = max(kept) - min(kept)
    return _padded([*kept, *np.clip(fit.ci, min(kept) - extent, max(kept) + extent)])


def _interval_window(beta: Floats, low: Floats, high: Floats) -> tuple[float, float]:
    """Every estimate and interval, but for those far beyond the others."""
    beta = beta[np.isfinite(beta)]
    if not beta.size:
        return -1.0, 1.0
    widths = high - low
    widths = widths[np.isfinite(widths)]
    centre = np.median(beta)
    scale = np.median(np.abs(beta - centre)) + (np.median(widths) if widths.size else 0)
    ends = np.concatenate([low, high])
    shown = beta[np.abs(beta - centre) <= 50 * scale + 2 * abs(centre)] if scale else beta
    near = (ends >= shown.min() - 6 * scale) & (ends <= shown.max() + 6 * scale)
    return _padded([*shown, *ends[near]])


def _padded(values: list[Any]) -> tuple[float, float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = max(0.06 * (high - low), 1e-6 * max(abs(low), abs(high))) or 1.0
    return low - margin, high + margin


def _dots(
    ax: Any, values: Floats, across: Any, axis: str, window: tuple[float, float], **style: Any
) -> None:
    """`values` along `axis`, with a triangle on the edge for each one outside `window`."""
    style = {"s": 14, "alpha": 0.75, "linewidth": 0, "zorder": 3, "clip_on": False, **style}
    below, above = values < window[0], values > window[1]
    markers = "o<>" if axis == "x" else "ov^"
    for chosen, marker in zip((~below & ~above, below, above), markers, strict=True):
        points = np.clip(values[chosen], *window), across[chosen]
        ax.scatter(*(points if axis == "x" else points[::-1]), marker=marker, **style)
        style.pop("label", None)
        style["s"] = 36


def _label_rows(ax: Any, labels: list[str]) -> None:
    ax.set_yticks(range(len(labels)), labels, parse_math=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color=_GREY, alpha=0.25, linewidth=0.6)


def _mark_failed(ax: Any, row: int) -> None:
    ax.text(0.01, row, "failed", color=_GREY, va="center", transform=ax.get_yaxis_transform())


def _legend(ax: Any, **options: Any) -> None:
    ax.legend(
        fontsize="small", title_fontsize="small", alignment="left", edgecolor="none", **options
    )


def _winner(fit: Fit) -> str:
    beta, low, high = figures(fit.se, fit.beta, *fit.ci)
    return f"estimate {beta} ({low} to {high})"


def _effect(result: Fit | Path | Comparison) -> str:
    return f"effect of {result.exposure or 'x'} on {result.outcome or 'y'}"


def __dir__() -> list[str]:
    return __all__
