"""A real scheduler and worker processes, all on 127.0.0.1."""

import os
import signal
import threading
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster

import shoal
from support import FISHERY, assert_identical, run

GRID = {"alpha": np.linspace(2, 7.5, 300), "h": np.linspace(0.1, 0.7, 100)}


@pytest.fixture(scope="module")
def client():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as connected:
        yield connected


def test_a_cluster_gives_the_local_result(client, tmp_path):
    assert_identical(shoal.sweep(FISHERY, GRID, keep=3, client=client), shoal.sweep(FISHERY, GRID, keep=3))
    # The workers never see this file.
    (model := tmp_path / "mine.toml").write_text(shoal.load_model("rossler").text)
    ran = run("sweep", model, "--vary", "c=2:6:40", "--scheduler", client.scheduler.address, "-o", tmp_path / "r.h5")
    assert ran.status == 0
    assert_identical(shoal.open_result(tmp_path / "r.h5"), shoal.sweep("rossler", {"c": np.linspace(2, 6, 40)}))


def test_a_killed_worker_changes_nothing(client, tmp_path):
    options = {"measure": 200_000, "settle": False, "tile": 256}
    path, unfinished, most_tasks = tmp_path / "sweep.h5", [], []
    victim = next(iter(client.run(os.getpid).values()))

    def kill_midway():
        for _ in range(600):
            time.sleep(0.1)
            most_tasks.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
            if path.exists() and len(counts := shoal.open_result(path).counts()) > 1:
                os.kill(victim, signal.SIGKILL)
                return unfinished.append(counts.get("pending", 0))

    killer = threading.Thread(target=kill_midway)
    killer.start()
    result = shoal.sweep(FISHERY, GRID, client=client, out=path, **options)
    killer.join()
    assert unfinished[0] > 0 and max(most_tasks) < 16
    assert_identical(result, shoal.sweep(FISHERY, GRID, **options))


def test_something_that_is_no_client_is_refused():
    with pytest.raises(shoal.ShoalError, match="Client or an address"):
        shoal.sweep("logistic", {}, client=4)
