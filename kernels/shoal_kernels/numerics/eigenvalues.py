"""Eigenvalues of a real matrix, by Francis's double-shift QR algorithm."""

import math
import sys

from shoal_kernels.jit import kernel
from shoal_kernels.memory import Array
from shoal_kernels.numerics.linear import eliminate, rotate

_EPSILON = sys.float_info.epsilon
_ODD_SHIFT_EVERY = 10  # steps
_MOST_STEPS = 100  # for one eigenvalue or pair


@kernel
def eigenvalues(matrix: Array, size: int, real: Array, imaginary: Array) -> None:
    """Those of the leading block, which is destroyed and should be balanced first.

    A block splits off by the size of its own entries, so that a very fast state costs the slow ones no accuracy.
    """
    last, steps = size - 1, 0
    while last >= 0:
        eliminate(matrix, matrix, last + 1, 1)
        first = last
        while first > 0:
            beside = abs(matrix[first, first]) + abs(matrix[first - 1, first - 1])
            if steps > _ODD_SHIFT_EVERY:  # the diagonal may be tending to zero
                beside += abs(matrix[first - 1, first]) + abs(matrix[last, last - 1])
            if not abs(matrix[first, first - 1]) > _EPSILON * beside:
                matrix[first, first - 1] = 0.0
                break
            first -= 1
        if first == last:
            real[last], imaginary[last] = matrix[last, last], 0.0
            last, steps = last - 1, 0
        elif first == last - 1 or steps == _MOST_STEPS:
            _pair(matrix, last - 1, real, imaginary)
            last, steps = last - 2, 0
        else:
            steps += 1
            _make_bulge(matrix, first, last, steps % _ODD_SHIFT_EVERY == 0)


@kernel
def _pair(matrix: Array, k: int, real: Array, imaginary: Array) -> None:
    """The eigenvalues of the 2×2 block at `k`, without cancellation or overflow."""
    corner, above, below = matrix[k + 1, k + 1], matrix[k, k + 1], matrix[k + 1, k]
    half = 0.5 * (matrix[k, k] - corner)
    unit = max(abs(half), max(abs(above), abs(below)))
    discriminant = half / unit * half + above / unit * below
    root = math.sqrt(unit) * math.sqrt(abs(discriminant))
    if discriminant > 0:
        far = half + math.copysign(root, half)
        real[k], real[k + 1], root = corner + far, corner - above / far * below, 0.0
    else:
        real[k] = real[k + 1] = corner + half
    imaginary[k], imaginary[k + 1] = root, -root


@kernel
def _make_bulge(matrix: Array, first: int, last: int, odd_shift: bool) -> None:
    """Begin a QR step, shifted by the eigenvalues of the last 2×2 block. Restoring Hessenberg's form ends it."""
    corner, below = matrix[first, first], matrix[first + 1, first]
    one, other = matrix[last - 1, last - 1] - corner, matrix[last, last] - corner
    coupling = matrix[last - 1, last] * matrix[last, last - 1]
    if odd_shift:  # breaks the ties on which the usual one circles
        size = abs(matrix[last, last - 1]) + abs(matrix[last - 1, last - 2])
        one = other = other + 0.75 * size
        coupling = -0.4375 * size * size
    x = (one * other - coupling) / below + matrix[first, first + 1]
    y, z = matrix[first + 1, first + 1] - corner - one - other, matrix[first + 2, first + 1]
    rotate(matrix, matrix, first + 1, first + 2, y, z)
    rotate(matrix, matrix, first, first + 1, x, y if z == 0 else math.hypot(y, z))
