"""A count that threads can wait on."""

from typing import Annotated

from taxishare_numba._language.functions import inlined, kernel
from taxishare_numba._language.layout import I32, Record, Span
from taxishare_numba._language.records import address
from taxishare_numba._language.system import exchange, external, fetch_add, observe, sched_yield

_TURNS = 200
_COUNT, _SLEEPERS = range(2)

_lock, _unlock, _wake_all = (
    external(f"pthread_{name}", "p", "i") for name in ("mutex_lock", "mutex_unlock", "cond_broadcast")
)
_new_mutex, _new_condition, _sleep = (
    external(f"pthread_{name}", "pp", "i") for name in ("mutex_init", "cond_init", "cond_wait")
)


class Gate(Record):
    mutex: Annotated[Span[int], 16]  # room for any system's pthread_mutex_t
    numbers: Annotated[Span[I32], 2]
    changed: Annotated[Span[int], 16]


@kernel
def start_gate(gate: Gate) -> None:
    _new_mutex(address(gate.mutex), 0)
    _new_condition(address(gate.changed), 0)


@inlined
def gate_value(gate: Gate) -> int:
    return observe(gate.numbers, _COUNT)


@kernel
def set_gate(gate: Gate, count: int) -> None:
    exchange(gate.numbers, _COUNT, count)
    if observe(gate.numbers, _SLEEPERS):
        _lock(address(gate.mutex))
        _wake_all(address(gate.changed))
        _unlock(address(gate.mutex))


@kernel
def wait_past(gate: Gate, count: int) -> None:
    """Offers its core to others for about as long as a request takes, and then sleeps."""
    for _ in range(_TURNS):
        if gate_value(gate) > count:
            return
        sched_yield()
    _lock(address(gate.mutex))
    fetch_add(gate.numbers, _SLEEPERS, 1)
    while gate_value(gate) <= count:
        _sleep(address(gate.changed), address(gate.mutex))
    fetch_add(gate.numbers, _SLEEPERS, -1)
    _unlock(address(gate.mutex))
