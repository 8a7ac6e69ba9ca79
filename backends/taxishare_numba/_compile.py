"""Compiling an algorithm's entry point once, and finding it again."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from taxishare.backend import progress

log = logging.getLogger("taxishare")


def _source_digest() -> str:
    """Numba's cache notices edits to the entry point's own file only, and not whether bounds are checked."""
    digest = hashlib.sha256(repr(numba.config.BOUNDSCHECK).encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def compile_entry(algorithm: str, *, cached: bool) -> Any:
    function = import_module(f"taxishare_numba._{algorithm}.engine").enter
    function.__qualname__ = f"enter_{_source_digest()}"
    entry = numba.njit(nogil=True, _nrt=False, error_model="numpy")(function)
    if cached:
        try:
            entry.enable_caching()
        except RuntimeError:
            log.warning("Numba has no folder for its cache, so it compiles on every run; set NUMBA_CACHE_DIR")
    with progress(f"compiling {algorithm} with Numba, once", None, "passes") as bar:
        methods = {"on_start": lambda self, details: bar.update(), "on_end": lambda self, details: None}
        with event.install_listener("numba:run_pass", type("Ticker", (event.Listener,), methods)()):
            try:
                entry.compile("void(int64, int64)")
            except (EOFError, pickle.UnpicklingError, ValueError) as error:
                log.warning("rebuilding Numba's damaged cache (%s)", error)
                entry.recompile()  # empties the cache
                entry.compile("void(int64, int64)")
    entry.disable_compile()
    return entry


@cache
def entry_of(algorithm: str) -> Callable[[int, int], None]:
    """Takes a command and the address of an engine."""
    return compile_entry(algorithm, cached=True)  # type: ignore[no-any-return]
