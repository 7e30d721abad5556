"""The lane programs that the kernels call: one model's step, with its tangents, as expression graphs."""
