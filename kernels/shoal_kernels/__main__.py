"""`python -m shoal_kernels map FILE` (or `flow`) writes that kernel as LLVM text, for the engine to cache and load.

Its entry is `int kernel(result*, error*, job*)`, in Numba's calling convention.
"""

import gc
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from numba import cfunc, types
from numba.core import codegen, dispatcher

from shoal_kernels.calls import OPTIONS


def _collect_text() -> Any:
    """The module into which Numba's functions will go, as they are, in place of being linked and compiled one by one.

    Nothing is run in this process, and this spares Numba much of its work. It reaches into Numba. If a later version
    breaks it, the engine asks again without it.
    """
    whole = llvm.parse_assembly("")
    library: Any = codegen.JITCodeLibrary
    library.add_ir_module = lambda _, module: whole.link_in(llvm.parse_assembly(str(module)))
    library.finalize = lambda self: setattr(self, "_finalized", True)
    library.get_pointer_to_function = lambda *_: 1
    generator: Any = codegen.JITCPUCodegen
    generator.set_env = lambda *_: None
    # A constant argument needs no copy of the function of its own.
    callee: Any = dispatcher.Dispatcher
    template = callee.get_call_template
    callee.get_call_template = lambda self, args, named: template(self, tuple(map(types.unliteral, args)), named)
    return whole


if __name__ == "__main__":
    kind, output, *options = sys.argv[1:]
    gc.disable()  # the process is short, and collecting would take a tenth of its time
    whole = _collect_text() if "--text-only" in options else None
    compiled = cfunc(types.void(types.int64), **OPTIONS)(import_module(f"shoal_kernels.{kind}s").run)
    text = compiled.inspect_llvm() if whole is None else str(whole)
    Path(output).write_text(text.replace(compiled.native_name.removeprefix("cfunc."), "kernel"), encoding="utf-8")
