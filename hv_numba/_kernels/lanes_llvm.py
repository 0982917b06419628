"""The compiled forms of the functions in `lanes`. Importing this module registers them."""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np.numpy_support import from_dtype

from .lanes import (
    ROW,
    any_below,
    as_quads,
    cheaper,
    combine,
    exp,
    item,
    load,
    lookup,
    maximum,
    minimum,
    quad,
    row,
    splat,
    sqrt,
    store,
    total,
    with_quads,
)


class _Lanes(types.Type):
    def __init__(self, element: Any, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(name=f"{element}x{count}")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


_QUAD, _ROW = _Lanes(types.float64, 4), _Lanes(types.float32, ROW)
_INT32 = ir.IntType(32)


class _Template(AbstractTemplate):
    # A template for one target is tried before Numba's many generic ones, which saves seconds.
    metadata: ClassVar = {"target": "cpu"}


def _compiled(function: Callable[..., Any], typer: Callable[..., Any]) -> Callable[..., Any]:
    """Register the decorated code generator for `function`; `typer` gives its result type."""
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, types.VarArg(types.Any))


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: _Lanes) -> Any:
    """Return `value` as `lanes`, copying a number to every lane."""
    if isinstance(kind, _Lanes):
        return value
    empty = context.get_value_type(lanes)(ir.Undefined)
    first = builder.insert_element(
        empty, context.cast(builder, value, kind, lanes.element), _INT32(0)
    )
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT32, lanes.count)(None))


def _operands(context: Any, builder: Any, sig: Any, args: Any) -> list[Any]:
    return [
        _spread(context, builder, value, kind, sig.return_type)
        for value, kind in zip(args, sig.args, strict=True)
    ]


def _common(a: Any, b: Any) -> _Lanes | None:
    """Return the type of a lane-wise operation on `a` and `b`."""
    for lanes, other in ((a, b), (b, a)):
        if isinstance(lanes, _Lanes) and (other == lanes or isinstance(other, types.Number)):
            return lanes
    return None


def _call(builder: Any, intrinsic: str, *args: Any) -> Any:
    vector = args[0].type
    name = f"llvm.{intrinsic}.v{vector.count}{vector.element.intrinsic_name}"
    kind = ir.FunctionType(vector, [vector] * len(args))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)


def _sum(builder: Any, a: Any, b: Any, subtract: bool = False) -> Any:
    """Return a + b or a - b, fused with a product that is written in the same expression.

    Fusing here and not in the optimiser makes every compilation round alike.
    """
    if getattr(b, "opname", None) == "fmul":
        x, y = b.operands
        return _call(builder, "fmuladd", builder.fneg(x) if subtract else x, y, a)
    if getattr(a, "opname", None) == "fmul":
        return _call(builder, "fmuladd", *a.operands, builder.fneg(b) if subtract else b)
    return builder.fsub(a, b) if subtract else builder.fadd(a, b)


def _define_operator(function: Any, instruction: str) -> None:
    @infer_global(function)
    class Template(_Template):
        def generic(self, args: Any, keywords: Any) -> Any:
            lanes = _common(*args)
            return signature(lanes, *args) if lanes else None

    def generate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        a, b = _operands(context, builder, sig, args)
        if instruction in ("fadd", "fsub"):
            return _sum(builder, a, b, instruction == "fsub")
        return getattr(builder, instruction)(a, b)

    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *kinds)(generate)


for _name, _instruction in dict(add="fadd", sub="fsub", mul="fmul", truediv="fdiv").items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _instruction)


@infer_global(operator.getitem)
class _Lane(_Template):
    def generic(self, args: Any, keywords: Any) -> Any:
        if isinstance(args[0], _Lanes) and isinstance(args[1], types.Integer):
            return signature(args[0].element, args[0], types.intp)
        return None


@lower_builtin(operator.getitem, _Lanes, types.Integer)
def _lane(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.extract_element(*args)


@_compiled(quad, lambda a, b, c, d: _QUAD)
def _quad(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    result = context.get_value_type(_QUAD)(ir.Undefined)
    for lane, (value, kind) in enumerate(zip(args, sig.args, strict=True)):
        number = context.cast(builder, value, kind, types.float64)
        result = builder.insert_element(result, number, _INT32(lane))
    return result


@_compiled(splat, lambda value: _QUAD)
@_compiled(row, lambda value: _ROW)
def _splat(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _operands(context, builder, sig, args)[0]


@_compiled(total, lambda v: types.float64)
def _total(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    (v,) = args
    halves = [builder.shuffle_vector(v, v, ir.VectorType(_INT32, 2)(k)) for k in ([0, 1], [2, 3])]
    pair = builder.fadd(*halves)
    return builder.fadd(*(builder.extract_element(pair, _INT32(k)) for k in (0, 1)))


@_compiled(maximum, _common)
def _maximum(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    a, b = _operands(context, builder, sig, args)
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@_compiled(minimum, _common)
def _minimum(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    a, b = _operands(context, builder, sig, args)
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@_compiled(exp, lambda v: _QUAD)
def _exp(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    """e^v = 2^k e^r, with k the integer nearest to v / log 2, and a Taylor series for e^r."""
    floats, integers = args[0].type, ir.VectorType(ir.IntType(64), 4)

    fused = partial(_call, builder, "fmuladd")

    rounder = floats([1.5 * 2.0**52] * 4)  # Adding it leaves k in the low bits.
    shifted = fused(args[0], floats([1 / math.log(2)] * 4), rounder)
    r = fused(builder.fsub(shifted, rounder), floats([-math.log(2)] * 4), args[0])
    terms, power = [floats([1 / math.factorial(k)] * 4) for k in range(12)], r
    while len(terms) > 1:  # Estrin's scheme: the products of a round are independent.
        pairs = [
            fused(odd, power, even) for even, odd in zip(terms[::2], terms[1::2], strict=False)
        ]
        terms, power = pairs + terms[2 * len(pairs) :], builder.fmul(power, power)
    exponent = builder.shl(builder.bitcast(shifted, integers), integers([52] * 4))
    return builder.bitcast(builder.add(builder.bitcast(terms[0], integers), exponent), floats)


@_compiled(sqrt, lambda v: _QUAD)
def _sqrt(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _call(builder, "sqrt", *args)


@_compiled(combine, lambda factors, quads, start: _QUAD)
def _combine(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    factors, quads, start = args
    first = _pointer(context, builder, sig.args[1], quads, start, 4, factors.type)

    def term(k: int) -> Any:
        factor = builder.shuffle_vector(factors, factors, ir.VectorType(_INT32, 4)([k] * 4))
        vector = builder.load(builder.gep(first, [_INT32(k)]), align=8)
        return builder.fmul(factor, vector)

    return reduce(partial(_sum, builder), map(term, range(4)))


@_compiled(cheaper, _common)
def _cheaper(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    # Such floats order as their bits do, and more of a core's ports compare integers.
    a, b = (builder.bitcast(v, ir.VectorType(_INT32, ROW)) for v in args)
    return builder.bitcast(builder.select(builder.icmp_signed("<", a, b), a, b), args[0].type)


@_compiled(any_below, lambda v, limit: types.boolean)
def _any_below(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    limit = _spread(context, builder, args[1], sig.args[1], _ROW)
    bits = builder.bitcast(builder.fcmp_ordered("<", args[0], limit), ir.IntType(ROW))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _pointer(
    context: Any, builder: Any, kind: Any, array: Any, start: Any, count: int, target: Any = None
) -> Any:
    """Return a pointer to `count` items from `array[start]` on, by default as one vector."""
    array = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(count - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    target = target or ir.VectorType(context.get_value_type(kind.dtype), count)
    return builder.bitcast(builder.gep(array.data, [start], inbounds=True), target.as_pointer())


@_compiled(load, lambda array, start: _ROW if array.dtype == types.float32 else _QUAD)
def _load(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    pointer = _pointer(context, builder, sig.args[0], args[0], args[1], sig.return_type.count)
    return builder.load(pointer, align=4)


@_compiled(store, lambda array, start, value: types.none)
def _store(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    pointer = _pointer(context, builder, sig.args[0], args[0], args[1], sig.args[2].count)
    builder.store(args[2], pointer, align=4)
    return context.get_dummy_value()


@_compiled(item, lambda array, index: array.dtype)
def _item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    pointer = _pointer(context, builder, sig.args[0], args[0], args[1], 1)
    return builder.extract_element(builder.load(pointer, align=4), _INT32(0))


@_compiled(lookup, lambda f, position: types.UniTuple(_QUAD, 2))
def _lookup(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    """Load the two ends of each lane's interval together: faster than a gather instruction."""
    f, position = args
    size = context.make_array(sig.args[0])(context, builder, f).nitems
    last = _spread(context, builder, builder.sub(size, size.type(2)), types.intp, _QUAD)
    inside, zero = position, position.type([0.0] * 4)
    inside = builder.select(builder.fcmp_ordered(">", inside, zero), inside, zero)
    inside = builder.select(builder.fcmp_ordered("<", inside, last), inside, last)
    index = builder.fptosi(inside, ir.VectorType(_INT32, 4))
    starts = [builder.zext(builder.extract_element(index, _INT32(k)), size.type) for k in range(4)]
    ends = [builder.load(_pointer(context, builder, sig.args[0], f, k, 2), align=8) for k in starts]

    def shuffle(a: Any, b: Any, lanes: list[int]) -> Any:
        return builder.shuffle_vector(a, b, index.type(lanes))

    even, odd = shuffle(ends[0], ends[2], [0, 1, 2, 3]), shuffle(ends[1], ends[3], [0, 1, 2, 3])
    left = shuffle(even, odd, [0, 4, 2, 6])
    slope = builder.fsub(shuffle(even, odd, [1, 5, 3, 7]), left)
    within = builder.fsub(position, builder.sitofp(index, position.type))
    value = _call(builder, "fmuladd", within, slope, left)
    return context.make_tuple(builder, sig.return_type, [value, slope])


class _QuadRecord(types.Record):
    @property
    def dtype(self) -> np.dtype[Any]:  # NumPy has no quads; Numba asks only for the size.
        return np.dtype((np.void, self.size))


register_model(_QuadRecord)(models.RecordModel)


def _records_with_quads(array: Any) -> Any:
    four = from_dtype(np.dtype((np.float64, 4)))
    fields = [
        (name, {"type": _QUAD if field.type == four else field.type, "offset": field.offset})
        for name, field in array.dtype.fields.items()
    ]
    return array.copy(dtype=_QuadRecord(fields, array.dtype.size, aligned=False))


def _array_of_quads(array: Any) -> Any:
    return types.Array(_QUAD, array.ndim - 1, "C", aligned=False)


@_compiled(with_quads, _records_with_quads)
@_compiled(as_quads, _array_of_quads)
def _view(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    source = context.make_array(sig.args[0])(context, builder, args[0])
    view, axes = context.make_array(sig.return_type)(context, builder), sig.return_type.ndim
    strides = cgutils.unpack_tuple(builder, source.strides)[:axes]
    context.populate_array(
        view,
        data=builder.bitcast(source.data, view.data.type),
        shape=cgutils.unpack_tuple(builder, source.shape)[:axes],
        strides=strides,
        itemsize=strides[-1],
        meminfo=source.meminfo,
    )
    return impl_ret_borrowed(context, builder, sig.return_type, view._getvalue())
