"""Whole commands, as a user waits for them."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import shoal
from benchmarks.timing import Figure, race

# A child's peak memory starts from its parent's, so a small process stands in between.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(command: str, *arguments: Any, cache: Path | None = None) -> Cost:
    """The time and the peak memory of one of Shoal's commands."""
    environment = os.environ | ({} if cache is None else {"SHOAL_CACHE": str(cache)})
    words = [str(Path(sys.executable).with_name(command)), *map(str, arguments)]
    launch = subprocess.run([sys.executable, "-c", _LAUNCHER, *words], env=environment, stdout=subprocess.PIPE)
    if launch.returncode:
        raise SystemExit(f"{' '.join(words)} failed.")
    seconds, peak = map(float, launch.stdout.split())
    return Cost(seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def waiting() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def sweep(model: str, parameter: str) -> float:
            arguments = ("--vary", f"{parameter}=2:4:100", "-o", folder / "small.h5", "--overwrite")
            return cost("shoal", "sweep", model, *arguments, cache=folder / "cache").seconds

        for work, seconds, detail in (
            ("the first map on a machine", sweep("logistic", "r"), "compiles the kernel for all maps"),
            ("a new map", sweep("erjaee-okuguchi", "alpha"), "compiles the model"),
            ("the first flow on a machine", sweep("van-der-pol", "mu"), "compiles the kernel for all flows"),
            ("a new flow", sweep("rossler", "c"), "compiles the model"),
            ("a warm cache", min(sweep("erjaee-okuguchi", "alpha") for _ in range(3)), ""),
        ):
            yield Figure("A sweep of 100 cells as a whole command", work, seconds, " s", detail)
        seconds = cost("shoal-papers", "-o", folder / "papers", cache=folder / "cold").seconds
        yield Figure("`shoal-papers`", "all five, from an empty cache", seconds, " s", "")
    seconds = race({"": lambda: shoal.sweep("erjaee-okuguchi", {"alpha": np.linspace(2, 7.5, 100)}, progress=False)})[
        0
    ][""]
    yield Figure("A sweep of 100 cells", "the second in one process", 1e3 * seconds, " ms", "")
