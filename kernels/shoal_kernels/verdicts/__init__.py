"""Judges what an orbit does. docs/methods.md gives the methods, and `tolerances` every limit."""
