import os
import signal
from pathlib import Path

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

from specsift.background import snip
from specsift.batch import analyze_each, analyze_many
from specsift.cli import main


def test_a_cluster_gives_the_same_results_though_a_worker_dies(write):
    sources = [write(f"{k:02}.spe", k) for k in range(40)]
    serial = [
        outcome.to_dict() for outcome in analyze_many(sources, output="serial", pictures=None)
    ]
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim, found = next(iter(client.run(os.getpid).values())), []
        for outcome in analyze_each(sources, executor=client):
            found.append(outcome.to_dict())
            if len(found) == 3:
                os.kill(victim, signal.SIGKILL)
        assert found == serial

        words = ["-o", "out", "--pictures", "none", "--scheduler", cluster.scheduler_address]
        assert main(["analyze", *sources, *words]) == 0
        assert Path("out/peaks.csv").read_bytes() == Path("serial/peaks.csv").read_bytes()

        cube = np.random.default_rng(0).poisson(9, (6, 5, 64))
        np.testing.assert_array_equal(
            snip(da.from_array(cube, (2, 5, 64)), 5).compute(), snip(cube, 5)
        )
