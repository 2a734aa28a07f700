"""Eight numbers that kernels treat as one, so that arithmetic compiles to vector instructions.

LLVM's own vectoriser gives up on long loop bodies, and does so silently. With this type a formula
is written once and serves for one problem or for eight. Plain numbers mix in freely.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import lower_builtin, models, register_model

WIDTH = 8
Lanes = Any  # For annotations: the values exist only inside kernels.
_INT32 = ir.IntType(32)
# Callers leave out an intrinsic's first argument, which its annotations cannot say.
intrinsic: Callable[[Any], Any] = extending.intrinsic
lowest_bit: Any = trailing_zeros


class LanesType(types.Type):
    """The numba type of WIDTH floats."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, WIDTH))


def _widen(context: Any, builder: Any, value: Any, source: Any, lanes: LanesType) -> Any:
    if isinstance(source, LanesType):
        return value
    empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
    number = context.cast(builder, value, source, lanes.dtype)
    first = builder.insert_element(empty, number, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, WIDTH), None))


def _define(function: Any, arity: int, emit: Callable[..., Any]) -> None:
    """Teach numba a function of lanes; `emit` takes the builder and the widened operands."""

    class Template(AbstractTemplate):
        def generic(self, args: Any, _keywords: Any) -> Any:
            kinds = {kind for kind in args if isinstance(kind, LanesType)}
            return kinds.pop()(*args) if len(kinds) == 1 and len(args) == arity else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *p, signature.return_type) for p in pairs))

    infer_global(function)(Template)
    lower_builtin(function, *[LanesType] * arity)(lower)
    if arity == 2:
        lower_builtin(function, LanesType, types.Number)(lower)
        lower_builtin(function, types.Number, LanesType)(lower)


def _emit_sqrt(builder: Any, value: Any) -> Any:
    name = f"llvm.sqrt.v{WIDTH}{value.type.element.intrinsic_name}"
    kind = ir.FunctionType(value.type, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


_define(operator.add, 2, lambda builder, a, b: builder.fadd(a, b, flags=("contract",)))
_define(operator.sub, 2, lambda builder, a, b: builder.fsub(a, b, flags=("contract",)))
_define(operator.mul, 2, lambda builder, a, b: builder.fmul(a, b, flags=("contract",)))
_define(operator.truediv, 2, lambda builder, a, b: builder.fdiv(a, b))
_define(operator.neg, 1, lambda builder, a: builder.fneg(a))
_define(max, 2, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(math.sqrt, 1, _emit_sqrt)


def _address(context: Any, builder: Any, kinds: Any, args: Any) -> Any:
    array = context.make_array(kinds[0])(context, builder, args[0])
    index = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(args[1:3], kinds[1:3], strict=True)
    ]
    pointer = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(pointer, context.get_value_type(LanesType(kinds[0].dtype)).as_pointer())


@intrinsic
def load(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """Read table[row, column : column + WIDTH]. The caller pads the table: nothing is checked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, args), align=4)

    return (LanesType(table.dtype)(table, row, column), emit) if table.layout == "C" else None


@intrinsic
def store(_typing: Any, table: Any, row: Any, column: Any, value: Any) -> Any:
    """Write table[row, column : column + WIDTH]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[3], _address(context, builder, signature.args, args), align=4)
        return context.get_dummy_value()

    return (types.none(table, row, column, value), emit) if table.layout == "C" else None


@intrinsic
def total(_typing: Any, value: Any) -> Any:
    """Add up the lanes, in a fixed order."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        terms = [builder.extract_element(args[0], _INT32(index)) for index in range(WIDTH)]
        while (half := len(terms) // 2) > 0:
            terms = [builder.fadd(terms[index], terms[index + half]) for index in range(half)]
        return terms[0]

    return value.dtype(value), emit


@intrinsic
def positive_bits(_typing: Any, value: Any) -> Any:
    """Return an integer whose bit n is set if lane n is above zero."""

    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        above = builder.fcmp_ordered(">", args[0], ir.Constant(args[0].type, None))
        return builder.zext(builder.bitcast(above, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(value), emit


@intrinsic
def where_positive(_typing: Any, test: Any, then: Any, otherwise: Any) -> Any:
    """Choose lane by lane. A test that is NaN counts as not above zero."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args[1:], signature.args[1:], strict=True)
        above = builder.fcmp_ordered(">", args[0], ir.Constant(args[0].type, None))
        return builder.select(above, *(_widen(context, builder, *pair, test) for pair in pairs))

    return test(test, then, otherwise), emit


@intrinsic
def add_scaled(_typing: Any, base: Any, factor: Any, rates: Any) -> Any:
    """Return base + factor * rates for two tuples of one type, numbers or lanes."""

    def emit(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        pairs = zip(*(cgutils.unpack_tuple(builder, args[n]) for n in (0, 2)), strict=True)
        fused = ("contract",)
        sums = [
            builder.fadd(a, builder.fmul(args[1], b, flags=fused), flags=fused) for a, b in pairs
        ]
        return context.make_tuple(builder, base, sums)

    return (base(base, factor, rates), emit) if base == rates and base.dtype == factor else None
