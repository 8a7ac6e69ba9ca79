"""How a phase is spread over threads.

One parallel loop spans a whole batch. Its first thread leads, and the others take the tasks that it posts. A loop for
each phase would make the leader wait for every thread, even one that the system has put aside.
"""

from collections.abc import Callable

from taxishare_numba._cost import is_better
from taxishare_numba._karri.results import MIDDLE, PATIENCE
from taxishare_numba._karri.state import NODES_TO_SPLIT, State, Worker
from taxishare_numba._language.functions import address_of, fails, inlined, kernel
from taxishare_numba._language.system import compare_exchange, fetch_add, observe, publish, sched_yield
from taxishare_numba._threads import each


@inlined
def _raise_if_failed(state: State) -> None:
    if observe(state.failed, MIDDLE):
        raise RuntimeError("a search ran out of memory, or failed a bounds check")


@inlined
def _run_task(state: State, worker: Worker, task: int) -> None:
    if fails(state.job, state, worker, task):
        publish(state.failed, MIDDLE, 1)


@inlined
def _take_tasks(state: State, member: int) -> None:
    left = observe(state.tasks_left, MIDDLE)
    while left > 0:
        if compare_exchange(state.tasks_left, MIDDLE, left, left - 1) == left:
            _run_task(state, state.workers[member], state.tasks - left)
            fetch_add(state.tasks_done, MIDDLE, 1)
        left = observe(state.tasks_left, MIDDLE)


@inlined
def _wait_a_turn(turns: int) -> int:
    if (turns + 1) % PATIENCE == 0:
        sched_yield()
    return turns + 1


@kernel
def _fork(state: State, tasks: int, worthwhile: bool, job: int) -> None:
    state.job, state.tasks, turns, forced = job, tasks, 0, state.options.force_threads
    if not (state.has_helpers and (forced or (worthwhile and tasks > 1))):
        own = state.workers[0]
        own.trial.best = state.best
        for task in range(tasks):
            _run_task(state, own, task)
            _raise_if_failed(state)
        state.best = own.trial.best
        return
    for worker in state.workers[:]:
        worker.trial.best = state.best
    state.tasks_done[MIDDLE] = 0
    publish(state.tasks_left, MIDDLE, tasks)
    while forced and turns < 8 * PATIENCE and observe(state.tasks_left, MIDDLE) == tasks:
        turns = _wait_a_turn(turns)  # so that a helper gets a task, however small
    _take_tasks(state, 0)
    while observe(state.tasks_done, MIDDLE) < tasks:
        turns = _wait_a_turn(turns)
    _raise_if_failed(state)
    for worker in state.workers[:]:
        if is_better(worker.trial.best, state.best):
            state.best = worker.trial.best


@inlined
def fork(state: State, tasks: int, worthwhile: bool, job: Callable[[State, Worker, int], None]) -> None:
    """Runs a job for each task. Each worker keeps a best insertion of its own, and the best of them stays."""
    _fork(state, tasks, worthwhile, address_of(job, state, state.workers[0], tasks))


@kernel
def _lead_or_help(state: State, unused: int) -> None:
    member, turns = fetch_add(state.arrivals, MIDDLE, 1), 0
    if member == 0:
        if fails(state.lead, state):
            publish(state.failed, MIDDLE, 1)
        publish(state.closed, MIDDLE, 1)
    while not observe(state.closed, MIDDLE):
        _take_tasks(state, member)
        turns = _wait_a_turn(turns)


@kernel
def with_helpers(state: State, lead: Callable[[State], None]) -> None:
    options = state.options
    # A helper without a core of its own would only take time from the leader.
    members = options.threads if options.force_threads else min(options.threads, options.cores)
    state.has_helpers = members > 1 and (options.force_threads or len(state.problem.allowed) >= NODES_TO_SPLIT)
    state.lead, state.arrivals[MIDDLE], state.closed[MIDDLE] = address_of(lead, state), 0, 0
    if state.has_helpers:
        each(members, _lead_or_help, state)
    else:
        _lead_or_help(state, 0)
    _raise_if_failed(state)
