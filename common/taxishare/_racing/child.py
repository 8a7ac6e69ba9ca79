"""A Python process that answers messages, and that may crash or hang."""

import pickle
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from taxishare._model.errors import BackendError

Tick = Callable[[int], object]

PATIENCE = 60.0  # seconds without progress
SLOW_START = 5  # times as long for the first sign of life, since a backend may compile


class Child:
    """It gets the descriptor of its pipe as its last argument, and should end when its standard input does.

    Its replies are pairs: ("tick", count) for a sign of life, and then ("result", value), ("error", exception) or
    ("failure", text).
    """

    def __init__(self, arguments: Sequence[str], environment: Mapping[str, str] | None = None) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._pipe = Connection(ours.detach())
            self._process = subprocess.Popen(
                [sys.executable, "-P", *arguments, str(theirs.fileno())],
                env=environment,
                stdin=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # Ctrl-C goes to the parent alone
            )

    @property
    def is_closed(self) -> bool:
        return self._pipe.closed

    def close(self) -> int:
        """Returns the exit code."""
        with self._process:
            self._pipe.close()
            self._process.kill()
        return self._process.returncode

    def send(self, message: object) -> None:
        with suppress(ConnectionError):  # it has crashed, which `receive` reports
            self._pipe.send_bytes(pickle.dumps(message, protocol=5))

    def receive(self, first_wait: float, patience: float, report: Tick = int) -> Any:
        wait = first_wait
        try:
            while self._pipe.poll(wait):
                kind, value = pickle.loads(self._pipe.recv_bytes())
                if kind == "result":
                    return value
                if kind == "error":
                    raise value
                if kind == "failure":
                    raise BackendError(value)
                report(value)
                wait = patience
        except (EOFError, ConnectionError):
            time.sleep(0.1)  # let it end by its own cause
            code = self.close()
            cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            raise BackendError(f"crashed: {cause}") from None
        except KeyboardInterrupt:
            self.close()
            raise
        self.close()
        raise BackendError(f"hung: no progress for {wait:g} s")
