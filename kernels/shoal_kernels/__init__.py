"""Numba kernels of Shoal. Private: `shoal` is the interface."""
