"""The process of one setup in one round: it holds an engine, and dispatches a slice whenever its turn comes.

This file runs as a script, also on top of other commits of taxishare. So it imports only names that every release has,
and its messages hold only built-in types and NumPy arrays. For a day with operations or a policy it loads
`taxishare._racing.operated`, and a commit without that module is refused such a day.
"""

import mmap
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, is_dataclass, replace
from importlib.util import find_spec
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from taxishare import BackendError, InputError, Settings
from taxishare._formats.snapshot import unpack_instance
from taxishare._simulation.choice import Setup, load_backend
from taxishare._simulation.driver import make_problem, network_for, start_engine
from taxishare.backend import Batch, Options

_WARM_UP_REQUESTS = 50
_WARM_UP_SECONDS = 0.2
_LONGEST_CALL_SECONDS = 1.0  # a slow backend's turn is cut into calls, so that it gives signs of life
_LONGEST_WAIT_FOR_SLEEP = 0.05
_THREADS = Path("/proc/self/task")
_SCHEDULER_FIGURES = Path("/proc/thread-self/schedstat")


def _private_copy(value: Any) -> Any:
    """Copies all arrays, so that no setup finds in the processor's caches what another has just read.

    The copies lie in pages of the usual size, like the mapped files that a run uses.
    """
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{field.name: _private_copy(getattr(value, field.name)) for field in fields(value)})
    if not isinstance(value, np.ndarray) or not value.size:
        return value
    memory = mmap.mmap(-1, value.nbytes, flags=mmap.MAP_PRIVATE)
    copy = np.frombuffer(memory, value.dtype).reshape(value.shape)
    copy[...] = value
    copy.flags.writeable = False
    return copy


def _seconds_kept_off_the_core() -> float:
    """How long this thread has been ready to run while its core ran something else. Only Linux tells."""
    try:
        _, nanoseconds_waiting, _ = _SCHEDULER_FIGURES.read_text().split()
    except (OSError, ValueError):
        return 0.0
    return int(nanoseconds_waiting) / 1e9


def without_interruptions(nanoseconds: Any, lost: float) -> Any:
    """Takes the lost time off the longest phases, by cutting them all down to one level.

    An interruption lasts far longer than a phase of a request, so the phases that it struck are the longest.
    """
    if not 0 < lost < nanoseconds.sum():
        return nanoseconds
    longest_first = np.sort(nanoseconds, axis=None)[::-1]
    level_if_so_many_are_cut = (np.cumsum(longest_first) - lost) / np.arange(1, longest_first.size + 1)
    return np.minimum(nanoseconds, level_if_so_many_are_cut.max())


def _other_threads() -> list[int]:
    return [int(thread.name) for thread in _THREADS.iterdir() if int(thread.name) != threading.get_native_id()]


def _other_threads_are_running() -> bool:
    for thread in _other_threads():
        try:
            after_the_name = (_THREADS / str(thread) / "stat").read_text().rpartition(")")[2]
        except OSError:
            continue  # it has just ended
        if after_the_name.split()[0] == "R":
            return True
    return False


def _wait_for_the_pool_to_sleep() -> bool:
    """Idle threads spin for a while, which would slow the next turn. Returns whether they have stopped."""
    if not _THREADS.exists():
        time.sleep(_LONGEST_WAIT_FOR_SLEEP / 10)
        return True
    deadline = time.monotonic() + _LONGEST_WAIT_FOR_SLEEP
    while _other_threads_are_running():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.0002)
    return True


def _races_operations() -> bool:
    return find_spec("taxishare._racing") is not None and find_spec("taxishare._racing.operated") is not None


class _PlainDay:
    """Requests alone. It has the methods of `RacedDay`."""

    traffic_seconds = 0.0

    def __init__(self, engine: Any, requests: Any) -> None:
        self.engine = engine
        self._requests = requests

    def dispatch(self, part: slice) -> Any:
        return self.engine.dispatch(self._requests[part])

    def finish(self) -> dict[str, Any]:
        return {"stops": np.asarray(self.engine.stops())}


class Racer:
    """Each public method is a command, which the racing process sends by name."""

    def __init__(self, sign_of_life: Callable[[], None]) -> None:
        self._sign_of_life = sign_of_life
        self._first_core: int | None = None

    def offers(self, backend: str) -> dict[str, dict[str, Any]]:
        offers = {}
        for name, offer in load_backend(backend).offers().items():
            offers[name] = {"threaded": offer.threaded, "choices": dict(offer.choices)}
            if _races_operations():
                offers[name] |= {"takes_routes": offer.takes_routes, "takes_bookings": offer.takes_bookings}
        return offers

    def start(
        self,
        snapshot: str,
        settings: dict[str, Any],
        car_nodes: Any,
        allowed: Any,
        backend: str,
        options: dict[str, Any],
        copy_network: bool,
        is_operated: bool,
    ) -> None:
        if is_operated and not _races_operations():
            raise InputError("this commit races no day with bookings, cancellations, moves, traffic or rebalancing")
        instance = unpack_instance(Path(snapshot).read_bytes(), snapshot)
        vars(instance)["car_nodes"] = car_nodes  # finding them again would load SciPy
        network = network_for(instance, options["algorithm"])
        if copy_network:
            network = _private_copy(network)
        allowed.flags.writeable = False
        problem = replace(make_problem(instance, Settings(**settings), network), allowed=allowed)
        # Another commit may not know every option, but then it doesn't offer it either.
        self._options = Options(**{name: value for name, value in options.items() if value is not None})
        self._backend = load_backend(backend)
        setup = Setup(backend, self._options)
        self._requests = np.ascontiguousarray(instance.requests)
        self._call_size = 1
        self._day: Any
        if is_operated:
            from taxishare._racing.operated import RacedDay, warm_up

            warm_up(instance, Settings(**settings), problem, setup, self._sign_of_life)
            self._day = RacedDay(instance, Settings(**settings), problem, setup, self._sign_of_life)
        else:
            self._warm_up(start_engine(problem, setup))
            self._day = _PlainDay(start_engine(problem, setup), self._requests)
        self._whole = Batch.zeros(len(self._requests))
        self._seconds = 0.0
        _wait_for_the_pool_to_sleep()

    def _warm_up(self, engine: Any) -> None:
        """A few requests on a fleet that is then thrown away compile and page in the code, and start the threads."""
        requests = self._requests[:_WARM_UP_REQUESTS]
        if len(requests):
            engine.dispatch(requests[:1])
        self._sign_of_life()
        started = time.perf_counter()
        done = 1
        while done < len(requests) and time.perf_counter() - started < _WARM_UP_SECONDS:
            engine.dispatch(requests[done : 2 * done])
            done = min(2 * done, len(requests))
            self._adjust_call_size(done - 1, time.perf_counter() - started)

    def _adjust_call_size(self, requests: int, seconds: float) -> None:
        self._call_size = max(1, int(requests * _LONGEST_CALL_SECONDS / max(seconds, 1e-6)))

    def pin(self, core: int) -> None:
        """One thread stays on this core. Of a team, the caller begins each turn there, and the others keep off it.

        Left alone, Linux often wakes a sleeping thread on its waker's core, and moves it only after milliseconds.
        That is nothing in a day, but much of a turn.
        """
        cores = os.sched_getaffinity(0)
        if self._options.threads == 1:
            os.sched_setaffinity(0, {core})
        elif self._options.threads <= len(cores) and _THREADS.exists():
            self._first_core = core
            for thread in _other_threads():
                with suppress(ProcessLookupError):
                    if os.sched_getaffinity(thread) == cores:  # one that its runtime has bound stays so
                        os.sched_setaffinity(thread, cores - {core})

    def _go_to_first_core(self) -> None:
        """Without staying bound there, since any thread that a backend starts would inherit that."""
        if self._first_core is not None:
            cores = os.sched_getaffinity(0)
            os.sched_setaffinity(0, {self._first_core})
            os.sched_setaffinity(0, cores)

    def turn(self, first: int, last: int) -> tuple[float, bool]:
        """Returns the processor time that this process has used so far, and whether its threads are asleep."""
        self._go_to_first_core()
        while first < last:
            part = slice(first, min(last, first + self._call_size))
            self._dispatch(part)
            first = part.stop
            if first < last:
                self._sign_of_life()
        is_asleep = self._options.threads == 1 or _wait_for_the_pool_to_sleep()
        return time.process_time(), is_asleep

    def live_turn(self, first: int, last: int) -> list[float]:
        """Dispatches each request by itself, and returns the seconds that each took."""
        seconds = []
        for index in range(first, last):
            started = time.perf_counter()
            batch = self._day.dispatch(slice(index, index + 1))
            seconds.append(time.perf_counter() - started)
            self._whole.decisions[index] = batch.decisions[0]
        return seconds

    def _dispatch(self, part: slice) -> None:
        requests = part.stop - part.start
        traffic_before = self._day.traffic_seconds
        kept_off_before = _seconds_kept_off_the_core()
        processor_before = time.process_time()
        started = time.perf_counter()
        batch = self._day.dispatch(part)
        wall_seconds = time.perf_counter() - started
        processor_seconds = time.process_time() - processor_before
        kept_off = _seconds_kept_off_the_core() - kept_off_before

        if np.shape(batch.decisions) != self._whole.decisions[part].shape:
            raise BackendError(f"returned decisions of shape {np.shape(batch.decisions)} for {requests} requests")
        # Preparing a network for new traffic is preprocessing.
        own_seconds = wall_seconds - (self._day.traffic_seconds - traffic_before)
        lost_seconds = 0.0
        if self._options.threads == 1:
            # What another process took of the core is not the backend's time. Its own sleeping or hidden threads are.
            lost_seconds = max(0.0, min(kept_off, wall_seconds - processor_seconds))
            lost_seconds *= own_seconds / wall_seconds  # the rest of it has gone with the preprocessing
        self._seconds += own_seconds - lost_seconds
        self._whole.decisions[part] = batch.decisions
        self._whole.nanoseconds[part] = without_interruptions(np.asarray(batch.nanoseconds), 1e9 * lost_seconds)
        self._whole.counters[:] += batch.counters
        self._adjust_call_size(requests, own_seconds)

    def finish(self) -> dict[str, Any]:
        outcome = self._day.finish()
        engine = self._day.engine
        return {
            **self._whole._asdict(),
            **outcome,
            "dispatch_seconds": self._seconds,
            "threading_layer": self._backend.threading_layer(),
            "team": int(engine.team()) if hasattr(engine, "team") else self._options.threads,
        }

    def processor_seconds(self) -> float:
        return time.process_time()


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def serve(pipe: Connection) -> None:
    def send(kind: str, value: object) -> None:
        pipe.send_bytes(pickle.dumps((kind, value), protocol=5))

    threading.Thread(target=_end_with_parent, daemon=True).start()
    racer = Racer(lambda: send("tick", 0))
    while True:
        try:
            command, arguments = pickle.loads(pipe.recv_bytes())
        except (EOFError, OSError):
            return
        try:
            send("result", getattr(racer, command)(*arguments))
        except (BackendError, InputError) as error:
            send("failure", str(error))
        except Exception as error:  # someone else's backend may raise anything
            send("failure", f"raised {type(error).__name__}: {error}")


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
