"""The matrix products on each instruction set, at sizes that leave every kind of ragged edge."""

import os
import subprocess
import sys

import numpy as np
import pytest
from reference import bases

PROGRAM = """
import sys, numpy as np, basisvoting as bv
saved = np.load(sys.argv[1])
fit = bv.estimate(saved["y"], saved["x"], basis=saved["basis"], intercept=False)
waves = bv.estimate(saved["y"], saved["x"], saved["points"], basis="cosine", d=45)
np.savez(sys.argv[2], matrix=fit.candidates, cosine=waves.candidates[1:])
"""


@pytest.mark.parametrize("name", ["baseline", "avx2", "the widest"])
def test_candidates_on_each_instruction_set(name, tmp_path):
    rng = np.random.default_rng(0)
    basis, points = rng.normal(size=(777, 301)), rng.random((777, 2))
    x, y = rng.normal(size=(2, 777))
    given, found = tmp_path / "given.npz", tmp_path / "found.npz"
    np.savez(given, y=y, x=x, basis=basis, points=points)
    environment = {**os.environ, "BASISVOTING_ISA": name}
    subprocess.run([sys.executable, "-c", PROGRAM, given, found], env=environment, check=True)
    for key, columns in (("matrix", basis), ("cosine", bases.cosine(points, 45))):
        a, b = np.linalg.lstsq(columns, np.c_[x, y], rcond=None)[0].T
        votes = np.load(found)[key]
        np.testing.assert_allclose(votes, (b / a)[-len(votes) :], rtol=1e-7)
