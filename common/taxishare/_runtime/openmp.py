"""Loading and using an OpenMP runtime safely. All backends of a process share one, so its state is kept here."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from taxishare._model.errors import BackendError
from taxishare._runtime.cores import keeping_affinity

_SPIN_COUNT = "5000"  # by default, idle threads spin for milliseconds, which stalls a busy machine
_owner: int | None = None  # the id of the process that has started OpenMP's threads


@contextmanager
def loading_openmp() -> Iterator[None]:
    """A context for the import or call that loads OpenMP, which reads the environment at that moment.

    Idle threads spin only briefly, unless the user has set GOMP_SPINCOUNT or OMP_WAIT_POLICY. The calling thread
    keeps its cores, even with OMP_PROC_BIND.
    """
    user_has_chosen = "GOMP_SPINCOUNT" in os.environ or "OMP_WAIT_POLICY" in os.environ
    if not user_has_chosen:
        os.environ["GOMP_SPINCOUNT"] = _SPIN_COUNT
    try:
        with keeping_affinity():
            yield
    finally:
        if not user_has_chosen:
            os.environ.pop("GOMP_SPINCOUNT", None)


def claim_openmp() -> None:
    """Call this before anything that may start or use OpenMP's threads: an engine's start, and each of its calls.

    Raises:
        BackendError: This process was forked from one that had made the call. The threads are gone after a fork,
            and the runtime would wait for them forever.
    """
    global _owner
    if _owner is None:
        _owner = os.getpid()
    if _owner != os.getpid():
        raise BackendError(
            "OpenMP can't run in a process that was forked after its threads had started; "
            "start processes with spawn, as in multiprocessing.get_context('spawn')"
        )
