"""Algorithm `labels`, with threads across requests.

A thread takes the next request and searches its own copy of the fleet, which may lack the latest decisions. When all
earlier requests are decided, it rechecks the vehicles changed since, and publishes. Only that is serial.
"""

from typing import Annotated

from taxishare_numba._init import conclude, whole_walk
from taxishare_numba._labels.gate import Gate, gate_value, set_gate, start_gate, wait_past
from taxishare_numba._labels.search import prepare, recheck, search
from taxishare_numba._labels.state import WINDOW, Slot, Worker, apply, charge, start_worker
from taxishare_numba._language.functions import address_of, fails, inlined, kernel
from taxishare_numba._language.layout import I32, Span, Vector
from taxishare_numba._language.records import destroy, finder, temporary
from taxishare_numba._language.system import exchange, fetch_add, observe
from taxishare_numba._language.vectors import resize, stretch
from taxishare_numba._problem import INIT, PHASE_COUNT, UPDATE, WALK, Batch, Decision, lap, move_counts
from taxishare_numba._routes import Change, list_stops
from taxishare_numba._session import DESTROY, LIST_STOPS, QUOTE, START, Session
from taxishare_numba._threads import each

_FAILED = 2**31 - 1
_TAKEN, _HAS_FAILED = 16, 32  # a cache line apart


class Engine(Session):
    workers: Vector[Worker]
    changes: Vector[Change]  # by request; the first `decided` are final
    atomics: Annotated[Span[I32], 48]
    decided: Gate


_engine_at, _new_decision, _new_change = finder(Engine), temporary(Decision), temporary(Change)


@kernel
def _decide(worker: Worker, slot: Slot, decision: Decision, change: Change) -> None:
    walk = whole_walk(worker.problem, slot.q, slot.best, worker.potential, worker.sweep, worker.trial.counters)
    conclude(worker.problem, slot.q, slot.best, walk, decision, change)


@inlined
def _report(batch: Batch, slot: Slot, decision: Decision) -> None:
    batch.decisions[slot.index] = decision
    for phase in range(PHASE_COUNT):
        batch.nanoseconds[slot.index * PHASE_COUNT + phase] = slot.spent[phase]


@kernel
def _catch_up(engine: Engine, worker: Worker, decided: int) -> None:
    while worker.applied < decided:
        apply(worker, engine.changes[worker.applied], _new_decision())
        worker.applied += 1


@kernel
def _commit(engine: Engine, worker: Worker, slot: Slot) -> None:
    if slot.seen < 0:
        search(worker, slot)
    else:
        recheck(worker, slot, engine.changes[slot.seen : slot.index])
    decision, change = _new_decision(), engine.changes[slot.index]
    _decide(worker, slot, decision, change)
    worker.applied += 1
    set_gate(engine.decided, worker.applied)
    if observe(engine.atomics, _HAS_FAILED):
        set_gate(engine.decided, _FAILED)
    apply(worker, change, decision)
    charge(worker, slot, INIT if decision.outcome == WALK else UPDATE)
    _report(engine.batch, slot, decision)


@kernel
def _work(engine: Engine, worker: Worker) -> None:
    oldest, held, more = 0, 0, True
    lap(worker.clock)
    while more or held:
        decided = gate_value(engine.decided)
        if decided == _FAILED:
            return
        first, newest = worker.slots[oldest], worker.slots[(oldest + held + WINDOW - 1) % WINDOW]
        if held and worker.applied < decided:
            _catch_up(engine, worker, decided)
            charge(worker, first, UPDATE)
        if held and first.index == decided:
            _commit(engine, worker, first)
            held -= 1
            oldest = (oldest + 1) % WINDOW if held else 0
        elif held and newest.seen < 0:
            search(worker, newest)
            newest.seen = decided
        elif more and held < WINDOW:
            slot = worker.slots[(oldest + held) % WINDOW]
            slot.index = fetch_add(engine.atomics, _TAKEN, 1)
            more = slot.index < len(engine.changes)
            if more:
                prepare(worker, slot, engine.batch.requests[slot.index])
                held += 1
        else:
            wait_past(engine.decided, decided)
            lap(worker.clock)


@kernel
def _work_or_release(engine: Engine, member: int) -> None:
    """A thread that runs out of memory must not leave the others waiting for its requests."""
    worker = engine.workers[member]
    if fails(address_of(_work, engine, worker), engine, worker):
        exchange(engine.atomics, _HAS_FAILED, 1)
        set_gate(engine.decided, _FAILED)
        raise RuntimeError("a search ran out of memory, or failed a bounds check")


@kernel
def _dispatch(engine: Engine) -> None:
    size, options = len(engine.batch.requests), engine.options
    stretch(engine.changes, size)
    engine.atomics[_TAKEN] = 0
    set_gate(engine.decided, 0)
    if options.threads > 1 and (size > 1 or options.force_threads):
        each(options.threads, _work_or_release, engine)
    else:
        _work_or_release(engine, 0)
    for worker in engine.workers[:]:
        _catch_up(engine, worker, size)
        worker.applied = 0
        move_counts(worker.trial.counters, engine.batch.counters[0])


@kernel
def _quote(worker: Worker, batch: Batch) -> None:
    slot, decision = worker.slots[0], _new_decision()
    slot.index = 0
    lap(worker.clock)
    prepare(worker, slot, batch.requests[0])
    search(worker, slot)
    _decide(worker, slot, decision, _new_change())
    _report(batch, slot, decision)
    move_counts(worker.trial.counters, batch.counters[0])


def enter(command: int, address: int) -> None:
    engine = _engine_at(address)
    if command == START:
        start_gate(engine.decided)
        resize(engine.workers, engine.options.threads)
        for member in range(engine.options.threads):
            start_worker(engine.workers[member], engine.problem, engine.options, member == 0)
    elif command == LIST_STOPS:
        list_stops(engine.workers[0].fleet, engine.problem, engine.stop_rows)
    elif command == DESTROY:
        destroy(engine)
    elif command == QUOTE:
        _quote(engine.workers[0], engine.batch)
    else:
        _dispatch(engine)
