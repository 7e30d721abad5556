"""Turns LLVM text into machine code for this processor, and loads it."""

import functools
import hashlib
import os
import threading
from collections.abc import Callable
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm

from shoal._native import cache

_lock = threading.RLock()


@functools.cache
def _processor() -> tuple[str, str]:
    """The name and features to compile for. Numba's variables override them, as they do for Numba."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name else llvm.get_host_cpu_features().flatten())
    return name or llvm.get_host_cpu_name(), features


def vector_width() -> int:
    """Doubles in one vector register."""
    name, features = _processor()
    if "+avx512f" in features:
        return 8
    return 4 if "+avx" in features or name in ("haswell", "x86-64-v3") else 2


def _target_machine() -> llvm.TargetMachine:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True)


def _parsed(text: str, machine: llvm.TargetMachine) -> llvm.ModuleRef:
    module = llvm.parse_assembly(text, llvm.create_context())
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    return module


def optimised(text: str, entry: str) -> str:
    """Scalar code, optimised as a whole, with only what `entry` needs."""
    with _lock:
        machine = _target_machine()
        module = _parsed(text, machine)
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.name != entry:
                symbol.linkage = "internal"
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        # Its loops run over a model's few states.
        options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
        builder = llvm.create_pass_builder(machine, options)
        builder.getModulePassManager().run(module, builder)
        for function in module.functions:
            if function.is_declaration and function.name.startswith(("numba", "NRT", "Py")):
                raise RuntimeError(f"the kernel needs Numba's {function.name} at run time; please report this")
        return str(module)


def assembly_listing(text: str) -> str:
    """The instructions that `text` compiles to."""
    with _lock:
        machine = _target_machine()
        return str(machine.emit_assembly(_parsed(text, machine)))


class Library:
    """Loaded machine code. Its addresses are valid for as long as it lives.

    `identity` must determine the LLVM text, which `source` is asked for only when the cache has no such code.
    """

    def __init__(self, identity: str, source: Callable[[], str]) -> None:
        with _lock:
            recipe = Path(__file__).read_bytes()  # the options with which the text is compiled
            described = (identity, recipe, _processor(), llvm.get_process_triple(), llvmlite.__version__)
            key = hashlib.sha256(repr(described).encode()).hexdigest()
            machine = _target_machine()
            code = cache.read(key)
            if code is None:
                code = machine.emit_object(_parsed(source(), machine))
                cache.write(key, code)
            self._engine = llvm.create_mcjit_compiler(_parsed("", machine), machine)
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._engine.finalize_object()

    @classmethod
    def of_text(cls, text: str) -> "Library":
        return cls(text, lambda: text)

    def address(self, name: str) -> int:
        """Where the function starts, or 0 if there is none of that name."""
        return int(self._engine.get_function_address(name))
