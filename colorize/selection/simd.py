"""A run of float32 pixels as one value inside a Numba kernel.

LLVM vectorises only innermost loops, but here the innermost loop is over the candidates. Saying which
pixels go together keeps a whole step in registers, and leaves no overlap check or remainder loop. LLVM
still picks the instructions, and splits a value into as many of the processor's vectors as it takes.

`+ - * / >` work on lanes, and a number stands for itself in every lane. Numba's cache does not notice an
edit to this file, so kernels.py quotes its checksum, which a test keeps true.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# The steps are long chains, and only independent vectors hide their latency. AVX-512 has the registers
# for four at once, and AVX2 for two.
# The features are those that key Numba's cache, so cached code always has the same width.
_FEATURES = config.CPU_FEATURES
if _FEATURES is None:
    _FEATURES = binding.get_host_cpu_features().flatten() if config.ENABLE_AVX else ""
LANES = 64 if "+avx512f" in _FEATURES else 16
Lanes: TypeAlias = Any  # such values exist only in compiled code
Emit = Callable[..., Any]  # writes instructions, given a builder and LLVM vectors

_FLOATS, _WHOLES = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
_FAST = ("fast",)


class _Vector(types.Type):  # type: ignore[misc]
    """The Numba type of an LLVM vector."""

    def __init__(self, vector: Any) -> None:
        super().__init__(str(vector))
        self.vector = vector


register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))
_LANES, _MASK = _Vector(_FLOATS), _Vector(ir.VectorType(ir.IntType(1), LANES))


def _load(_: Any, array: Any, *index: Any) -> Any:
    """Read LANES values, from that index on. Nothing checks the bounds."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return _LANES(array, types.StarArgTuple.from_types([types.intp] * len(index))), lower


def _store(_: Any, lanes: Any, array: Any, *index: Any) -> Any:
    """Write LANES values, from that index on."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[0], _address(context, builder, array, *values[1:]), align=4)

    return types.void(_LANES, array, types.StarArgTuple.from_types([types.intp] * len(index))), lower


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    if kind.dtype != types.float32 or kind.layout != "C":
        raise TypeError(f"Lanes need a C-contiguous float32 array, not {kind}.")
    view = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, view, cgutils.unpack_tuple(builder, index))
    return builder.bitcast(first, _FLOATS.as_pointer())


def _lowering(emit: Emit) -> Callable[..., Any]:
    """Adapt `emit` to Numba's convention, spreading any number over the lanes."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def vector(value: Any, kind: Any) -> Any:
            if isinstance(kind, _Vector):
                return value
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, _WHOLES(None))

        return emit(builder, *map(vector, values, signature.args))

    return lower


def _unary(emit: Emit, result: Any = _LANES) -> Any:
    return intrinsic(lambda _, value: (result(value), _lowering(emit)))


def _binary(emit: Emit) -> Any:
    return intrinsic(lambda _, left, right: (_LANES(left, right), _lowering(emit)))


def _operator(emit: Emit, *functions: Any, result: Any = _LANES) -> None:
    for function in functions:
        type_callable(function)(lambda _: lambda left, right: result if _LANES in (left, right) else None)
        for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(function, *kinds)(_lowering(emit))


def _llvm(name: str, result: Any = _FLOATS) -> Emit:
    """Call one of LLVM's own functions."""

    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(result, [value.type for value in values])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32")
        return builder.call(function, values, fastmath=_FAST)

    return emit


def _sum_lanes(builder: Any, lanes: Any) -> Any:
    """The sum of the lanes."""
    return _llvm("vector.reduce.fadd", ir.FloatType())(builder, ir.FloatType()(0), lanes)


def _any_lane(builder: Any, mask: Any) -> Any:
    """Whether the mask holds in any lane."""
    bits = ir.IntType(LANES)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


def _ldexp(builder: Any, lanes: Any, times: Any) -> Any:
    """x·2ⁿ for a whole n, which is added straight to the exponent's bits. Nothing checks their range."""
    shift = builder.shl(builder.fptosi(times, _WHOLES), _WHOLES(23))
    return builder.bitcast(builder.add(builder.bitcast(lanes, _WHOLES), shift), _FLOATS)


_operator(lambda builder, a, b: builder.fadd(a, b, flags=_FAST), operator.add, operator.iadd)
_operator(lambda builder, a, b: builder.fsub(a, b, flags=_FAST), operator.sub)
_operator(lambda builder, a, b: builder.fmul(a, b, flags=_FAST), operator.mul)
_operator(lambda builder, a, b: builder.fdiv(a, b, flags=_FAST), operator.truediv)
_operator(lambda builder, a, b: builder.fcmp_ordered(">", a, b, flags=_FAST), operator.gt, result=_MASK)

load, store = intrinsic(_load), intrinsic(_store)
broadcast = _unary(lambda builder, lanes: lanes)
fabs, sqrt, floor = _unary(_llvm("fabs")), _unary(_llvm("sqrt")), _unary(_llvm("floor"))
minimum, maximum = _binary(_llvm("minnum")), _binary(_llvm("maxnum"))
ldexp = _binary(_ldexp)
sum_lanes, any_lane = _unary(_sum_lanes, types.float32), _unary(_any_lane, types.boolean)
where = intrinsic(lambda _, mask, yes, no: (_LANES(mask, yes, no), _lowering(ir.IRBuilder.select)))
