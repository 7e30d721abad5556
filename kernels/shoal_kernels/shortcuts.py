"""Shortcuts through Numba, for a process that only writes a kernel as text. They spare most of its work.

They reach into Numba. If a later version breaks one, the engine asks again without them.
"""

import contextlib
import functools
import sys
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.core import (
    codegen,
    compiler,
    compiler_machinery,
    errors,
    interpreter,
    lowering,
    typed_passes,
    untyped_passes,
)
from numba.core.registry import cpu_target
from numba.core.typeinfer import TypeInferer
from numba.core.types import Function


def take(options: dict[str, Any]) -> Any:
    """Returns the module into which Numba's functions will go. `options` are those of every kernel, and are changed."""
    options["pipeline_class"] = _ShortPipeline
    # Without that pipeline's renaming, a variable that is given a named constant must not be tied to its value.
    _replace(TypeInferer, lock_type=lambda self, name, kind, loc, **_: self.add_type(name, types.unliteral(kind), loc))
    _skip_diagnostics()
    _remember_lookups()
    if not options["boundscheck"]:
        _index_directly()
    return _collect_text()


class _ShortPipeline(compiler.CompilerBase):
    """Kernels have no closures, array expressions or variables that change their type, so most passes find nothing."""

    def define_pipelines(self) -> list[Any]:
        manager = compiler_machinery.PassManager("nopython")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            typed_passes.NopythonTypeInference,
            _Annotate,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(step)
        manager._ENFORCING = False
        manager.finalize()
        return [manager]


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=True)
class _Annotate(compiler_machinery.AnalysisPass):
    _name = "shoal_no_annotation"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        state.type_annotation = None
        return False


def _skip_diagnostics() -> None:
    """Numba prepares the text of an error for every instruction."""
    nothing, lower, warner = contextlib.nullcontext(), lowering.Lower, vars(errors)["WarningsFixer"]

    def lower_block(self: Any, block: Any) -> None:
        self._cur_ir_block = block
        for instruction in block.body:
            self.loc = instruction.loc
            self.lower_inst(instruction)

    _replace(lower, lower_block=lower_block, incref=lambda *_: None, decref=lambda *_: None)
    _replace(warner, catch_warnings=lambda *_, **__: nothing)
    _replace(compiler_machinery, enforce_no_dels=lambda _: None)
    _replace(interpreter, peep_hole_delete_with_exit=lambda function: function)
    _replace(lowering.ir.Assign, __str__=lambda _: "")


def _remember_lookups() -> None:
    """Numba searches all its templates for every operator, and all its registries for every function."""
    typing, target = cpu_target.typing_context, cpu_target.target_context
    sys.modules["scipy.linalg"] = None  # type: ignore[assignment]  # Numba would import it, to see whether it is there
    target.refresh()
    resolve, implement = type(typing).resolve_function_type, type(target).get_function
    signatures: dict[Any, Any] = {}
    implementations: dict[Any, Any] = {}

    def resolve_once(context: Any, function: Any, args: Any, named: Any) -> Any:
        if named or not isinstance(function, types.NamedTupleClass):
            args = tuple(map(types.unliteral, args))  # a constant argument needs no copy of a function of its own
        key = (function, tuple(args))
        if named or key not in signatures:
            signatures[key] = resolve(context, function, args, named)
        return signatures[key]

    def implement_once(context: Any, function: Any, signature: Any, *further: Any, **named: Any) -> Any:
        key = (function, signature)
        if key not in implementations:
            implementations[key] = implement(context, function, signature, *further, **named)
        return implementations[key]

    _replace(type(typing), resolve_function_type=resolve_once)
    size_of = functools.cache(target.get_abi_sizeof)
    _replace(type(target), get_function=implement_once, get_abi_sizeof=lambda _, kind: size_of(kind))
    _replace(type(typing), load_additional_registries=lambda _: None)
    _replace(type(target), load_additional_registries=lambda _: [*map(target.install_registry, target._registries)])
    _replace(Function, get_call_type=_once(Function.get_call_type))


def _once(get_call_type: Callable[..., Any]) -> Callable[..., Any]:
    known: dict[Any, Any] = {}

    def remembered(function: Any, context: Any, args: Any, named: Any) -> Any:
        key = (function, tuple(args))
        if named or key not in known:
            known[key] = get_call_type(function, context, args, named)
        return known[key]

    return remembered


def _index_directly() -> None:
    """Kernels use no negative index and no array that is not contiguous, so an item's address is a plain sum."""
    lower_getitem, lower_setitem = lowering.Lower.lower_getitem, lowering.Lower.lower_setitem

    def address(self: Any, array: Any, index: Any) -> Any:
        """Of one number, or None for anything else, such as a row."""
        kind, index_kind, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        parts = getattr(index_kind, "types", [index_kind])  # of a tuple
        axes = len(parts)
        if not isinstance(kind, types.Array) or kind.ndim != axes or not all(map(_is_integer, parts)):
            return None
        field = self.context.data_model_manager[kind].get_field_position
        view, indices = self.loadvar(array.name), self.loadvar(index.name)
        offset = indices if axes == 1 else builder.extract_value(indices, 0)
        for axis in range(1, axes):
            offset = builder.mul(offset, builder.extract_value(view, [field("shape"), axis]))
            offset = builder.add(offset, builder.extract_value(indices, axis))
        return builder.gep(builder.extract_value(view, field("data")), [offset], inbounds=True)

    def getitem(self: Any, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        place = address(self, array, index)
        if place is None:
            return lower_getitem(self, result, expression, array, index, signature)
        return self.context.cast(self.builder, self.builder.load(place), self.typeof(array.name).dtype, result)

    def setitem(self: Any, array: Any, index: Any, value: Any, signature: Any) -> Any:
        place = address(self, array, index)
        if place is None:
            return lower_setitem(self, array, index, value, signature)
        kinds = self.typeof(value.name), self.typeof(array.name).dtype
        return self.builder.store(self.context.cast(self.builder, self.loadvar(value.name), *kinds), place)

    _replace(lowering.Lower, lower_getitem=getitem, lower_setitem=setitem)


def _is_integer(kind: Any) -> bool:
    return isinstance(kind, types.Integer)


def _collect_text() -> Any:
    """Functions go into one module as they are, in place of being linked and compiled one by one."""
    whole = llvm.parse_assembly("")
    _replace(
        codegen.JITCodeLibrary,
        add_ir_module=lambda _, module: whole.link_in(llvm.parse_assembly(str(module))),
        finalize=lambda self: setattr(self, "_finalized", True),
        get_pointer_to_function=lambda *_: 1,
    )
    _replace(codegen.JITCPUCodegen, set_env=lambda *_: None)
    return whole


def _replace(owner: Any, **functions: Callable[..., Any]) -> None:
    for name, function in functions.items():
        getattr(owner, name)  # fail now, if Numba has changed
        setattr(owner, name, function)
