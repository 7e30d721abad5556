"""The one rule for "the same": two values are the same within their own errors, component by component."""

import sys

import numpy as np

from shoal._arrays import Array

EPSILON = sys.float_info.epsilon
SAFETY = 4.0  # bounds on errors are of first order, and count one rounding for functions that may have four
TINY = 1e-300  # added to a size before dividing by it


def are_same(gaps: Array, errors: Array) -> Array:
    """For each row of `gaps` between two points, whether their summed `errors` account for all of it."""
    return np.asarray((np.abs(gaps) <= errors).all(axis=-1))
