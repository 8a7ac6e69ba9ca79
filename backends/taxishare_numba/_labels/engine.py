"""Algorithm `labels`, with threads across requests.

A thread takes the next request and searches its own copy of the fleet, which may lack the latest decisions. When all
earlier requests are decided, it rechecks the vehicles that have changed since, and publishes its decision. Only that
last step is serial. Meanwhile it takes further requests, up to WINDOW.

These invariants hold within a batch:
1. `taken` hands out each request once, in order. A thread keeps those that it holds in a ring of slots, oldest first.
2. Requests are decided in order, and the gate `decided` counts them. Only the holder of request number `decided` may
   commit. It writes that request's change before it moves the gate, and no change is written twice. So any thread may
   read the first `decided` changes with no lock.
3. A worker's fleet has exactly the first `applied` changes, and applied <= decided <= the index of any request held.
   So a search never sees a later request's insertion.
4. A slot's `best` is the best insertion in a fleet with the first `seen` changes. The commit rechecks it against the
   changes from `seen` up to its own index, so the answer is that of one thread, however the threads were timed.
5. Only a thread's newest request can be unsearched: it takes another only after searching that one.
6. Nobody waits for ever. A thread waits only while it holds a request that is not next. The next one was taken before
   that, so a thread that has started holds it, as its oldest, and will commit it. A thread that fails opens the gate
   for good.
"""

from taxishare_numba._init import conclude, whole_walk
from taxishare_numba._labels.gate import Gate, gate_value, init_gate, set_gate, wait_past
from taxishare_numba._labels.search import prepare, recheck, search_fleet
from taxishare_numba._labels.state import WINDOW, Slot, Worker, apply, charge, init_worker, replace_route
from taxishare_numba._language import (
    Atomic,
    Padding,
    Vector,
    address_of,
    destroy,
    exchange,
    fetch_add,
    grow_to,
    inlined,
    kernel,
    local,
    observe,
    raise_if_any,
    record_at,
    stretch,
    try_call,
    uninitialised,
)
from taxishare_numba._problem import INIT, NONE, PHASE_COUNT, UPDATE, WALK, Batch, Decision, lap, move_counts, now_of
from taxishare_numba._routes import Change, plan_at
from taxishare_numba._session import DESTROY, DISPATCH, QUOTE, SET_ROUTES, START, Session, read_fleet
from taxishare_numba._threads import each, init_team

# The gate's count once a thread has failed. It is past every request, so it ends every wait.
_FAILED = 2**31 - 1


class Engine(Session):
    workers: Vector[Worker]  # between batches, all their fleets are the same
    changes: Vector[Change]  # by request of the batch
    failed: Atomic
    before_taken: Padding
    taken: Atomic
    decided: Gate


@kernel
def _init_engine(engine: Engine) -> None:
    init_gate(engine.decided)
    grow_to(engine.workers, engine.options.threads)
    for member in range(engine.options.threads):
        init_worker(engine.workers[member], engine.problem, engine.options, keeps_past=member == 0)
    init_team(engine.team, engine.options.threads)


@kernel
def _decide(worker: Worker, slot: Slot, decision: Decision, change: Change) -> None:
    """Sets the slot's best insertion against walking."""
    walk = whole_walk(worker.problem, slot.query, slot.best, worker.potential, worker.sweep, worker.trial.counters)
    conclude(worker.problem, slot.query, slot.best, walk, decision, change)


@inlined
def _report(batch: Batch, slot: Slot, decision: Decision) -> None:
    batch.decisions[slot.index] = decision
    for phase in range(PHASE_COUNT):
        batch.nanoseconds[slot.index][phase] = slot.spent[phase]


@kernel
def _catch_up(engine: Engine, worker: Worker, decided: int) -> None:
    """Applies the changes that other threads have published."""
    assert worker.applied <= decided <= len(engine.changes)
    unused = uninitialised(Decision)
    while worker.applied < decided:
        apply(worker, engine.changes[worker.applied], unused)
        worker.applied += 1


@kernel
def _commit(engine: Engine, worker: Worker, slot: Slot) -> None:
    """Decides the request that is next. The gate moves before this worker's fleet changes, since others are waiting."""
    assert gate_value(engine.decided) == slot.index or observe(engine.failed)
    assert worker.applied == slot.index and slot.seen <= slot.index
    if slot.seen == NONE:
        search_fleet(worker, slot)
    else:
        recheck(worker, slot, engine.changes[slot.seen : slot.index])
    decision = local(Decision)
    change = engine.changes[slot.index]
    _decide(worker, slot, decision, change)
    worker.applied += 1
    set_gate(engine.decided, worker.applied)
    if observe(engine.failed):
        set_gate(engine.decided, _FAILED)  # the call above may have overwritten it
    apply(worker, change, decision)
    charge(worker, slot, INIT if decision.outcome == WALK else UPDATE)
    _report(engine.batch, slot, decision)


@kernel
def _work(engine: Engine, worker: Worker) -> None:
    """One thread's part of a batch. Each turn of the loop does the most urgent thing that it can."""
    oldest_place = 0  # in the ring of slots
    held = 0
    has_more = True  # whether the batch may have requests that nobody has taken
    lap(worker.clock)
    while has_more or held > 0:
        decided = gate_value(engine.decided)
        if decided == _FAILED:
            return
        # These two mean something only if a request is held.
        oldest = worker.slots[oldest_place]
        newest = worker.slots[(oldest_place + held + WINDOW - 1) % WINDOW]
        assert 0 <= held <= WINDOW and worker.applied <= decided
        assert held == 0 or decided <= oldest.index <= newest.index
        assert held <= 1 or oldest.seen != NONE
        if held > 0 and worker.applied < decided:
            _catch_up(engine, worker, decided)
            charge(worker, oldest, UPDATE)

        if held > 0 and oldest.index == decided:
            _commit(engine, worker, oldest)
            held -= 1
            # An empty ring starts again at its first slot, whose tables are the likeliest to be in the cache.
            oldest_place = (oldest_place + 1) % WINDOW if held > 0 else 0
        elif held > 0 and newest.seen == NONE:
            search_fleet(worker, newest)
            newest.seen = decided
        elif has_more and held < WINDOW:
            slot = worker.slots[(oldest_place + held) % WINDOW]
            slot.index = fetch_add(engine.taken, 1)
            has_more = slot.index < len(engine.batch.requests)
            if has_more:
                prepare(worker, slot, engine.batch.requests[slot.index], now_of(engine.batch, slot.index))
                held += 1
        else:
            wait_past(engine.decided, decided)
            lap(worker.clock)  # waiting belongs to no phase


@kernel
def _work_or_release(engine: Engine, member: int) -> None:
    """A thread that runs out of memory must not leave the others waiting for its requests."""
    arguments = (engine, engine.workers[member])
    exception = try_call(address_of(_work, arguments), arguments)
    if exception != 0:
        exchange(engine.failed, 1)
        set_gate(engine.decided, _FAILED)
    raise_if_any(exception)


@kernel
def _dispatch(engine: Engine) -> None:
    """Answers each request, and applies its insertion."""
    size = len(engine.batch.requests)
    stretch(engine.changes, size)
    engine.taken.value = 0
    set_gate(engine.decided, 0)
    if engine.team.size > 1 and (size > 1 or engine.options.force_threads):
        each(engine.team, _work_or_release, engine)
    else:
        _work_or_release(engine, 0)
    if observe(engine.failed):
        raise RuntimeError("this engine has failed in an earlier call, and its fleet is incomplete")
    assert gate_value(engine.decided) == size
    for worker in engine.workers:
        _catch_up(engine, worker, size)
        worker.applied = 0
        move_counts(worker.trial.counters, engine.batch.counters[0])


@kernel
def _quote(engine: Engine) -> None:
    """Answers one request, and changes nothing."""
    batch = engine.batch
    assert len(batch.requests) == 1
    worker = engine.workers[0]
    slot = worker.slots[0]
    slot.index = 0
    lap(worker.clock)
    prepare(worker, slot, batch.requests[0], now_of(batch, 0))
    search_fleet(worker, slot)
    decision = local(Decision)
    _decide(worker, slot, decision, local(Change))
    _report(batch, slot, decision)
    move_counts(worker.trial.counters, batch.counters[0])


@kernel
def _set_routes(engine: Engine) -> None:
    """Replaces the routes of some vehicles."""
    first = 0
    while first < len(engine.routes.plans):
        plan = plan_at(engine.routes.plans, first)
        for worker in engine.workers:
            replace_route(worker, plan, engine.routes.now)
        first += len(plan)


def enter(command: int, engine_address: int) -> None:
    engine = record_at(Engine, engine_address)
    if command == START:
        _init_engine(engine)
    elif command == DISPATCH:
        _dispatch(engine)
    elif command == QUOTE:
        _quote(engine)
    elif command == SET_ROUTES:
        _set_routes(engine)
    elif command == DESTROY:
        destroy(engine)
    else:
        read_fleet(engine, engine.workers[0].fleet, command)
