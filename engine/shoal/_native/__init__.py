"""From expression graphs to cached machine code."""
