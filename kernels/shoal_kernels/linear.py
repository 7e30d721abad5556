"""Small dense linear algebra in place. Numba's own needs LAPACK and allocates."""

import cmath
import math

from shoal_kernels.calls import Array, kernel


@kernel
def copy(source: Array, target: Array, n: int) -> None:
    for i in range(n):
        target[i] = source[i]


@kernel
def set_identity(matrix: Array, n: int) -> None:
    for i in range(n):
        for j in range(n):
            matrix[i, j] = 1.0 if i == j else 0.0


@kernel
def size(vector: Array, scale: Array, n: int) -> float:
    """The largest component of `vector` in units of `scale`; infinite if one is NaN."""
    largest = 0.0
    for i in range(n):
        ratio = abs(vector[i]) / (scale[i] + 1e-300)
        if not ratio <= largest:
            largest = ratio if ratio > 0 else math.inf
    return largest


@kernel
def distance(a: Array, b: Array, scale: Array, n: int) -> float:
    """The `size` of a − b."""
    largest = 0.0
    for i in range(n):
        ratio = abs(a[i] - b[i]) / (scale[i] + 1e-300)
        if not ratio <= largest:
            largest = ratio if ratio > 0 else math.inf
    return largest


@kernel
def sort_descending(values: Array, n: int) -> None:
    for i in range(1, n):
        j = i
        while j > 0 and values[j] > values[j - 1]:
            values[j], values[j - 1] = values[j - 1], values[j]
            j -= 1


@kernel
def solve(matrix: Array, vector: Array, n: int) -> None:
    """Gaussian elimination. The solution replaces `vector`, and is not finite if `matrix` is singular."""
    for column in range(n):
        pivot = column
        for row in range(column + 1, n):
            if abs(matrix[row, column]) > abs(matrix[pivot, column]):
                pivot = row
        for j in range(n):
            matrix[column, j], matrix[pivot, j] = matrix[pivot, j], matrix[column, j]
        vector[column], vector[pivot] = vector[pivot], vector[column]
        for row in range(column + 1, n):
            factor = matrix[row, column] / matrix[column, column]
            for j in range(column, n):
                matrix[row, j] -= factor * matrix[column, j]
            vector[row] -= factor * vector[column]
    for row in range(n - 1, -1, -1):
        for j in range(row + 1, n):
            vector[row] -= matrix[row, j] * vector[j]
        vector[row] /= matrix[row, row]


@kernel
def triangularise(matrix: Array, frame: Array, n: int) -> None:
    """QR by Givens rotations: `frame` becomes Q and `matrix` R. Q stays orthonormal when `matrix` is singular."""
    set_identity(frame, n)
    for column in range(n - 1):
        for row in range(column + 1, n):
            if matrix[row, column] != 0:
                length = math.hypot(matrix[column, column], matrix[row, column])
                c, s = matrix[column, column] / length, matrix[row, column] / length
                for j in range(n):
                    upper, lower = matrix[column, j], matrix[row, j]
                    matrix[column, j], matrix[row, j] = c * upper + s * lower, c * lower - s * upper
                    left, right = frame[j, column], frame[j, row]
                    frame[j, column], frame[j, row] = c * left + s * right, c * right - s * left
                matrix[row, column] = 0.0


@kernel
def eigenvalues(matrix: Array, scratch: Array, n: int) -> None:
    """The shifted QR algorithm on a complex matrix, which leaves the eigenvalues on its diagonal."""
    for last in range(n - 1, 0, -1):
        for iteration in range(300):
            whole = beside = 0.0
            for i in range(last + 1):
                for j in range(last + 1):
                    entry = abs(matrix[i, j].real) + abs(matrix[i, j].imag)
                    whole += entry
                    beside += entry if i == last and j < last else 0.0
                    scratch[i, j] = matrix[i, j]
            if not beside > 1e-17 * whole:
                break
            half = 0.5 * (matrix[last - 1, last - 1] - matrix[last, last])
            root = cmath.sqrt(half * half + matrix[last, last - 1] * matrix[last - 1, last])
            shift = matrix[last, last] + (half - root if (half.conjugate() * root).real > 0 else half + root)
            if iteration % 10 == 9:  # an odd shift breaks the ties on which the usual one circles
                shift += beside * (0.7 + 0.3j)
            for i in range(last + 1):
                scratch[i, i] -= shift
            _rotate_alike(matrix, scratch, last + 1)


@kernel
def _rotate_alike(matrix: Array, shifted: Array, n: int) -> None:
    """Apply the rotations that make `shifted` triangular to both sides of `matrix`."""
    for column in range(n - 1):
        for row in range(column + 1, n):
            length = math.hypot(abs(shifted[column, column]), abs(shifted[row, column]))
            if length > 1e-300:
                c, s = shifted[column, column] * (1 / length), shifted[row, column] * (1 / length)
                for target in (shifted, matrix):
                    for j in range(n):
                        upper, lower = target[column, j], target[row, j]
                        target[column, j] = c.conjugate() * upper + s.conjugate() * lower
                        target[row, j] = c * lower - s * upper
                for i in range(n):
                    left, right = matrix[i, column], matrix[i, row]
                    matrix[i, column] = c * left + s * right
                    matrix[i, row] = c.conjugate() * right - s.conjugate() * left
