"""Room to work in, since kernels cannot allocate."""

from shoal_kernels.memory import Array, Record, array


class Scratch(Record):
    """Room for a function of `numerics` to work in. It carries nothing in or out."""

    first: Array = array("states", "states")
    second: Array = array("states", "states")
    frame: Array = array("states", "states")
    real: Array = array("states")
    imaginary: Array = array("states")
    scale: Array = array("states")
