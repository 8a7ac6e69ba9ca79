"""A team of threads, by prange."""

from collections.abc import Callable
from typing import Annotated, Any

from numba import int64, njit, prange

from taxishare_numba._language.functions import address_of, fails, inlined, kernel
from taxishare_numba._language.layout import I32, Record, Span
from taxishare_numba._language.records import address, finder, temporary
from taxishare_numba._language.system import external, observe, publish


class _Outcome(Record):
    failed: Annotated[Span[I32], 1]


_new_outcome, _outcome_at = temporary(_Outcome), finder(_Outcome)
_set_threads, _get_threads = external("set_num_threads", "i"), external("get_num_threads", "", "i")


@kernel
def _take_part(job: int, shared: int, member: int, outcome: int) -> None:
    if fails(job, _outcome_at(shared), member):  # only the address of the record matters here
        publish(_outcome_at(outcome).failed, 0, 1)


def _loop(members: int, job: int, shared: int, outcome: int) -> None:
    for member in prange(members):
        _take_part(job, shared, int64(member), outcome)


# The one parallel loop. Jobs come by address, since each loop of its own would take seconds to compile.
_parallel_loop = njit(parallel=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)(_loop)


@kernel
def _each(members: int, job: int, shared: int) -> None:
    outcome, before = _new_outcome(), _get_threads()
    _set_threads(members)
    _parallel_loop(members, job, shared, address(outcome))
    _set_threads(before)
    if observe(outcome.failed, 0):
        raise RuntimeError("a thread ran out of memory, or failed a bounds check")


@inlined
def each(members: int, job: Callable[[Any, int], None], shared: Record) -> None:
    """Calls job(shared, member) for each. They may run side by side or in turn, so none may wait for one to start."""
    _each(members, address_of(job, shared, members), address(shared))
