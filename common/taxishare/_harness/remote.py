"""A process of its own for each backend: their thread pools disturb each other, and any of them may crash or hang."""

import faulthandler
import logging
import os
import pickle
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, Self, TypeVar

from taxishare._model.errors import BackendError, InputError
from taxishare._progress import enable_progress, progress_is_enabled
from taxishare._racing.child import PATIENCE, SLOW_START, Child, Tick

T = TypeVar("T")


class Remote:
    """The process starts on the first call, and again after a failure."""

    def __init__(self, patience: float = PATIENCE) -> None:
        self._patience = patience
        self._child: Child | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        if self._child:
            self._child.close()

    def send(self, function: Callable[..., object], *arguments: object) -> None:
        """Starts function(tick, *arguments) there."""
        if self._child is None or self._child.is_closed:
            self._child = Child(["-c", f"from {__name__} import serve; serve({progress_is_enabled()})"])
        self._child.send((function, arguments))

    def receive(self, report: Tick = int) -> Any:
        """Waits for the result. Each tick(n) is a sign of life, and comes here as report(n)."""
        assert self._child is not None
        return self._child.receive(self._patience * SLOW_START, self._patience, report)

    def call(self, function: Callable[..., T], *arguments: object, report: Tick = int) -> T:
        self.send(function, *arguments)
        result: T = self.receive(report)
        return result


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def serve(with_progress: bool) -> None:
    pipe = Connection(int(sys.argv[-1]))
    threading.Thread(target=_end_with_parent, daemon=True).start()
    faulthandler.disable()
    logging.basicConfig(format="%(message)s")
    if with_progress:
        enable_progress()

    def send(kind: str, value: Any) -> None:
        pipe.send_bytes(pickle.dumps((kind, value), protocol=5))

    while True:
        try:
            function, arguments = pickle.loads(pipe.recv_bytes())
        except (EOFError, OSError):
            return
        try:
            send("result", function(lambda count: send("tick", count), *arguments))
        except (InputError, BackendError) as error:
            send("error", error)
        except Exception as error:  # someone else's backend may raise anything
            send("error", BackendError(f"raised {type(error).__name__}: {error}"))
