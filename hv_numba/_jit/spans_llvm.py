"""The compiled forms of the functions in `spans`, and the types of spans and of lanes."""

import operator
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np.numpy_support import from_dtype

from .spans import CACHE_LINE, LINE_ITEMS, QUAD, after, hold, line, part, take, view


class Lanes(types.Type):
    def __init__(self, element: Any, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(name=f"{element}x{count}")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.element).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


class _Span(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"span({dtype})")

    @property
    def mangling_args(self) -> tuple[str, list[Any]]:
        return "span", [self.dtype]


@register_model(_Span)
class _SpanModel(models.PrimitiveModel):
    def __init__(self, manager: Any, span: _Span) -> None:
        pointer = manager.lookup(span.dtype).get_data_type().as_pointer()
        size = manager.lookup(types.intp).get_value_type()
        super().__init__(manager, span, ir.LiteralStructType([pointer, size]))


class _QuadRecord(types.Record):
    @property
    def dtype(self) -> np.dtype[Any]:  # NumPy has no quads; Numba asks only for the size.
        return np.dtype((np.void, self.size))


register_model(_QuadRecord)(models.RecordModel)
QUAD_TYPE = Lanes(types.float64, 4)


class Template(AbstractTemplate):
    # A template for one target is tried before Numba's many generic ones, which saves seconds.
    metadata: ClassVar = {"target": "cpu"}


def compiled(function: Callable[..., Any], typer: Callable[..., Any]) -> Callable[..., Any]:
    """Register the decorated code generator for `function`; `typer` gives its result type."""
    type_callable(function)(lambda context: typer)
    return lower_builtin(function, types.VarArg(types.Any))


def extent(context: Any, builder: Any, kind: Any, value: Any) -> tuple[Any, Any]:
    """Return the pointer and the length of a span or of a C-ordered array."""
    if isinstance(kind, _Span):
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    array = context.make_array(kind)(context, builder, value)
    return array.data, array.nitems


def address(context: Any, builder: Any, kind: Any, value: Any, start: Any, count: int = 1) -> Any:
    """Return a pointer to `value[start]`, from which `count` items will be used."""
    data, size = extent(context, builder, kind, value)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(count - 1))):
            cgutils.do_boundscheck(context, builder, index, size)
    return builder.gep(data, [start], inbounds=True)


def _span_of(dtype: Any) -> _Span:
    item, four = dtype.dtype, from_dtype(QUAD)
    if isinstance(item, types.Record):
        fields = []
        for name, field in item.fields.items():
            kind = QUAD_TYPE if field.type == four else field.type
            fields.append((name, {"type": kind, "offset": field.offset}))
        item = _QuadRecord(fields, item.size, aligned=False)
    return _Span(QUAD_TYPE if item == four else item)


def _make(context: Any, builder: Any, span: _Span, data: Any, size: Any) -> Any:
    struct = context.get_value_type(span)
    data = builder.bitcast(data, struct.elements[0])
    return builder.insert_value(builder.insert_value(struct(ir.Undefined), data, 0), size, 1)


def _item_size(context: Any, kind: Any) -> int:
    return int(context.get_abi_sizeof(context.get_data_type(kind.dtype)))


@compiled(view, lambda array, dtype: _span_of(dtype))
def _view(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    data, count = extent(context, builder, sig.args[0], args[0])
    size = builder.mul(count, count.type(_item_size(context, sig.args[0])))
    count = builder.udiv(size, size.type(_item_size(context, sig.return_type)))
    return _make(context, builder, sig.return_type, data, count)


@compiled(take, lambda arena, count, dtype: _span_of(dtype))
def _take(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    (items, length), count = extent(context, builder, sig.args[0], args[0]), args[1]
    start, integer = builder.load(items), count.type
    size = builder.mul(count, integer(_item_size(context, sig.return_type)))
    lines = builder.udiv(builder.add(size, integer(CACHE_LINE - 1)), integer(CACHE_LINE))
    end = builder.add(start, builder.mul(lines, integer(LINE_ITEMS)))
    builder.store(end, items)
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">", end, length)):
        context.call_conv.return_user_exc(builder, MemoryError, ("the arena is full",))
    return _make(context, builder, sig.return_type, builder.gep(items, [start]), count)


def _slice(context: Any, builder: Any, span: _Span, value: Any, start: Any, count: Any) -> Any:
    data, size = extent(context, builder, span, value)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, count)):
            cgutils.do_boundscheck(context, builder, index, builder.add(size, size.type(1)))
    return _make(context, builder, span, builder.gep(data, [start], inbounds=True), count)


@compiled(after, lambda span, start: span)
def _after(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    count = builder.sub(builder.extract_value(args[0], 1), args[1])
    return _slice(context, builder, sig.return_type, args[0], args[1], count)


@compiled(part, lambda span, start, count: span)
def _part(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return _slice(context, builder, sig.return_type, *args)


@compiled(line, lambda span, index, length: span)
def _line(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    span, index, length = args
    return _slice(context, builder, sig.return_type, span, builder.mul(index, length), length)


@compiled(hold, lambda array: types.none)
def _hold(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return context.get_dummy_value()


@infer_global(len)
class _Length(Template):
    def generic(self, args: Any, keywords: Any) -> Any:
        return signature(types.intp, *args) if isinstance(args[0], _Span) else None


@lower_builtin(len, _Span)
def _length(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@infer_global(operator.getitem)
class _Read(Template):
    def generic(self, args: Any, keywords: Any) -> Any:
        found = isinstance(args[0], _Span) and isinstance(args[1], types.Integer)
        return signature(args[0].dtype, args[0], types.intp) if found else None


@lower_builtin(operator.getitem, _Span, types.Integer)
def _read(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    pointer = address(context, builder, sig.args[0], *args)
    return context.unpack_value(builder, sig.return_type, pointer, _alignment(sig.args[0]))


@infer_global(operator.setitem)
class _Write(Template):
    def generic(self, args: Any, keywords: Any) -> Any:
        found = isinstance(args[0], _Span) and isinstance(args[1], types.Integer)
        return signature(types.none, args[0], types.intp, args[0].dtype) if found else None


@lower_builtin(operator.setitem, _Span, types.Integer, types.Any)
def _write(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    pointer = address(context, builder, sig.args[0], *args[:2])
    builder.store(args[2], pointer, align=_alignment(sig.args[0]))
    return context.get_dummy_value()


def _alignment(span: _Span) -> int | None:
    return 8 if span.dtype == QUAD_TYPE else None
