"""Two backends for checking the harness: tbb under another name, and tbb made 6% slower."""

import time
from types import SimpleNamespace
from typing import Any

SLOWDOWN = 1.06


class _Slowed:
    def __init__(self, engine: Any) -> None:
        self._engine = engine
        self.stops = engine.stops

    def dispatch(self, requests: Any) -> Any:
        """Spins for a share of the processor time that it took, so that a busy machine doesn't add to the slowdown."""
        started = time.thread_time()
        batch = self._engine.dispatch(requests)
        end = started + SLOWDOWN * (time.thread_time() - started)
        while time.thread_time() < end:
            pass
        return batch


def _tbb() -> Any:
    from taxishare._simulation.choice import load_backend

    return load_backend("tbb")


def _double(wrap: Any) -> SimpleNamespace:
    return SimpleNamespace(
        offers=lambda: _tbb().offers(),
        threading_layer=lambda: _tbb().threading_layer(),
        engine=lambda problem, options: wrap(_tbb().engine(problem, options)),
    )


twin = _double(lambda engine: engine)
slowed = _double(_Slowed)
