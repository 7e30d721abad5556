"""Small dense linear algebra: arrays in, arrays out. Numba's own needs LAPACK and allocates."""
