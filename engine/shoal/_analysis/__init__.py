"""Exact analysis: equilibria and cycles, and where their stability changes."""
