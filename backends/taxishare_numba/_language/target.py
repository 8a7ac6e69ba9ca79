"""The SIMD path that kernels are being compiled for. Only the width of its registers matters here."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_lanes = ContextVar("lanes", default=4)


def target_lanes() -> int:
    """The 32-bit lanes in a register. Outside `compiling_for`, it has 128 bits."""
    return _lanes.get()


@contextmanager
def compiling_for(lanes: int) -> Iterator[None]:
    token = _lanes.set(lanes)
    try:
        yield
    finally:
        _lanes.reset(token)
