"""Threads for work outside the dispatch loop, which NumPy, Arrow and the hashes do without holding Python's lock."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from taxishare._runtime.cores import default_threads

Item = TypeVar("Item")
Done = TypeVar("Done")

_MOST_THREADS = 8  # more would only wait for Python's lock


@contextmanager
def in_background(work: Callable[[], Done]) -> Iterator[Callable[[], Done]]:
    """Yields a function that gives the work's result, or raises its error. On one core, that call does the work."""
    if default_threads() == 1:
        yield work
        return
    pool = ThreadPoolExecutor(1)
    try:
        yield pool.submit(work).result
    finally:
        pool.shutdown(wait=False)


def in_parallel(work: Callable[[Item], Done], items: Iterable[Item]) -> Iterator[Done]:
    """Like `map`, with results and errors in order. It works only a little ahead, so that results don't pile up."""
    items = list(items)
    threads = min(default_threads(), _MOST_THREADS, len(items))
    if threads <= 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Done]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=not pending, cancel_futures=True)  # an error or Ctrl-C doesn't wait for the rest
