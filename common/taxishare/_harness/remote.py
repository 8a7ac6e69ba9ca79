"""A process of its own for each backend: their thread pools disturb each other, and any of them may crash or hang."""

import faulthandler
import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, Self, TypeVar

from taxishare._model.errors import BackendError, InputError
from taxishare._progress import enable_progress, progress_is_enabled

T = TypeVar("T")
Tick = Callable[[int], object]

PATIENCE = 60.0  # seconds without progress
_SLOW_START = 5  # times as long for the first sign of life, since a backend may compile


class Remote:
    """The process starts on the first call, and again after a failure."""

    def __init__(self, patience: float = PATIENCE) -> None:
        self._patience = patience
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()

    def _start(self) -> subprocess.Popen[bytes]:
        ours, theirs = socket.socketpair()
        with theirs:
            code = f"from {__name__} import serve; serve({theirs.fileno()}, {progress_is_enabled()})"
            self._pipe = Connection(ours.detach())
            return subprocess.Popen(
                [sys.executable, "-P", "-c", code],
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C goes to the parent alone
            )

    def close(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        with process:
            self._pipe.close()
            process.kill()
        return process.returncode

    def call(self, function: Callable[..., T], *arguments: object, report: Tick = int) -> T:
        """Runs function(tick, *arguments) there. Each tick(n) is a sign of life, and comes here as report(n)."""
        self._process = self._process or self._start()
        wait = self._patience * _SLOW_START
        try:
            self._pipe.send_bytes(pickle.dumps((function, arguments), protocol=5))
            while self._pipe.poll(wait):
                kind, value = pickle.loads(self._pipe.recv_bytes())
                if kind == "result":
                    return value  # type: ignore[no-any-return]
                if kind == "error":
                    raise value
                report(value)
                wait = self._patience
        except (EOFError, ConnectionError):
            time.sleep(0.1)  # let it end by its own cause
            code = self.close() or 0
            raise BackendError(f"crashed: {signal.strsignal(-code) if code < 0 else f'exit code {code}'}") from None
        except KeyboardInterrupt:
            self.close()
            raise
        self.close()
        raise BackendError(f"hung: no progress for {wait:g} s")


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def serve(descriptor: int, with_progress: bool) -> None:
    pipe = Connection(descriptor)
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
