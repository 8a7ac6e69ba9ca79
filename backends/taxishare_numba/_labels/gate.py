"""A count that threads can wait on."""

from taxishare_numba._language import (
    Atomic,
    Record,
    address,
    exchange,
    fetch_add,
    inlined,
    kernel,
    observe,
    sched_yield,
)
from taxishare_numba._language.system import (
    PthreadObject,
    cond_broadcast,
    cond_init,
    cond_wait,
    mutex_init,
    mutex_lock,
    mutex_unlock,
)

# How often a waiting thread offers its core to others before it sleeps. That lasts about as long as a request takes.
_TURNS_BEFORE_SLEEP = 200


class Gate(Record):
    """What a thread wrote before it set a count is visible to any thread that reads that count.

    No wake-up is lost. A setter stores the count and then reads `sleepers`, and a sleeper adds itself to `sleepers`
    and then reads the count. All four are sequentially consistent, so at least one of the two sees the other's write.
    The sleeper holds the mutex until it sleeps, so a setter that has seen it can't notify too early.
    """

    mutex: PthreadObject  # this and `changed` also keep other data off the count's cache line
    count: Atomic
    sleepers: Atomic
    changed: PthreadObject


@kernel
def init_gate(gate: Gate) -> None:
    default_attributes = 0
    mutex_init(address(gate.mutex), default_attributes)
    cond_init(address(gate.changed), default_attributes)


@inlined
def gate_value(gate: Gate) -> int:
    return observe(gate.count)


@kernel
def set_gate(gate: Gate, count: int) -> None:
    exchange(gate.count, count)  # `publish` would not be sequentially consistent
    if observe(gate.sleepers) == 0:
        return
    mutex_lock(address(gate.mutex))
    cond_broadcast(address(gate.changed))
    mutex_unlock(address(gate.mutex))


@kernel
def wait_past(gate: Gate, count: int) -> None:
    """Returns once the count is greater than this."""
    for _ in range(_TURNS_BEFORE_SLEEP):
        if gate_value(gate) > count:
            return
        sched_yield()
    mutex_lock(address(gate.mutex))
    fetch_add(gate.sleepers, 1)
    while gate_value(gate) <= count:
        cond_wait(address(gate.changed), address(gate.mutex))
    fetch_add(gate.sleepers, -1)
    mutex_unlock(address(gate.mutex))
