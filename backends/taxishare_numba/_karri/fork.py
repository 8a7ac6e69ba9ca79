"""How a phase is spread over threads.

One parallel loop spans a whole batch. The first thread to arrive leads: it runs the serial parts, and forks where a
phase has independent tasks, which it posts on the board for the others. A loop for each phase would make the leader
wait for every thread, even one that the system has put aside. A task may write its worker's data, and a part of the
state that no other task of that fork touches.

These invariants hold:
1. Between forks, `tasks_left` is 0, so no helper reads the board or touches its worker. Only then does the leader
   write them. It publishes `tasks_left` last, so whoever takes a task sees all that.
2. A thread takes a task by lowering `tasks_left`, and reads `job` and `tasks` only afterwards. The fork can't end
   before that task is counted in `tasks_done`, so they are those of the right fork.
3. Nobody waits for ever. The leader takes tasks too, and waits only for those that a running thread has taken. A task
   that fails is counted like any other, and a leader that fails still closes the board.
"""

from collections.abc import Callable

from taxishare_numba._cost import offer
from taxishare_numba._karri.results import PATIENCE
from taxishare_numba._karri.state import State, Worker
from taxishare_numba._language import (
    address_of,
    compare_exchange,
    fetch_add,
    inlined,
    kernel,
    observe,
    publish,
    raise_if_any,
    sched_yield,
    try_call,
)
from taxishare_numba._threads import each

# Below these amounts of work, threads cost more than they gain.
NODES_TO_SPLIT = 2000  # of the network
POINTS_TO_SPLIT = 40  # pickups, or dropoffs
CELLS_TO_SPLIT = 2000  # legs times pickups

# With forced threads, the leader waits up to this long for a helper to take the first task.
_HEAD_START_TURNS = 8 * PATIENCE


@inlined
def _wait_a_turn(turns: int) -> int:
    """Returns the new count of turns."""
    if (turns + 1) % PATIENCE == 0:
        sched_yield()
    return turns + 1


@inlined
def _take_tasks(state: State, worker: Worker) -> None:
    board = state.board
    left = observe(board.tasks_left)
    while left > 0:
        if compare_exchange(board.tasks_left, left, left - 1) == left:
            exception = try_call(board.job, (state, worker, board.tasks - left))
            if exception != 0:
                publish(board.exception, exception)
            fetch_add(board.tasks_done, 1)
        left = observe(board.tasks_left)


@kernel
def _lead_or_help(state: State, unused_member: int) -> None:
    """Members are numbered as they arrive, so that the leader is a thread that runs."""
    board = state.board
    member = fetch_add(board.arrivals, 1)
    if member == 0:
        exception = try_call(board.lead, (state,))
        publish(board.is_closed, 1)
        raise_if_any(exception)
    turns = 0
    while not observe(board.is_closed):
        _take_tasks(state, state.workers[member])
        turns = _wait_a_turn(turns)


@kernel
def with_helpers(state: State, lead: Callable[[State], None]) -> None:
    """Calls lead(state), inside which `fork` may be used."""
    board = state.board
    is_large = state.problem.nodes >= NODES_TO_SPLIT
    board.has_helpers = state.team.size > 1 and (is_large or state.options.force_threads)
    board.lead = address_of(lead, (state,))
    board.arrivals.value = 0
    board.is_closed.value = 0
    if board.has_helpers:
        each(state.team, _lead_or_help, state)
    else:
        _lead_or_help(state, 0)


@inlined
def _share_tasks(state: State, tasks: int, job: int) -> None:
    board = state.board
    assert observe(board.tasks_left) == 0
    for worker in state.workers:
        worker.trial.best = state.best
    board.job = job
    board.tasks = tasks
    board.tasks_done.value = 0
    publish(board.tasks_left, tasks)
    turns = 0
    if state.options.force_threads and tasks > 0:
        while turns < _HEAD_START_TURNS and observe(board.tasks_left) == tasks:
            turns = _wait_a_turn(turns)
    _take_tasks(state, state.workers[0])
    while observe(board.tasks_done) < tasks:
        turns = _wait_a_turn(turns)
    assert observe(board.tasks_done) == tasks
    raise_if_any(observe(board.exception))
    for worker in state.workers:
        offer(state.best, worker.trial.best)


@kernel
def _fork(state: State, tasks: int, worthwhile: bool, job: int) -> None:
    if state.board.has_helpers and (state.options.force_threads or (worthwhile and tasks > 1)):
        _share_tasks(state, tasks, job)
        return
    worker = state.workers[0]
    worker.trial.best = state.best
    for task in range(tasks):
        raise_if_any(try_call(job, (state, worker, task)))
    state.best = worker.trial.best


@inlined
def fork(state: State, job: Callable[[State, Worker, int], None], tasks: int, worthwhile: bool) -> None:
    """Calls job(state, worker, task) for each task, and returns when all are done.

    Each worker starts from the state's best insertion and improves its own copy, and the best of those stays. A copy is
    always a feasible insertion, so pruning by it loses no answer. The model's order is total, so the result is the same
    whoever ran which task.
    """
    _fork(state, tasks, worthwhile, address_of(job, (state, state.workers[0], tasks)))
