"""The derivative of one lap round a cycle, its multipliers, and Newton's method on it.

The derivative is kept as M = frame · triangle · first_frameᵀ, with the logarithms of the triangle's diagonal apart.
A plain product would lose every multiplier that is 1e-16 times the largest.
"""

import math

from shoal_kernels.calls import Job, kernel
from shoal_kernels.linear import eigenvalues, set_identity, sort_descending, triangularise


@kernel
def begin_lap(job: Job) -> None:
    """Start from the frame that the last lap ended with: each lap then aligns it further."""
    for i in range(job.states):
        job.logs[i] = job.reach[i] = 0.0
        for j in range(job.states):
            job.first_frame[i, j] = job.frame[i, j]
    set_identity(job.triangle, job.states)


@kernel
def absorb(job: Job) -> None:
    """Add one step, which has carried the frame to `job.moved`."""
    n = job.states
    triangularise(job.moved, job.frame, n)
    for i in range(n):
        job.logs[i] += math.log(abs(job.moved[i, i]))
        for j in range(i, n):
            total = 0.0
            for k in range(i, j + 1):
                total += job.moved[i, k] * job.triangle[k, j]
            job.triangle[i, j] = total


@kernel
def newton_system(job: Job) -> None:
    """Set `matrix` to M − I, and `correction` to the gap by which the lap fails to close."""
    n = job.states
    for i in range(n):
        job.correction[i] = job.cycle[i] - job.end[i]
        for j in range(n):
            job.matrix[i, j] = -1.0 if i == j else 0.0
        for k in range(n):
            entry = 0.0
            for m in range(k + 1):
                entry += job.frame[i, m] * job.triangle[m, k]
            for j in range(n):
                job.matrix[i, j] += entry * job.first_frame[j, k]


@kernel
def log_multipliers(job: Job) -> bool:
    """Put log|multiplier| in `exponents`, descending. False if another lap would make them more accurate."""
    n = job.states
    for i in range(n):
        for j in range(n):
            job.overlap[i, j] = 0.0
            for k in range(n):
                job.overlap[i, j] += job.first_frame[k, i] * job.frame[k, j]
    accurate, start = True, 0
    for end in range(1, n + 1):
        coupling = 0.0
        for i in range(end, n):
            for j in range(end):
                coupling += abs(job.overlap[i, j])
        if coupling < 1e-11 + 100 * job.rtol:  # the first `end` vectors came back to their own span
            job.exponents[start] = job.logs[start]
            if end - start > 1:
                accurate &= _block_multipliers(job, start, end - start)
            start = end
    if start < n:
        job.exponents[0] = math.nan
        return True
    sort_descending(job.exponents, n)
    return accurate


@kernel
def _block_multipliers(job: Job, start: int, n: int) -> bool:
    largest = log_volume = 0.0
    for i in range(n):
        log_volume += job.logs[start + i]
        for j in range(n):
            entry = 0.0
            for k in range(j + 1):
                entry += job.overlap[start + i, start + k] * job.triangle[start + k, start + j]
            job.moved[i, j] = entry
            largest = max(largest, abs(entry))
    if not 1e-290 < largest < 1e290:  # out of range as numbers, but the logarithms still hold
        for i in range(n):
            job.exponents[start + i] = job.logs[start + i]
        return False
    if n == 2:
        half_trace = 0.5 * (job.moved[0, 0] + job.moved[1, 1]) / largest
        turn = job.overlap[start, start] * job.overlap[start + 1, start + 1]
        turn -= job.overlap[start, start + 1] * job.overlap[start + 1, start]
        volume = turn * (job.triangle[start, start] / largest) * (job.triangle[start + 1, start + 1] / largest)
        gap = half_trace * half_trace - volume
        top = math.log((abs(half_trace) + math.sqrt(gap)) * largest) if gap > 0 else 0.5 * log_volume
        job.exponents[start] = top
        job.exponents[start + 1] = log_volume - top if top > -math.inf else top
        return True
    for i in range(n):
        for j in range(n):
            job.eigen[i, j] = job.moved[i, j] / largest
    eigenvalues(job.eigen, job.shifted, n)
    accurate = True
    for i in range(n):
        job.velocity[i] = abs(job.eigen[i, i])
    sort_descending(job.velocity, n)
    for i in range(n):
        accurate &= job.velocity[i] > 1e-6
        lost = job.velocity[i] < 1e-12  # in rounding, though the frame has long since found its direction
        job.exponents[start + i] = job.logs[start + i] if lost else math.log(job.velocity[i] * largest)
    return accurate
