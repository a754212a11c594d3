import os
from unittest import mock

import numpy as np
import pytest
import threadpoolctl

import basisvoting as bv

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(tmp_path):
    scenario = bv.simulate.series(n=32)
    fatal = scenario.draw(replicate=150).y[0]
    driver, obituary = os.getpid(), tmp_path / "killed"

    def kills_its_worker_once(sample):
        if sample.y[0] == fatal and os.getpid() != driver and not obituary.exists():
            obituary.touch()
            os._exit(1)
        return sample.y[0]

    def most_threads(sample):
        # Checked on a few replicates only, since asking is slow.
        if sample.y[0] < fatal + 1.5:
            return 1
        return max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())

    plan = scenario, ["voting", "ols", kills_its_worker_once, most_threads], 400
    # Dask starts its workers on one thread, which would hide a study that does not limit them.
    two_threads = {"OMP_NUM_THREADS": 2, "OPENBLAS_NUM_THREADS": 2}
    with (
        mock.patch.dict(os.environ),
        dask.config.set({"distributed.nanny.pre-spawn-environ": two_threads}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        result = bv.study(*plan, executor=client.get_executor(), chunk_size=32, progress=False)
    assert obituary.exists()
    assert not result.failures
    assert result.to_dict() == bv.study(*plan, progress=False).to_dict()
    assert np.all(result.errors[scenario.name, "most_threads"] == 1 - scenario.beta)
