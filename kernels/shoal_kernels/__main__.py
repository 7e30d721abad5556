"""`python -m shoal_kernels map FILE` (or `flow`) writes that kernel as LLVM text, for the engine to cache and load.

Its entry is `int kernel(result*, error*, job*)`, in Numba's calling convention.
"""

import gc
import sys
from importlib import import_module
from pathlib import Path

from numba import cfunc, types

from shoal_kernels.calls import OPTIONS

if __name__ == "__main__":
    gc.disable()  # the process is short, and collecting would take a tenth of its time
    compiled = cfunc(types.void(types.int64), **OPTIONS)(import_module(f"shoal_kernels.{sys.argv[1]}s").run)
    text = compiled.inspect_llvm().replace(compiled.native_name.removeprefix("cfunc."), "kernel")
    Path(sys.argv[2]).write_text(text, encoding="utf-8")
