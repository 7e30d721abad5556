"""Large grids and clusters."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import shoal
from benchmarks.commands import cost
from benchmarks.timing import Figure, race, require

FISHERY = "erjaee-okuguchi"


def memory() -> Iterator[Figure]:
    shoal.sweep(FISHERY, {})
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "grid.h5"
        for side in (1000, 3162, 10_000):
            axes = ("--vary", f"alpha=2:7.5:{side}", "--vary", f"h=0.1:0.7:{side}")
            costs = {
                "`shoal sweep`": cost("shoal", "sweep", FISHERY, *axes, "-o", path, "--overwrite"),
                "`shoal info`": cost("shoal", "info", path),
                "`shoal-plot`": cost("shoal-plot", path),
            }
            for command, (seconds, megabytes) in costs.items():
                work, detail = f"{side**2:,} cells, a file of {path.stat().st_size / 1e6:,.0f} MB", f"{seconds:.1f} s"
                yield Figure(work, f"peak memory of {command}", megabytes, " MB", detail)
        cost("shoal", "sweep", FISHERY, "--vary", "alpha=5.8:6.7:10000", "--keep", 1000, "-o", path, "--overwrite")
        seconds, megabytes = cost("shoal-plot", path)
        yield Figure("An orbit diagram of ten million points", "`shoal-plot`", seconds, " s", f"{megabytes:.0f} MB")


def cluster() -> Iterator[Figure]:
    from distributed import Client, LocalCluster

    grid = {"alpha": np.linspace(2, 7.5, 5500), "h": np.linspace(0.1, 0.7, 5500)}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as workers,
        Client(workers) as client,
    ):
        sweep = partial(shoal.sweep, FISHERY, settle=False, overwrite=True, progress=False)
        for where in ({"threads": 2}, {"client": client}):
            sweep({"alpha": np.linspace(2, 3, 10_000)}, **where)
        runners = {
            "threads": partial(sweep, grid, threads=2, out=Path(folder) / "threads.h5"),
            "Dask": partial(sweep, grid, client=client, out=Path(folder) / "dask.h5"),
        }
        seconds, answers = race(runners, rounds=1, warm=False)
        require(answers["threads"].lyapunov.tobytes() == answers["Dask"].lyapunov.tobytes(), "threads and Dask")
    overhead, detail = (
        100 * (seconds["Dask"] / seconds["threads"] - 1),
        f"{seconds['Dask']:.0f} and {seconds['threads']:.0f} s",
    )
    yield Figure(
        "5,500×5,500 cells, no settling",
        "two Dask workers over two threads",
        overhead,
        "%",
        detail,
    )
