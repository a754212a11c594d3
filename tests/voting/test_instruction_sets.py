"""The inner loops on each instruction set, at sizes that leave every kind of ragged edge."""

import os
import subprocess
import sys

import numpy as np
import pytest
from reference import bases

import basisvoting as bv

PROGRAM = """
import sys, warnings, numpy as np, basisvoting as bv
warnings.simplefilter("ignore")
saved = np.load(sys.argv[1])
y, x, points, weights = (saved[key] for key in ("y", "x", "points", "weights"))
found = {
    "matrix": bv.estimate(y, x, basis=saved["basis"], intercept=False).candidates,
    "cosine": bv.estimate(y, x, points, basis="cosine", d=45).candidates[1:],
    "tprs": bv.basis.tprs(points[:141], 20),
    "gls": bv.baselines.gls(y, x, points, neighbors=6).beta,
    "set": bv.show_config(quiet=True)["instruction_set"],
}
for name, given in (("even", None), ("weighted", weights)):
    design = bv.Design(points, basis="fourier", d=203, weights=given)
    batch = design.estimate_many(saved["ys"], saved["xs"])
    found[name] = np.array([batch.beta, batch.se, batch.bandwidth, batch.voter_count])
    found["verdicts"] = batch.verdict
np.savez(sys.argv[2], **found)
"""


@pytest.fixture(scope="module")
def given():
    rng = np.random.default_rng(0)
    points, weights = rng.random((777, 2)), rng.uniform(0.5, 2, 777)
    waves = bv.basis.fourier(points, 203)
    of_x = rng.uniform(3, 6, (12, 203)) * rng.choice([-1, 1], (12, 203))
    bias = rng.uniform(0.5, 2, of_x.shape) * (np.arange(203) < 70)
    of_y = of_x * (2.5 + bias) + rng.normal(size=of_x.shape) * np.c_[[0, 2] * 6]
    ys = of_y @ waves.T + rng.normal(size=(12, 777)) * points[:, 0]
    x, y = rng.normal(size=(2, 777))
    arrays = {"basis": rng.normal(size=(777, 301)), "ys": ys, "xs": of_x @ waves.T}
    return {"y": y, "x": x, "points": points, "weights": weights, **arrays}


@pytest.fixture(scope="module")
def found(given, tmp_path_factory):
    pytest.importorskip("scipy")
    folder = tmp_path_factory.mktemp("sets")
    np.savez(folder / "given.npz", **given)
    results = {}
    for name in ("baseline", "avx2", "widest"):
        command = [sys.executable, "-c", PROGRAM, folder / "given.npz", folder / f"{name}.npz"]
        subprocess.run(command, env={**os.environ, "BASISVOTING_ISA": name}, check=True)
        results[name] = dict(np.load(folder / f"{name}.npz"))
    return results


def test_each_set_gives_least_squares_and_the_other_sets_votes(given, found):
    assert found["baseline"]["set"] == "baseline"
    assert found["avx2"]["set"] != "avx512"
    assert {"clear", "diffuse"} <= set(found["widest"]["verdicts"])
    data = np.c_[given["x"], given["y"]]
    for results in found.values():
        for key, columns in (
            ("matrix", given["basis"]),
            ("cosine", bases.cosine(given["points"], 45)),
        ):
            a, b = np.linalg.lstsq(columns, data, rcond=None)[0].T
            np.testing.assert_allclose(results[key], (b / a)[-len(results[key]) :], rtol=1e-7)
        for key in ("even", "weighted", "tprs", "gls"):
            np.testing.assert_allclose(results[key], found["widest"][key], rtol=1e-6, atol=1e-8)
