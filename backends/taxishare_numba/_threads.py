"""A team of threads, by prange. _layer.py starts the threading layer that runs it."""

from collections.abc import Callable
from typing import Any

from numba import int64, njit, prange

from taxishare_numba._language import (
    Atomic,
    Record,
    Vector,
    WideAtomic,
    address,
    address_of,
    fetch_add,
    grow_to,
    inlined,
    kernel,
    monotonic_nanoseconds,
    observe,
    publish,
    raise_if_any,
    record_at,
    sched_yield,
    try_call,
)
from taxishare_numba._language.internals import WITHOUT_WRAPPERS, get_team_size, set_team_size
from taxishare_numba._language.system import pthread_self

_PROBE_NANOSECONDS = 500_000_000  # long enough for a thread to start on a busy machine


class Team(Record):
    # Whether the layer's threads steal members from each other, as TBB's do. One thread may then run all members of
    # a region although others exist, so only the probe can count them. The other layers deal members out in advance.
    steals_work: bool
    size: int  # the threads that were asked for
    granted: int  # the fewest threads that any region got

    # The region that is running.
    job: int  # the address of a kernel
    shared: int  # the address of its record
    thread_of: Vector[int]  # by member
    exception: WideAtomic
    arrivals: Atomic  # of the probe


@kernel
def _take_part(team_address: int, member: int) -> None:
    team = record_at(Team, team_address)
    team.thread_of[member] = pthread_self()
    # A record is passed as its address, so its class doesn't matter here.
    exception = try_call(team.job, (record_at(Record, team.shared), member))
    if exception != 0:
        publish(team.exception, exception)


def _loop(members: int, team_address: int) -> None:
    for member in prange(members):
        _take_part(team_address, int64(member))


# The one parallel loop. Jobs come by address, since each loop of its own would take seconds to compile.
_parallel_loop = njit(parallel=True, **WITHOUT_WRAPPERS)(_loop)


@kernel
def _count_threads(team: Team, members: int) -> int:
    count = 0
    for member in range(members):
        first_on_its_thread = 0
        while team.thread_of[first_on_its_thread] != team.thread_of[member]:
            first_on_its_thread += 1
        if first_on_its_thread == member:
            count += 1
    return count


@kernel
def _run_region(team: Team, job: int, shared: int) -> None:
    assert team.size > 1
    team.job = job
    team.shared = shared
    team.exception.value = 0
    size_before = get_team_size()  # which other users of Numba in this thread expect to find again
    set_team_size(team.size)
    _parallel_loop(team.size, address(team))
    set_team_size(size_before)
    raise_if_any(observe(team.exception))
    if not team.steals_work:
        team.granted = min(team.granted, _count_threads(team, team.size))


@inlined
def each(team: Team, job: Callable[[Any, int], None], shared: Record) -> None:
    """Calls job(shared, member) for each member of a team of two or more.

    They may run side by side or in turn, so none may wait for another to start. An exception in one reaches the caller
    once all are done.
    """
    _run_region(team, address_of(job, (shared, team.size)), address(shared))


@kernel
def _probe(team: Team, member: int) -> None:
    """Holds on to its thread for a while, so that another thread has to take the next member."""
    fetch_add(team.arrivals, 1)
    deadline = monotonic_nanoseconds() + _PROBE_NANOSECONDS // team.size
    while team.steals_work and observe(team.arrivals) < team.size and monotonic_nanoseconds() < deadline:
        sched_yield()


@kernel
def init_team(team: Team, size: int) -> None:
    """Runs one region, to see how many threads the layer really gives."""
    team.size = size
    team.granted = size
    if size > 1:
        grow_to(team.thread_of, size)
        each(team, _probe, team)
        team.granted = _count_threads(team, size)
