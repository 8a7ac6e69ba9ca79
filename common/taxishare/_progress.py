"""Progress bars on standard error. They are off unless the command line turns them on."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

_enabled = False
tqdm.set_lock(threading.RLock())  # the default lock is a semaphore, which a killed process would leak


def enable_progress() -> None:
    global _enabled
    _enabled = True


def progress_is_enabled() -> bool:
    return _enabled


@contextmanager
def progress(what: str, total: float | None, unit: str = "") -> Iterator[Any]:
    """A context that gives a progress bar, whose `update(count=1)` reports work done. Only the command line shows it.

    The bar appears once the work has taken half a second. Without a terminal it prints rarely.

    Args:
        what: The work, in a few words.
        total: How many units there are, or None if that is unknown.
        unit: What is counted, in the plural.
    """
    terminal = sys.stderr is not None and sys.stderr.isatty()
    with tqdm(
        desc=what,
        total=total,
        unit=" " + unit,
        unit_scale=unit == "B" or (total or 0) >= 1000,
        leave=False,
        delay=0.5 if terminal else 5,
        mininterval=0.1 if terminal else 10,
        disable=not _enabled,
    ) as bar:
        yield bar
