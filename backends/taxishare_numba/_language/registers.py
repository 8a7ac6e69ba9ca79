"""Vector registers of integers, with the usual operators. An integer beside a register fills its lanes."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import models, register_model

from taxishare_numba._language.functions import INT, LONG, Plan, define, primitive
from taxishare_numba._language.memory import access, item_of, locate

Lanes = Any  # a register in a kernel; comparisons give one of 1-bit lanes


class Register(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int, lanes: int) -> None:
        self.bits, self.lanes = bits, lanes
        super().__init__(f"{lanes}xi{bits}")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), self.lanes)


register_model(Register)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))


def pick(builder: Any, value: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.VectorType(INT, len(lanes))(lanes))


def spread(builder: Any, value: Any, kind: Any) -> Any:
    """A register as it is, or an integer in every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    scalar = (builder.trunc if value.type.width > kind.element.width else builder.zext)(value, kind.element)
    return pick(builder, builder.insert_element(kind(ir.Undefined), scalar, INT(0)), [0] * kind.count)


def extreme(builder: Any, order: str, a: Any, b: Any) -> Any:
    return builder.select(builder.icmp_signed(order, a, b), a, b)


def reduce_lanes(builder: Any, order: str, value: Any) -> Any:
    while (half := value.type.count // 2) > 0:
        value = extreme(builder, order, *(pick(builder, value, list(range(at, at + half))) for at in (0, half)))
    return builder.extract_element(value, INT(0))


def _binary(emit: Callable[..., Any], compares: bool = False) -> Callable[..., Plan | None]:
    def plan(*kinds: Any) -> Plan | None:
        kind = next((kind for kind in kinds if isinstance(kind, Register)), None)
        if kind is None or len(kinds) != 2:
            return None
        result = Register(1, kind.lanes) if compares else kind
        return result, lambda context, builder, *values: emit(builder, *(spread(builder, x, kind.llvm) for x in values))

    return plan


def _operator(name: str, emit: Callable[..., Any], compares: bool = False) -> None:
    patterns = (Register, Register), (Register, types.Integer), (types.Integer, Register), (Register, types.Boolean)
    define(getattr(operator, name), _binary(emit, compares), *patterns)


for _name in ("add", "sub", "mul", "and_"):
    _operator(_name, getattr(ir.IRBuilder, _name))
for _name, _order in {"eq": "==", "le": "<=", "ge": ">=", "gt": ">"}.items():
    _operator(_name, lambda builder, a, b, order=_order: builder.icmp_signed(order, a, b), compares=True)


def _extreme(order: str) -> Callable[[Lanes, Lanes], Lanes]:
    plan = _binary(lambda builder, a, b: extreme(builder, order, a, b))
    define(plan, plan)
    return plan


def _reduction(order: str) -> Callable[[Lanes], int]:
    plan = types.int64, lambda context, builder, value: builder.sext(reduce_lanes(builder, order, value), LONG)
    return primitive(lambda kind: plan)


lesser, greater = _extreme("<"), _extreme(">")
least_lane, greatest_lane = _reduction("<"), _reduction(">")


def zeros(bits: int, lanes: int) -> Callable[[], Lanes]:
    """A function that gives a register of this shape, which kernels pass on as a model for others."""
    kind = Register(bits, lanes)
    return primitive(lambda: (kind, lambda context, builder: kind.llvm(None)))


lane_count: Callable[[Lanes], int] = primitive(lambda kind: (types.int64, lambda *unused: LONG(kind.lanes)))


@primitive
def as_shorts(kind: Register) -> Plan:
    shorts = Register(16, kind.lanes * kind.bits // 16)
    return shorts, lambda context, builder, value: builder.bitcast(value, shorts.llvm)


@primitive
def where(mask: Register, a: Any, b: Any) -> Plan:
    kind = Register(32, mask.lanes)
    return kind, lambda context, builder, test, *both: builder.select(
        test, *(spread(builder, value, kind.llvm) for value in both)
    )


@primitive
def bits_of(mask: Register) -> Plan:
    return types.int64, lambda context, builder, value: builder.zext(
        builder.bitcast(value, ir.IntType(mask.lanes)), LONG
    )


@primitive
def load(model: Register, cells: Any, index: Any) -> Plan:
    """Narrower items are widened."""
    item = item_of(cells)

    def emit(context: Any, builder: Any, unused: Any, value: Any, at: Any) -> Any:
        place = locate(context, builder, cells, value, at, LONG(model.lanes))
        return builder.sext(access(builder, place, Register(8 * item.size, model.lanes).llvm, item.name), model.llvm)

    return model, emit


@primitive
def store(cells: Any, index: Any, kind: Register) -> Plan:
    assert kind.bits == 8 * item_of(cells).size

    def emit(context: Any, builder: Any, value: Any, at: Any, content: Any) -> None:
        place = locate(context, builder, cells, value, at, LONG(kind.lanes))
        access(builder, place, kind.llvm, item_of(cells).name, content)

    return types.none, emit
