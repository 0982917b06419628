"""The compiled forms of the functions in `lanes`. Importing this module registers them."""

import math
import operator
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import infer_global, signature
from numba.extending import lower_builtin

from . import lanes as python
from .lanes import OCTET, ROW
from .spans_llvm import QUAD_TYPE, Lanes, Template, address, compiled, extent

_QUAD, _OCTET, _ROW = QUAD_TYPE, Lanes(types.float32, OCTET), Lanes(types.float32, ROW)
_INT32 = ir.IntType(32)


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    """Return `value` as `lanes`, copying a number to every lane."""
    if isinstance(kind, Lanes):
        return value
    empty = context.get_value_type(lanes)(ir.Undefined)
    number = context.cast(builder, value, kind, lanes.element)
    first = builder.insert_element(empty, number, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT32, lanes.count)(None))


def _operands(context: Any, builder: Any, sig: Any, args: Any) -> list[Any]:
    return [
        _spread(context, builder, value, kind, sig.return_type)
        for value, kind in zip(args, sig.args, strict=True)
    ]


def _common(a: Any, b: Any) -> Lanes | None:
    """Return the type of a lane-wise operation on `a` and `b`."""
    for lanes, other in ((a, b), (b, a)):
        if isinstance(lanes, Lanes) and (other == lanes or isinstance(other, types.Number)):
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
    class Operator(Template):
        def generic(self, args: Any, keywords: Any) -> Any:
            lanes = _common(*args)
            return signature(lanes, *args) if lanes else None

    def generate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        a, b = _operands(context, builder, sig, args)
        if instruction in ("fadd", "fsub"):
            return _sum(builder, a, b, instruction == "fsub")
        return getattr(builder, instruction)(a, b)

    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *kinds)(generate)


for _name, _instruction in dict(add="fadd", sub="fsub", mul="fmul", truediv="fdiv").items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _instruction)


@infer_global(operator.getitem)
class _Lane(Template):
    def generic(self, args: Any, keywords: Any) -> Any:
        if isinstance(args[0], Lanes) and isinstance(args[1], types.Integer):
            return signature(args[0].element, args[0], types.intp)
        return None


@lower_builtin(operator.getitem, Lanes, types.Integer)
def _lane(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.extract_element(*args)


@compiled(python.quad, lambda a, b, c, d: _QUAD)
def _quad(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    result = context.get_value_type(_QUAD)(ir.Undefined)
    for lane, (value, kind) in enumerate(zip(args, sig.args, strict=True)):
        number = context.cast(builder, value, kind, types.float64)
        result = builder.insert_element(result, number, _INT32(lane))
    return result


@compiled(python.splat, lambda value: _QUAD)
@compiled(python.octet, lambda value: _OCTET)
@compiled(python.row, lambda value: _ROW)
def _splat(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _operands(context, builder, sig, args)[0]


@compiled(python.ramp, lambda first: first)
def _ramp(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.fadd(args[0], args[0].type([float(k) for k in range(sig.return_type.count)]))


def _shuffle(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(_INT32, len(lanes))(list(lanes)))


@compiled(python.backwards, lambda v: v)
def _backwards(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _shuffle(builder, args[0], args[0], range(sig.return_type.count)[::-1])


@compiled(python.joined, lambda a, b: Lanes(types.float64, 8))
def _joined(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _shuffle(builder, args[0], args[1], range(8))


@compiled(python.lower, lambda v: _QUAD)
def _lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _shuffle(builder, args[0], args[0], range(4))


@compiled(python.totals, lambda a, b, c, d: _QUAD)
def _totals(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    """Add neighbouring lanes of two vectors at a time, until each vector fills one lane in four."""
    count = sig.args[0].count

    def merge(a: Any, b: Any, first: list[int], gap: int) -> Any:
        lanes = [base + k for base in range(0, count, 4) for k in first]
        return builder.fadd(*(_shuffle(builder, a, b, [k + g for k in lanes]) for g in (0, gap)))

    pairs = [merge(args[k], args[k + 1], [0, count, 2, count + 2], 1) for k in (0, 2)]
    sums = merge(pairs[0], pairs[1], [0, 1, count, count + 1], 2)
    while count > 4:
        count //= 2
        halves = [_shuffle(builder, sums, sums, range(k, k + count)) for k in (0, count)]
        sums = builder.fadd(*halves)
    is_double = sig.args[0].element == types.float64
    return sums if is_double else builder.fpext(sums, context.get_value_type(_QUAD))


@compiled(python.total, lambda v: types.float64)
def _total(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    (v,) = args
    halves = [_shuffle(builder, v, v, lanes) for lanes in ([0, 1], [2, 3])]
    pair = builder.fadd(*halves)
    return builder.fadd(*(builder.extract_element(pair, _INT32(k)) for k in (0, 1)))


@compiled(python.maximum, _common)
def _maximum(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    a, b = _operands(context, builder, sig, args)
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


@compiled(python.minimum, _common)
def _minimum(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    a, b = _operands(context, builder, sig, args)
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


@compiled(python.exp, lambda v: _QUAD)
def _exp(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    """e^v = 2^k e^r, with k the integer nearest to v / log 2, and a Taylor series for e^r."""
    floats, integers = args[0].type, ir.VectorType(ir.IntType(64), 4)

    fused = partial(_call, builder, "fmuladd")

    rounder = floats([1.5 * 2.0**52] * 4)  # Adding it leaves k in the low bits.
    shifted = fused(args[0], floats([1 / math.log(2)] * 4), rounder)
    r = fused(builder.fsub(shifted, rounder), floats([-math.log(2)] * 4), args[0])
    terms, power = [floats([1 / math.factorial(k)] * 4) for k in range(12)], r
    while len(terms) > 1:  # Estrin's scheme: the products of a round are independent.
        pairs = [fused(terms[k], power, terms[k - 1]) for k in range(1, len(terms), 2)]
        terms, power = pairs + terms[2 * len(pairs) :], builder.fmul(power, power)
    exponent = builder.shl(builder.bitcast(shifted, integers), integers([52] * 4))
    return builder.bitcast(builder.add(builder.bitcast(terms[0], integers), exponent), floats)


@compiled(python.floor, lambda v: _QUAD)
def _floor(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _call(builder, "floor", *args)


@compiled(python.sqrt, lambda v: v)
def _sqrt(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _call(builder, "sqrt", *args)


@compiled(python.combine, lambda factors, quads, start: _QUAD)
def _combine(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    factors, quads, start = args
    first = address(context, builder, sig.args[1], quads, start, 4)

    def term(k: int) -> Any:
        factor = _shuffle(builder, factors, factors, [k] * 4)
        vector = builder.load(builder.gep(first, [_INT32(k)]), align=8)
        return builder.fmul(factor, vector)

    return reduce(partial(_sum, builder), map(term, range(4)))


@compiled(python.cheaper, _common)
def _cheaper(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    # Such floats order as their bits do, and more of a core's ports compare integers.
    a, b = (builder.bitcast(v, ir.VectorType(_INT32, ROW)) for v in args)
    return builder.bitcast(builder.select(builder.icmp_signed("<", a, b), a, b), args[0].type)


@compiled(python.any_below, lambda v, limit: types.boolean)
def _any_below(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    limit = _spread(context, builder, args[1], sig.args[1], _ROW)
    bits = builder.bitcast(builder.fcmp_ordered("<", args[0], limit), ir.IntType(ROW))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _pointer(context: Any, builder: Any, kind: Any, array: Any, start: Any, count: int) -> Any:
    """Return a pointer to the `count` items from `array[start]` on, as one vector."""
    vector = ir.VectorType(context.get_value_type(kind.dtype), count)
    first = address(context, builder, kind, array, start, count)
    return builder.bitcast(first, vector.as_pointer())


@compiled(python.load_octet, lambda array, start: _OCTET)
@compiled(python.load, lambda array, start: _ROW if array.dtype == types.float32 else _QUAD)
def _load(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    pointer = _pointer(context, builder, sig.args[0], args[0], args[1], sig.return_type.count)
    return builder.load(pointer, align=4)


@compiled(python.store, lambda array, start, value: types.none)
def _store(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    pointer = _pointer(context, builder, sig.args[0], args[0], args[1], sig.args[2].count)
    value = args[2]
    if sig.args[2].element != sig.args[0].dtype:
        value = builder.fptrunc(value, ir.VectorType(ir.FloatType(), 4))
    builder.store(value, pointer, align=4)
    return context.get_dummy_value()


@compiled(python.item, lambda array, index: array.dtype)
def _item(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.load(address(context, builder, sig.args[0], *args))


@compiled(python.lookup, lambda f, position: types.UniTuple(position, 2))
def _lookup(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    (f, position), (kind, lanes) = args, sig.args
    size = extent(context, builder, kind, f)[1]
    inside = position
    for test, bound in ((">", size.type(0)), ("<", builder.sub(size, size.type(2)))):
        bound = _spread(context, builder, bound, types.intp, lanes)
        inside = builder.select(builder.fcmp_ordered(test, inside, bound), inside, bound)
    index = builder.fptosi(inside, ir.VectorType(_INT32, lanes.count))

    # Loading the two ends of each interval together beats a gather.
    indices = [builder.extract_element(index, _INT32(k)) for k in range(lanes.count)]
    if lanes == _OCTET:  # So many indices are quicker to pass through memory.
        memory = builder.bitcast(cgutils.alloca_once_value(builder, index), _INT32.as_pointer())
        barrier = ir.FunctionType(ir.VoidType(), [memory.type])  # Or LLVM would extract them.
        builder.asm(barrier, "", "r,~{memory}", [memory], True)
        indices = [builder.load(builder.gep(memory, [_INT32(k)])) for k in range(OCTET)]
    starts = (builder.zext(k, size.type) for k in indices)
    ends = [builder.load(_pointer(context, builder, kind, f, k, 2), align=4) for k in starts]
    # Processors shuffle fastest within each half of a register.
    half, quarter = lanes.count // 2, lanes.count // 4
    order = [k + side * half + j for k in (0, quarter) for side in (0, 1) for j in range(quarter)]
    ends = [ends[k] for k in order]
    while len(ends) > 2:
        both = range(2 * ends[0].type.count)
        ends = [_shuffle(builder, a, b, both) for a, b in zip(ends[::2], ends[1::2], strict=True)]
    places = [2 * order.index(lane) for lane in range(lanes.count)]
    left, right = (_shuffle(builder, ends[0], ends[1], [at + k for at in places]) for k in (0, 1))
    slope = builder.fsub(right, left)
    within = builder.fsub(position, builder.sitofp(index, position.type))
    value = _call(builder, "fmuladd", within, slope, left)
    return context.make_tuple(builder, sig.return_type, [value, slope])
