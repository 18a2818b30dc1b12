"""Arithmetic in the forms that compile to vector instructions."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hotstart.kernels.compiler import inline_kernel
from hotstart.model import Floats

_LANES = 8


@inline_kernel
def lesser(first: float, second: float) -> float:
    return first if first < second else second


@inline_kernel
def greater(first: float, second: float) -> float:
    return first if first > second else second


@inline_kernel
def clip(value: float, lower: float, upper: float) -> float:
    return greater(lesser(value, upper), lower)


@intrinsic
def _sum_in_lanes(_: Any, values: Any) -> Any:
    """The sum of all whole groups of `_LANES` values, as so many running sums in one vector."""
    if values != types.float64[::1]:
        return None

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array = context.make_array(values)(context, builder, arguments[0])
        lanes = ir.VectorType(ir.DoubleType(), _LANES)
        groups = builder.bitcast(array.data, lanes.as_pointer())
        sums = cgutils.alloca_once_value(builder, lanes([0.0] * _LANES))
        with cgutils.for_range(
            builder, builder.udiv(array.nitems, array.nitems.type(_LANES))
        ) as loop:
            group = builder.load(builder.gep(groups, [loop.index]), align=8)
            builder.store(builder.fadd(builder.load(sums), group), sums)
        parts = [
            builder.extract_element(builder.load(sums), ir.IntType(32)(n)) for n in range(_LANES)
        ]
        while len(parts) > 1:
            parts = list(map(builder.fadd, parts[: len(parts) // 2], parts[len(parts) // 2 :]))
        return parts[0]

    return types.float64(values), generate


@inline_kernel
def total(values: Floats) -> float:
    """Letting the compiler choose the order of a sum would be as quick, but then the last bit, and
    with it a seed's result, would differ from one processor to another."""
    whole, rest = len(values) & -_LANES, 0.0
    for offset in range(_LANES - 1):
        if whole + offset < len(values):
            rest += values[whole + offset]
    return _sum_in_lanes(values) + rest
