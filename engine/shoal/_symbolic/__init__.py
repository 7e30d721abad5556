"""Expression graphs: exact derivatives, and the lowering of functions to vector arithmetic."""
