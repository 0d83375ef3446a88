"""A Numba number that holds one float for each of several models, which are called lanes.

The processor adds or multiplies all lanes in one instruction. Compiled code that was written for
floats works on these numbers unchanged, so one solver serves a single run and an ensemble. Lanes
never mix. Numba's own loop vectoriser gains under half as much here, as the loops are so short.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_model,
    type_callable,
)


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"Lanes({width})")


@register_model(_Lanes)
class _Vector(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(ir.DoubleType(), lanes.width))


@intrinsic
def across(_: Any, array: Any, lanes: Any) -> Any:
    """View a C-ordered float array of shape (..., width) as one of shape (...), in lanes.

    ``lanes`` is any tuple of that width, since a tuple's length is known when compiling. One lane
    is a plain float. The view does not keep the array alive.
    """
    number = _Lanes(len(lanes)) if len(lanes) > 1 else types.float64
    view = types.Array(number, array.ndim - 1, "C", aligned=len(lanes) == 1)

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        old = context.make_array(array)(context, builder, arguments[0])
        new = context.make_array(view)(context, builder)
        context.populate_array(
            new,
            data=builder.bitcast(old.data, new.data.type),
            shape=[builder.extract_value(old.shape, axis) for axis in range(view.ndim)],
            strides=[builder.extract_value(old.strides, axis) for axis in range(view.ndim)],
            itemsize=8 * len(lanes),
            meminfo=None,
        )
        return new._getvalue()

    return (view(array, lanes), build) if array.layout == "C" else None


def one_lane(array: Any, lane: int, lanes: tuple[int, ...]) -> Any:
    """``array[..., lane]``, which compiled code knows to be contiguous if it is the only lane."""
    return array[..., lane]


@overload(one_lane)
def _one_lane(array: Any, lane: Any, lanes: Any) -> Any:
    def only_lane(array: Any, lane: Any, lanes: Any) -> Any:
        return across(array, lanes)

    def any_lane(array: Any, lane: Any, lanes: Any) -> Any:
        return array[..., lane]

    return only_lane if len(lanes) == 1 else any_lane


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """``then if a < b else otherwise``, lane by lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right, yes, no = _spread(context, builder, signature, arguments)
        return builder.select(builder.fcmp_ordered("<", left, right), yes, no)

    return (_widest(a, b, then, otherwise) or types.float64)(a, b, then, otherwise), build


def _widest(*kinds: Any) -> _Lanes | None:
    return next((kind for kind in kinds if isinstance(kind, _Lanes)), None)


def _spread(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments, with each plain number copied into every lane of the result's type."""
    result, values = signature.return_type, []
    for value, kind in zip(arguments, signature.args, strict=True):
        if not isinstance(kind, _Lanes):
            value = number = context.cast(builder, value, kind, types.float64)
            if isinstance(result, _Lanes):
                value = context.get_value_type(result)(None)
                for lane in range(result.width):
                    value = builder.insert_element(value, number, ir.IntType(32)(lane))
        values.append(value)
    return values


def _define(operation: Any, instruction: str) -> None:
    def result(a: Any, b: Any) -> Any:
        return _widest(a, b)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = _spread(context, builder, signature, arguments)
        return getattr(builder, instruction)(*values, flags=["contract"])

    type_callable(operation)(lambda _: result)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(operation, *kinds)(build)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)
