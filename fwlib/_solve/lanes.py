"""A Numba number that holds four floats, which are called lanes.

The processor adds or multiplies all lanes in one instruction, and treats every lane alike. Where it
can, it fuses a product and a sum and rounds them once, so the last digits depend on the processor.
Numba's own loop vectoriser gains under half as much here, as the loops are so short.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4
FLOAT_BYTES = 8
_CELL_BYTES = 4


class _Lanes(types.Type):
    pass


_WIDE = _Lanes("Lanes")  # As Numba knows it.
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)  # As LLVM does.


@register_model(_Lanes)
class _Vector(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


@intrinsic
def across(_: Any, array: Any) -> Any:
    """View a C-ordered float array in lanes, so that its last axis is a quarter as long."""
    view = types.Array(_WIDE, array.ndim, "C", aligned=False)

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        old = context.make_array(array)(context, builder, arguments[0])
        new = context.make_array(view)(context, builder)
        shape = [builder.extract_value(old.shape, axis) for axis in range(view.ndim)]
        last = shape.pop()
        strides = [builder.extract_value(old.strides, axis) for axis in range(view.ndim - 1)]
        context.populate_array(
            new,
            data=builder.bitcast(old.data, new.data.type),
            shape=[*shape, builder.udiv(last, last.type(LANES))],
            strides=[*strides, last.type(FLOAT_BYTES * LANES)],
            itemsize=FLOAT_BYTES * LANES,
            meminfo=None,
        )
        return new._getvalue()

    return (view(array), build) if array.layout == "C" else None


def _pointers(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """To the cells that a row names: four floats, or one vector if ``runs`` is a tuple of four."""
    runs_type, values_type, cells_type = signature.args[:3]
    _, values, cells, row = arguments[:4]
    first_value = context.make_array(values_type)(context, builder, values).data
    first_cell = context.make_array(cells_type)(context, builder, cells).data
    floats = builder.bitcast(first_value, ir.DoubleType().as_pointer())
    if len(runs_type) > 1:
        cell = builder.zext(builder.load(builder.gep(first_cell, [row])), row.type)
        return [builder.bitcast(builder.gep(floats, [cell]), _VECTOR.as_pointer())]
    # The row's four 32-bit cells are read as two 64-bit pairs, which takes half as many loads.
    all_pairs = builder.bitcast(first_cell, row.type.as_pointer())
    pairs = builder.gep(all_pairs, [builder.add(row, row)])
    found = []
    for n in range(2):
        pair = builder.load(builder.gep(pairs, [row.type(n)]), align=_CELL_BYTES)
        low_half = builder.and_(pair, row.type(2**32 - 1))
        high_half = builder.lshr(pair, row.type(32))
        found += [low_half, high_half]
    return [builder.gep(floats, [cell]) for cell in found]


@intrinsic
def take(_: Any, runs: Any, values: Any, cells: Any, row: Any) -> Any:
    """Fill the lanes from ``values``. ``runs`` is a tuple, whose length is known when compiling.

    For one run, a row of ``cells`` names four cells. For four, it names the first of four in a row.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointers = _pointers(context, builder, signature, arguments)
        found = [builder.load(pointer, align=FLOAT_BYTES) for pointer in pointers]
        return _joined(builder, found) if len(found) > 1 else found[0]

    return _WIDE(runs, values, cells, types.uint64), build


@intrinsic
def put(_: Any, runs: Any, values: Any, cells: Any, row: Any, new: Any) -> Any:
    """Write the lanes of ``new`` to where `take` reads."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointers = _pointers(context, builder, signature, arguments)
        whole = arguments[-1]
        for lane, pointer in enumerate(pointers):
            part = builder.extract_element(whole, ir.IntType(32)(lane))
            builder.store(part if len(pointers) > 1 else whole, pointer, align=FLOAT_BYTES)

    return types.none(runs, values, cells, types.uint64, new), build


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """``then if a < b else otherwise``, lane by lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right, yes, no = _spread(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered("<", left, right), yes, no)

    return _WIDE(a, b, then, otherwise), build


@intrinsic
def zero(_: Any) -> Any:
    """0 in every lane."""
    return _WIDE(), lambda *_: _VECTOR(None)


def _joined(builder: Any, floats: Any) -> Any:
    vector = _VECTOR(None)
    for lane, number in enumerate(floats):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _spread(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each plain number copied into every lane."""

    def in_lanes(value: Any, kind: Any) -> Any:
        if kind == _WIDE:
            return value
        return _joined(builder, [context.cast(builder, value, kind, types.float64)] * LANES)

    return list(map(in_lanes, arguments, signature.args))


def _define(operation: Any, instruction: str) -> None:
    """Teach Numba an operator, between two numbers in lanes or one and a plain number."""

    def result(a: Any, b: Any) -> Any:
        return _WIDE if _WIDE in (a, b) else None

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = _spread(context, builder, signature, arguments)
        return getattr(builder, instruction)(*values, flags=["contract"])

    type_callable(operation)(lambda _: result)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(operation, *kinds)(build)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)
