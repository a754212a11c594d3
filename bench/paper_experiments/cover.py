"""The picture of a vote in the README."""

from __future__ import annotations

import basisvoting as bv

from .common import GREY, Settings, panels


def run(settings: Settings) -> None:
    scenario = bv.simulate.bands("smoother", shared=110, valid=70, noise=4, seed=settings.seed)
    sample = scenario.draw(settings.seed)
    fit = bv.estimate(sample.y, sample.x, sample.coords, basis="fourier", d=300)
    least_squares = bv.baselines.ols(sample.y, sample.x).beta
    print(fit.summary())

    figure, ax = panels(1, 1, (8, 3.8))
    bv.plot.votes(fit, ax)
    ax.spines["left"].set_visible(False)
    ax.axvline(least_squares, color=GREY, linestyle="--", linewidth=1, zorder=0.5)
    ax.text(least_squares, 0.98, f"  least squares {least_squares:.2f}", color=GREY)
    ax.set(ylabel="", xlabel=f"effect of x on y (the truth is {sample.beta})")
    figure.suptitle("Each basis function votes, and the unconfounded ones agree")
    settings.save(figure, "votes", dpi=130)
