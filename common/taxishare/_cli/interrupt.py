"""Making Ctrl-C stop the program within a second, even inside a long compiled call."""

import contextlib
import os
import signal
import sys
import threading
import time

from taxishare._formats.atomic import abandon_unfinished

INTERRUPTED = 130
_GRACE = 0.4  # seconds for KeyboardInterrupt to do the job


def stop_now(code: int) -> None:
    import psutil

    abandon_unfinished()
    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os.write(2, b"\ntaxishare: interrupted\n")
    with contextlib.suppress(OSError, RuntimeError):
        sys.stdout.flush()
    os._exit(code)


def watch_for_interrupts() -> None:
    """Python handles a signal only between bytecodes, but it writes the signal's number to a pipe at once."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    for number in signal.SIGINT, signal.SIGTERM:  # a script's background job starts with SIGINT ignored
        signal.signal(number, signal.default_int_handler)

    def watch() -> None:
        received = None
        while received not in (signal.SIGINT, signal.SIGTERM):
            (received,) = os.read(reader, 1)
        time.sleep(_GRACE)
        stop_now(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
