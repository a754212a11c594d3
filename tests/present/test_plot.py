from dataclasses import replace
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest

import basisvoting as bv


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def sample():
    return bv.simulate.series("plurality", n=100, noise=3).draw()


def vote(sample, **options):
    return bv.estimate(sample.y, sample.x, sample.coords, basis="cosine", d=100, **options)


def dots(ax):
    scatters = [item for item in ax.collections if type(item).__name__ == "PathCollection"]
    return np.vstack([np.asarray(scatter.get_offsets()) for scatter in scatters])


@pytest.mark.parametrize("kernel", ["gaussian", "epanechnikov", "triangular", "biweight"])
@pytest.mark.parametrize("bandwidth", ["auto", 0.1])
def test_the_density_peaks_at_the_winner(sample, kernel, bandwidth):
    fit = vote(sample, kernel=kernel, bandwidth=bandwidth)
    ax = fit.plot()
    at, density = ax.lines[0].get_data()
    assert at[density.argmax()] == pytest.approx(fit.beta, abs=1e-3 if bandwidth == 0.1 else 0.05)
    assert np.sort(dots(ax)[:, 0]) == pytest.approx(np.sort(fit.candidates[fit.voters]))


@pytest.mark.parametrize(("draw", "axis"), [(bv.plot.votes, 0), (bv.plot.candidates, 1)])
def test_wild_votes_go_to_the_edge(sample, draw, axis):
    fit = vote(sample)
    wild = fit.candidates.copy()
    wild[np.flatnonzero(fit.voters)[:2]] = -1e9, 1e12
    ax = plt.subplots()[1]
    assert draw(replace(fit, candidates=wild), ax) is ax
    low, high = (ax.get_xlim(), ax.get_ylim())[axis]
    assert -2 < low < 2.5 < 5.5 < high < 10
    shown = dots(ax)[:, axis]
    assert (len(shown), shown.min(), shown.max()) == (fit.voter_count, low, high)


def test_tied_votes_can_be_drawn(sample):
    fit = bv.estimate(2 * sample.x, sample.x, sample.coords)
    for ax, limits in (fit.plot(), "get_xlim"), (fit.plot("candidates"), "get_ylim"):
        ax.figure.canvas.draw()
        low, high = getattr(ax, limits)()
        assert low < 2 < high


def test_path_survives_one_wild_interval(sample):
    path = bv.path(sample.y, sample.x, sample.coords, [60, 70, 80, 90, 100], basis="cosine")
    assert np.array_equal(path.plot().lines[0].get_xydata(), np.c_[path.d, path.beta])
    high = np.append(1e9, path.ci[1][1:])
    assert replace(path, ci=(path.ci[0], high)).plot().get_ylim()[1] < 20


def test_forest_plot_shows_every_method(sample):
    methods = {
        "$\\bad$": "ols",
        "gsem": "gsem",
        "oracle": "oracle",
        "wild": lambda s: SimpleNamespace(beta=1e9, ci=(-np.inf, np.inf)),
        "broken": lambda s: 1 / 0,
    }
    ax = bv.compare(sample.y, sample.x, sample.coords, u=sample.u, methods=methods).plot()
    ax.figure.canvas.draw()
    assert [label.get_text() for label in ax.get_yticklabels()] == list(methods)
    assert 0 < ax.get_xlim()[0] < 2.5 < ax.get_xlim()[1] < 20
    assert [text.get_text() for text in ax.texts] == ["failed"]


def test_study_plot_keeps_small_errors_visible_beside_heavy_tails():
    methods = {"oracle": "oracle", "cauchy": lambda s: 1 / (s.y - 2.5 * s.x - s.u)[0]}
    result = bv.study(bv.simulate.series(n=32), methods, 200, progress=False)
    ax = result.plot()
    ax.figure.canvas.draw()
    whisker = ax.lines[0].get_xydata()
    assert whisker[:, 0] == pytest.approx(
        np.quantile(result.errors["plurality series", "oracle"], [0.025, 0.975])
    )
    assert np.ptp(ax.transData.transform(whisker)[:, 0]) > 0.05 * ax.bbox.width


def test_wrong_arguments_are_named(sample):
    with pytest.raises(TypeError, match=r"bv\.path"):
        bv.plot.path(vote(sample))
    with pytest.raises(TypeError, match="ax must be"):
        bv.plot.votes(vote(sample), ax=plt.figure())


@pytest.mark.parametrize("kind", ["votes", "candidates", "scales"])
def test_the_legend_covers_nothing(sample, kind):
    ax = vote(sample).plot(kind)
    ax.figure.canvas.draw()
    legend = ax.get_legend().get_window_extent()
    assert ax.bbox.y1 <= legend.y0 < legend.y1 <= ax.figure.bbox.y1


def test_a_diffuse_density_is_not_cropped():
    sample = bv.simulate.shared_field(n=200, nugget=0.3).draw()
    density = bv.estimate(sample.y, sample.x, sample.coords).plot().lines[0].get_ydata()
    assert max(density[0], density[-1]) < 0.025


def test_the_pooled_scales_are_least_squares(sample):
    line = vote(sample).plot("scales").lines[1]
    assert line.get_label().startswith("all scales pooled")
    assert line.get_ydata()[0] == pytest.approx(bv.baselines.ols(sample.y, sample.x).beta)


def test_study_plot_tells_failed_rows_from_those_not_started(tmp_path):
    def stop(rng):
        if (tmp_path / "study.json").exists():
            raise KeyboardInterrupt
        return tuple(rng.normal(size=(2, 32)))

    scenarios = [bv.simulate.series(n=32), bv.simulate.custom(stop, np.arange(32), beta=0)]
    methods = {"ols": "ols", "broken": lambda s: 1 / 0}
    with pytest.raises(KeyboardInterrupt):
        bv.study(scenarios, methods, 16, checkpoint=tmp_path, progress=False)
    marks = [text.get_text() for text in bv.load_study(tmp_path).plot().texts]
    assert marks == ["failed", "not started", "not started"]
