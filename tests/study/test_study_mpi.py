"""A study through mpi4py's executor, on two local workers."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

import basisvoting as bv

SCRIPT = """
import json
from mpi4py.futures import MPIPoolExecutor
import basisvoting as bv

if __name__ == "__main__":
    with MPIPoolExecutor(2) as pool:
        plan = bv.simulate.series(n=32), ["voting", "ols"], 96
        result = bv.study(*plan, executor=pool, workers=2, chunk_size=16, progress=False)
        print(json.dumps([pool.num_workers, result.to_dict()]))
"""


def test_two_mpi_workers_give_the_same_table(tmp_path):
    pytest.importorskip("mpi4py")
    launcher = shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which(
        "mpiexec"
    )
    if launcher is None:
        pytest.skip("mpiexec is not installed")
    (tmp_path / "study.py").write_text(SCRIPT)
    # Open MPI otherwise refuses root, and more processes than cores.
    permissions = {
        "OMPI_ALLOW_RUN_AS_ROOT": "1",
        "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    }
    done = subprocess.run(
        [launcher, "-n", "3", sys.executable, "-m", "mpi4py.futures", tmp_path / "study.py"],
        env={**os.environ, **permissions},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    expected = bv.study(bv.simulate.series(n=32), ["voting", "ols"], 96, progress=False)
    assert json.loads(done.stdout.splitlines()[-1]) == [2, expected.to_dict()]
