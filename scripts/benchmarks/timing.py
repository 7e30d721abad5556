"""Times rivals in turn, so that a busy moment on the machine slows them alike."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Figure:
    """One measured figure."""

    work: str
    measure: str
    value: float
    unit: str
    detail: str


def race(
    runners: Mapping[str, Callable[[], Any]], rounds: int = 7, *, warm: bool = True
) -> tuple[dict[str, float], dict[str, Any]]:
    """Each runner's best time in seconds, and its answer. To `warm` up, a first round is not timed."""
    answers = {name: run() for name, run in runners.items() if warm}
    seconds = dict.fromkeys(runners, float("inf"))
    for _ in range(rounds):
        for name, run in runners.items():
            began = time.perf_counter()
            answers[name] = run()
            seconds[name] = min(seconds[name], time.perf_counter() - began)
    return seconds, answers


def require(agrees: bool, what: str) -> None:
    if not agrees:
        raise SystemExit(f"The answers differ, so the timings mean nothing: {what}")
