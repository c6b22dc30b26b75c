"""`Lanes` and `Mask`: LLVM's vectors as Numba types. They exist only inside kernels."""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typeconv import Conversion

WIDTH = 8

Lanes: TypeAlias = Any
Mask: TypeAlias = Any


class _Vector(types.Type):  # type: ignore[misc]
    """WIDTH values of a `scalar` type, which a single one converts to."""

    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(f"Lanes({scalar})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        kind = types.Boolean if self.scalar == types.boolean else (types.Float, types.Integer)
        return Conversion.safe if isinstance(other, kind) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


LANES, MASK = _Vector(types.float64), _Vector(types.boolean)
DOUBLES, WORDS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(64), WIDTH)


@extending.register_model(_Vector)
class _Model(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        scalar = manager.lookup(kind.scalar).get_value_type()
        super().__init__(manager, kind, ir.VectorType(scalar, WIDTH))


@extending.lower_cast(types.Number, _Vector)  # type: ignore[untyped-decorator]
@extending.lower_cast(types.Boolean, _Vector)  # type: ignore[untyped-decorator]
def _broadcast(context: Any, builder: Any, source: Any, target: _Vector, value: Any) -> Any:
    value = context.cast(builder, value, source, target.scalar)
    empty = ir.Constant(context.get_value_type(target), ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), WIDTH)(None))


def primitive(signature: Any, build: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels, which `build(builder, *arguments)` writes as LLVM instructions."""

    def name() -> None:
        raise TypeError("Lanes exist only inside compiled kernels.")

    _declare(name, signature, build, always=True)
    return name


def _declare(function: Any, signature: Any, build: Any, *, always: bool = False) -> None:
    def typer(a: Any, b: Any = None, c: Any = None) -> Any:
        return signature if always or signature.args[0] in (a, b) else None

    extending.type_callable(function)(lambda context: typer)
    extending.lower_builtin(function, *signature.args)(
        lambda context, builder, _, arguments: build(builder, *arguments)
    )


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*values, flags=["contract"])


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _library(name: str) -> Callable[..., Any]:
    def build(builder: Any, x: Any) -> Any:
        kind, full_name = ir.FunctionType(DOUBLES, [DOUBLES]), f"llvm.{name}.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), [x])

    return build


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


def _any(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _declare(getattr(operator, _prefix + _name), LANES(LANES, LANES), _arithmetic(_instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _declare(getattr(operator, _name), MASK(LANES, LANES), _comparison(_sign))
for _name, _instruction in {"and": "and_", "or": "or_", "xor": "xor"}.items():
    for _operator in (_instruction, f"i{_name}"):
        _declare(
            getattr(operator, _operator), MASK(MASK, MASK), getattr(ir.IRBuilder, _instruction)
        )
_declare(operator.invert, MASK(MASK), ir.IRBuilder.not_)
_declare(operator.neg, LANES(LANES), _arithmetic("fneg"))
_declare(abs, LANES(LANES), _library("fabs"))

where = primitive(LANES(MASK, LANES, LANES), ir.IRBuilder.select)
any_lane = primitive(types.boolean(MASK), _any)
lane = primitive(types.float64(LANES, types.intp), ir.IRBuilder.extract_element)
sqrt = primitive(LANES(LANES), _library("sqrt"))
square = primitive(LANES(LANES), lambda builder, x: builder.fmul(x, x, flags=["contract"]))
# If either argument is NaN, these give the second.
minimum = primitive(LANES(LANES, LANES), _choice("<"))
maximum = primitive(LANES(LANES, LANES), _choice(">"))
