"""Numba's threading layer: which one runs, and what each needs."""

import os
import threading
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import cache

import numba

from taxishare.backend import BackendError, claim_openmp, loading_openmp

_PREFERENCE = ["omp", "tbb", "workqueue"]  # Numba's own begins with whichever TBB it happens to find
_workqueue_lock = threading.Lock()


@dataclass(frozen=True)
class Layer:
    name: str
    process: int  # the id of the process that started it

    @property
    def steals_work(self) -> bool:
        return self.name == "tbb"

    def usable_threads(self, wanted: int) -> int:
        """OpenMP starts threads as they are needed. The other layers have a fixed number."""
        return wanted if self.name == "omp" else min(wanted, int(numba.config.NUMBA_NUM_THREADS))

    def claim(self) -> AbstractContextManager[object]:
        """A context for a call that may run a parallel loop."""
        if self.name == "workqueue":
            return _workqueue_lock  # this layer ends the process if two threads use it at once
        if self.name == "omp":
            if self.process != os.getpid():  # Numba would end this process, and a pool would wait for it forever
                raise BackendError(
                    "Numba's OpenMP layer can't run in a process that was forked after the layer had started; "
                    "start processes with spawn, as in multiprocessing.get_context('spawn'), or use one thread"
                )
            claim_openmp()
        return nullcontext()


@cache
def started_layer() -> Layer:
    """The first of our preference that loads, unless the user has chosen or another library has started one."""
    if "NUMBA_THREADING_LAYER_PRIORITY" not in os.environ:
        numba.config.THREADING_LAYER_PRIORITY = _PREFERENCE
    try:
        with loading_openmp():
            numba.get_num_threads()  # starts the layer
    except ValueError as error:
        raise BackendError(f"{error} NUMBA_THREADING_LAYER chooses another layer.") from None
    return Layer(numba.threading_layer(), os.getpid())
