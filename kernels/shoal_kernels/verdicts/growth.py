"""Orbits that grow without bound, or are lost."""

import math

from shoal_kernels.codes import DIVERGED, FAILED, LEFT_DOMAIN, NO_REASON, NOT_A_NUMBER
from shoal_kernels.jit import kernel
from shoal_kernels.memory import Array
from shoal_kernels.records import BATCHES, System, Task
from shoal_kernels.verdicts.cycles import Verdict
from shoal_kernels.verdicts.records import Evidence
from shoal_kernels.verdicts.tolerances import (
    DRIFTING_RATIO,
    GROWING_RATIO,
    GROWTH_STRETCH,
    OVERFLOWING,
    OVERFLOWN,
    RUNAWAY_FACTOR,
    VAST,
)

BOUNDED, DRIFTING, EXPANDING, RUNAWAY, ESCAPED = range(5)


@kernel
def trend(system: System, evidence: Evidence, stretch: float) -> int:
    """The strongest growth among the states, where the orbit's tangent has grown by `stretch`.

    A drift is steady, and away from zero. Expansion is faster, or enough to explain the stretching. The last two have
    gone on through a vast factor, and to a vast size.
    """
    found = BOUNDED
    for i in range(system.task.states):
        ratio = evidence.reach[i] / evidence.early_reach[i]
        steady = evidence.rises[i] == evidence.batches and evidence.batches > BATCHES // 4
        if system.turn[i] > 0 or not ratio > DRIFTING_RATIO:
            continue
        explains = 2 * evidence.rises[i] >= evidence.batches and 0 < stretch < GROWTH_STRETCH * math.log(ratio)
        if ratio > GROWING_RATIO and (steady or explains):
            found = max(found, EXPANDING)
            if abs(evidence.point[i]) > VAST:
                found = ESCAPED
            elif steady and 4 * math.log(ratio) > math.log(RUNAWAY_FACTOR):  # half a stage is a quarter of the run
                found = max(found, RUNAWAY)
        elif steady and abs(evidence.point[i]) > abs(evidence.anchor[i]):
            found = max(found, DRIFTING)
    return found


@kernel
def judge_escape(task: Task, before: Array, after: Array) -> Verdict:
    """The step from `before` to `after`, which is outside the domain or not finite."""
    overflow = False
    for i in range(task.carried):
        low, high = task.low[i], task.high[i]
        if (after[i] < low and low > -OVERFLOWN) or (after[i] > high and high < OVERFLOWN):
            return Verdict(LEFT_DOMAIN, NO_REASON)
        overflow |= math.isinf(after[i]) or abs(before[i]) > OVERFLOWING
    return Verdict(DIVERGED, NO_REASON) if overflow else Verdict(FAILED, NOT_A_NUMBER)
