"""How kernels are compiled, and how they reach memory and a model's programs by address.

A kernel is entered with one address and allocates nothing, so one compiled copy serves every model.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import from_dtype, njit, types
from numba.extending import intrinsic

from shoal_kernels.records import CROSSING, JOB, LANE

# Numba's own types, which mypy cannot follow.
Job: TypeAlias = Any
Lane: TypeAlias = Any
Crossing: TypeAlias = Any
Array: TypeAlias = Any

OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Callable[..., Any]) -> Any:
    return njit(**OPTIONS, **_NO_WRAPPERS)(function)


def _intrinsic(definition: Callable[..., Any]) -> Any:
    return intrinsic(definition)


def _viewer(target: Any) -> Any:
    def view(_typing: Any, address: Any) -> Any:
        def build(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], context.get_value_type(target))

        return target(types.int64), build

    return intrinsic(view)


doubles = _viewer(types.CPointer(types.float64))
longs = _viewer(types.CPointer(types.int64))
ints = _viewer(types.CPointer(types.int32))
octets = _viewer(types.CPointer(types.uint8))
job_at = _viewer(from_dtype(JOB))
lane_at = _viewer(from_dtype(LANE))
crossing_at = _viewer(from_dtype(CROSSING))


@_intrinsic
def address_of(_typing: Any, array: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.ptrtoint(context.make_array(array)(context, builder, args[0]).data, ir.IntType(64))

    return types.int64(array), build


@_intrinsic
def call(
    _typing: Any, program: Any, first: Any, second: Any, constants: Any, used: Any, repeats: Any, one: Any, two: Any
) -> Any:
    """Run a program on `used` lanes, `repeats` times, moving its two buffers on by the strides `one` and `two`."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> None:
        shape = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * 7)
        builder.call(builder.inttoptr(args[0], shape.as_pointer()), args[1:])

    return types.void(*[types.int64] * 8), build


@_intrinsic
def get(_typing: Any, lane: Any, row: Any) -> Any:
    """This lane's number in a row of its workspace."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.load(_place(builder, *args))

    return types.float64(lane, types.int64), build


@_intrinsic
def put(_typing: Any, lane: Any, row: Any, value: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> None:
        builder.store(args[2], _place(builder, *args[:2]))

    return types.void(lane, types.int64, types.float64), build


def _place(builder: Any, lane: Any, row: Any) -> Any:
    word = ir.IntType(64)
    fields = builder.bitcast(lane, word.as_pointer())
    column, stride = (builder.load(builder.gep(fields, [word(LANE.names.index(n))])) for n in ("column", "stride"))  # type: ignore[union-attr]
    return builder.gep(builder.inttoptr(column, ir.DoubleType().as_pointer()), [builder.mul(row, stride)])
