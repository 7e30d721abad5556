"""Tells attractors apart by where they lie."""
