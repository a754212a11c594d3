import json
import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
import threadpoolctl

import basisvoting as bv

study = partial(bv.study, progress=False)
VOTE = "voting", {"basis": "true"}


def line(n=20):
    t = np.arange(n)
    return bv.simulate.planted(np.sin(t), np.sin(t) + np.cos(3 * t), t)


def same(first, second):
    errors = all(np.array_equal(first.errors[key], second.errors[key]) for key in first.errors)
    return errors and first.to_dict() == second.to_dict()


def test_table_is_the_textbook_summary_of_the_replicates():
    scenario, count = bv.simulate.series("majority", n=48, noise=8), 75
    result = study(scenario, [VOTE, "oracle"], count, seed=5, level=0.8)
    samples = [scenario.draw(5, replicate) for replicate in range(count)]
    design = bv.Design(basis=scenario.basis)
    votes = [design.estimate(s.y, s.x, level=0.8) for s in samples]
    oracles = [bv.baselines.oracle(s.y, s.x, s.u, level=0.8) for s in samples]
    for row, fits in zip(result.to_pandas().itertuples(), (votes, oracles), strict=True):
        errors = np.array([fit.beta - 2.5 for fit in fits])
        low, high = np.array([fit.ci for fit in fits]).T
        measures = {"bias": errors, "coverage": (low <= 2.5) & (high >= 2.5), "width": high - low}
        for name, values in measures.items():
            expected = values.mean(), values.std(ddof=1) / np.sqrt(count)
            assert (getattr(row, name), getattr(row, f"{name}_mcse")) == pytest.approx(expected)
        rmse = np.sqrt(np.mean(errors**2))
        mcse = np.std(errors**2, ddof=1) / np.sqrt(count) / (2 * rmse)
        assert (row.rmse, row.rmse_mcse, row.replicates) == pytest.approx((rmse, mcse, count))
        assert result.errors[row.scenario, row.method] == pytest.approx(errors)
    assert result.table["clear"][0] == pytest.approx(np.mean([f.verdict == "clear" for f in votes]))


def test_monte_carlo_errors_match_the_spread_between_seeds():
    tables = [study(line(), "oracle", 64, seed=seed, level=0.7).table for seed in range(60)]
    for name in ("bias", "rmse", "coverage", "width"):
        spread = np.std([table[name] for table in tables], ddof=1)
        assert np.mean([table[f"{name}_mcse"] for table in tables]) == pytest.approx(
            spread, rel=0.3
        )


def test_one_seed_gives_the_same_bits_however_it_is_run():
    scenarios = [bv.simulate.gaussian_process(n=60), bv.simulate.series(n=40)]
    methods = [("voting", {"basis": "tprs", "d": 25}), "ols", "basis_adjustment"]
    run = partial(study, scenarios, methods, 100)
    expected = run(seed=1)
    assert not expected.failures
    assert not same(run(seed=2), expected)
    for options in ({"chunk_size": 1}, {"chunk_size": 40, "workers": 3}, {"chunk_size": 1000}):
        assert same(run(seed=1, **options), expected)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert same(run(seed=1, executor=pool), expected)


def test_a_row_does_not_depend_on_the_other_rows():
    alone = study({"a": line()}, "ols", 20)
    among = study({"b": line(30), "a": line()}, ["oracle", "ols"], 20)
    assert np.array_equal(alone.errors["a", "ols"], among.errors["a", "ols"])


def test_voting_goes_through_the_batch_path(monkeypatch):
    monkeypatch.delattr(bv.Design, "estimate")
    assert study(bv.simulate.series(n=32), VOTE, 40).table["replicates"].tolist() == [40]


def test_memory_does_not_grow_with_the_replicates():
    def peak(replicates):
        tracemalloc.start()
        study(line(), "ols", replicates, chunk_size=256)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(16)
    # One float per replicate would add 128 kB.
    assert peak(20_000) - peak(4000) < 64_000


@pytest.mark.parametrize("workers", [1, 3])
def test_replicates_run_on_one_thread_and_the_setting_comes_back(workers):
    def most_threads(sample=None):
        return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())

    study(line(), "ols", 1)
    with threadpoolctl.threadpool_limits(2):
        before = threadpoolctl.threadpool_info()
        result = study({"a": line()}, most_threads, 64, workers=workers, chunk_size=16)
        assert threadpoolctl.threadpool_info() == before
    assert set(result.errors["a", "most_threads"] + 2.5) == {1}


def test_failures_are_counted_with_their_reasons():
    def spoiled(rng):
        x, kind = rng.normal(size=30), rng.integers(8)
        if kind == 0:
            raise RuntimeError("no <data>")
        return (np.nan if kind == 1 else 2) * x, x * (kind != 2)

    scenario = bv.simulate.custom(spoiled, np.arange(30), beta=2)
    with pytest.warns(bv.ReplicateWarning, match="estimates failed") as caught:
        result = study(scenario, ["voting", "ols"], 100)
    assert len(caught) == 1

    def is_spoiled(replicate):
        try:
            sample = scenario.draw(replicate=replicate)
        except RuntimeError:
            return True
        return np.isnan(sample.y).any() or not sample.x.any()

    bad = [replicate for replicate in range(100) if is_spoiled(replicate)]
    assert result.table["failed"].tolist() == [len(bad)] * 2
    assert result.table["replicates"].tolist() == [100 - len(bad)] * 2
    assert result.table["rmse"] == pytest.approx(0, abs=1e-9)
    assert len(result.failures) == 6
    assert min(failure["first"] for failure in result.failures) == bad[0]
    assert "RuntimeError: no &lt;data&gt;" in result._repr_html_()
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert pickle.loads(pickle.dumps(result)).to_dict() == stored


def test_own_methods_may_lack_an_interval_or_fail_in_endless_ways():
    def fails(sample):
        raise ValueError(sample.y[0])

    methods = {
        "point": (lambda sample, shift: sample.beta + shift, {"shift": 1}),
        "unbounded": lambda sample: SimpleNamespace(beta=0, ci=(-np.inf, np.inf)),
        "nan": lambda sample: np.nan,
        "fails": fails,
    }
    result = study(line(), methods, 50)
    assert result.table["bias"] == pytest.approx([1, -2.5, np.nan, np.nan], nan_ok=True)
    assert result.table["coverage"] == pytest.approx([np.nan, 1, np.nan, np.nan], nan_ok=True)
    assert result.table["width"][1] == np.inf
    assert result.table["failed"].tolist() == [0, 0, 50, 50]
    assert len(result.failures) < 25
    assert same(study(line(), methods, 50, chunk_size=1000), result)


def test_progress_bar_counts_every_replicate(capsys):
    bv.study({"a": line(), "b": line()}, "ols", 25)
    assert "50/50" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scenarios": []}, "scenarios is empty"),
        ({"scenarios": lambda rng: None}, "simulate.custom"),
        ({"scenarios": [line(), line()]}, "repeated names"),
        ({"methods": VOTE}, "basis='true' needs"),
        ({"methods": ("spatial", {"d": 99}), "workers": 2}, "'spatial' cannot run.*d=99"),
        ({"methods": ("voting", {"kernel": "box"})}, "kernel='box'"),
        ({"replicates": 0}, "replicates"),
        ({"replicates": 2.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"chunk_size": 0}, "chunk_size"),
        ({"executor": ThreadPoolExecutor}, "get_executor"),
    ],
)
def test_a_mistake_in_the_plan_is_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        study(**{"scenarios": line(), **options})


def test_a_long_study_finds_a_mistake_in_its_last_scenario_first():
    calls = []
    with pytest.raises(ValueError, match="cannot run on 'small'"):
        study({"large": line(50), "small": line()}, [calls.append, ("gsem", {"d": 30})], 1000)
    assert not calls
