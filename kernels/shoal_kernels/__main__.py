"""`python -m shoal_kernels map FILE` (or `flow`) writes that kernel as LLVM text, for the engine to cache and load.

Its entry is `int kernel(result*, error*, job*)`, in Numba's calling convention.
"""

import gc
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from numba import cfunc, types
from numba.core import codegen

from shoal_kernels.calls import OPTIONS


def _skip_machine_code() -> None:
    """Nothing is run in this process, so spare Numba a quarter of its work.

    This reaches into Numba. If a later version breaks it, the engine asks again without it.
    """
    library: Any = codegen.JITCodeLibrary
    generator: Any = codegen.JITCPUCodegen
    library._finalize_specific = generator._add_module = generator.set_env = lambda *_: None
    library.get_pointer_to_function = lambda self, _name: self._ensure_finalized() or 1


if __name__ == "__main__":
    kind, output, *options = sys.argv[1:]
    gc.disable()  # the process is short, and collecting would take a tenth of its time
    if "--text-only" in options:
        _skip_machine_code()
    compiled = cfunc(types.void(types.int64), **OPTIONS)(import_module(f"shoal_kernels.{kind}s").run)
    text = compiled.inspect_llvm().replace(compiled.native_name.removeprefix("cfunc."), "kernel")
    Path(output).write_text(text, encoding="utf-8")
