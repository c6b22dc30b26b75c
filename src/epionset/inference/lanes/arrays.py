"""Arrays whose last axis is the lanes."""

import functools
import math
import operator
from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numpy.typing import ArrayLike

from epionset.arrays import Floats
from epionset.inference.lanes.numbers import DOUBLES, LANES, WIDTH

# A vector that straddles two cache lines takes twice as long to load.
_ALIGNMENT = 64


class LaneArray:
    """Zeros of the shape (*`shape`, WIDTH), which Python reads and writes as `values`.

    A kernel indexes it as it would `values`, with whole numbers from 0, and gets a `Lanes` where
    only the last axis is left.
    """

    def __init__(self, *shape: int) -> None:
        size = math.prod(shape) * WIDTH
        memory = np.zeros(size + _ALIGNMENT // 8)
        skipped = -memory.ctypes.data % _ALIGNMENT // 8
        self.values: Floats = memory[skipped : skipped + size].reshape(*shape, WIDTH)
        self.layout = (self.values.ctypes.data, *map(int, shape))

    @classmethod
    def of(cls, values: ArrayLike) -> "LaneArray":
        """A copy of `values`, whose last axis has a number for each lane or one for all."""
        array = cls(*np.shape(values)[:-1])
        array.values[:] = values
        return array

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy must not keep this one's address."""
        return LaneArray.of, (self.values,)

    if TYPE_CHECKING:

        def __len__(self) -> int: ...
        def __getitem__(self, index: Any) -> Any: ...
        def __setitem__(self, index: Any, value: Any) -> None: ...


class ArrayType(types.Type):  # type: ignore[misc]
    """A kernel has the array's `layout`: an address, and the length of each axis but the last."""

    def __init__(self, axes: int) -> None:
        self.axes, self.layout = axes, types.UniTuple(types.intp, 1 + axes)
        super().__init__(f"LaneArray({axes})")


@extending.register_model(ArrayType)
class _Model(extending.models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: ArrayType) -> None:
        lengths = [(f"length{axis}", types.intp) for axis in range(kind.axes)]
        super().__init__(manager, kind, [("start", types.CPointer(LANES)), *lengths])


def _unbox(kind: ArrayType, array: Any, c: Any) -> Any:
    layout = c.pyapi.object_getattr_string(array, "layout")
    native = c.unbox(kind.layout, layout)
    c.pyapi.decref(layout)
    address, *lengths = cgutils.unpack_tuple(c.builder, native.value)
    start = c.builder.inttoptr(address, DOUBLES.as_pointer())
    return extending.NativeValue(cgutils.pack_struct(c.builder, [start, *lengths]), native.is_error)


def _element(array: Any, index: Any) -> Any:
    """The type of `array[index]`, if that is an index into a LaneArray."""
    indices = index if isinstance(index, types.BaseTuple) else [index]
    if not isinstance(array, ArrayType) or not all(isinstance(i, types.Integer) for i in indices):
        return None
    left = array.axes - len(indices)
    return ArrayType(left) if left > 0 else {0: LANES, -1: types.float64}.get(left)


def _locate(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """A pointer to `array[index]`, followed by the lengths of the axes that are left."""
    start, *lengths = cgutils.unpack_tuple(builder, arguments[0], 1 + signature.args[0].axes)
    kinds, indices = [signature.args[1]], [arguments[1]]
    if isinstance(kinds[0], types.BaseTuple):
        kinds, indices = list(kinds[0]), cgutils.unpack_tuple(builder, arguments[1])
    indices = [context.cast(builder, i, k, types.intp) for i, k in zip(indices, kinds, strict=True)]
    offset = indices[0]
    for axis in range(1, len(lengths)):
        offset = builder.mul(offset, lengths[axis])
        offset = builder.add(offset, indices[axis]) if axis < len(indices) else offset
    pointer = builder.gep(start, [offset])
    if len(indices) > len(lengths):
        pointer = builder.gep(builder.bitcast(pointer, ir.DoubleType().as_pointer()), indices[-1:])
    return [pointer, *lengths[len(indices) :]]


def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    pointer, *lengths = _locate(context, builder, signature, arguments)
    if lengths:
        return cgutils.pack_struct(builder, [pointer, *lengths])
    return builder.load(pointer, align=8)


def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _locate(context, builder, signature, arguments)[0], align=8)
    return context.get_dummy_value()


def _type_set(array: Any, index: Any, value: Any) -> Any:
    element = _element(array, index)
    return types.none(array, index, element) if element in (LANES, types.float64) else None


def _view(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    *lengths, last = cgutils.unpack_tuple(builder, array.shape)
    start = builder.bitcast(array.data, DOUBLES.as_pointer())
    return cgutils.pack_struct(builder, [start, *lengths, builder.udiv(last, last.type(WIDTH))])


def _view_of(context: Any, array: Any) -> Any:
    suits = isinstance(array, types.Array) and (array.dtype, array.layout) == (types.float64, "C")
    return (ArrayType(array.ndim)(array), _view) if suits else None


# In a kernel, a NumPy array seen as a LaneArray: its last axis in blocks of WIDTH, which must
# divide it.
in_blocks = extending.intrinsic(_view_of)

_type_with = functools.cache(ArrayType)
extending.typeof_impl.register(LaneArray)(lambda array, _: _type_with(len(array.layout) - 1))
extending.unbox(ArrayType)(_unbox)
extending.type_callable(operator.getitem)(lambda _: _element)
extending.type_callable(operator.setitem)(lambda _: _type_set)
extending.type_callable(len)(lambda _: lambda x: types.intp if isinstance(x, ArrayType) else None)
extending.lower_builtin(operator.getitem, ArrayType, types.Any)(_get)
extending.lower_builtin(operator.setitem, ArrayType, types.Any, types.Any)(_set)
extending.lower_builtin(len, ArrayType)(lambda _, builder, __, x: builder.extract_value(x[0], 1))
