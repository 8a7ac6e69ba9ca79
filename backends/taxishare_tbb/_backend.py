"""Loads oneTBB and the compiled module of a SIMD path."""

import ctypes
from functools import cache
from importlib import metadata
from pathlib import Path
from types import ModuleType

from taxishare.backend import Engine, Offer, Options, Problem, built_paths, compiled_engine, load_path, standard_offers

_PACKAGE = "taxishare_tbb"
_MISSING = "oneTBB was not found when taxishare was built; install it and reinstall taxishare"


@cache
def _load(path: str) -> ModuleType:
    """PyPI's oneTBB lies outside the loader's search path, so it is opened first. Without it, the system's serves."""
    try:
        files = metadata.files("tbb") or []
    except metadata.PackageNotFoundError:
        files = []
    for file in files:
        if file.name == "libtbb.so.12" and Path(file.locate()).exists():
            ctypes.CDLL(str(file.locate()))
    return load_path(_PACKAGE, path)


def offers() -> dict[str, Offer]:
    paths = built_paths(_PACKAGE, _MISSING)
    _load(paths[0])
    return standard_offers(paths)


def threading_layer() -> str:
    return "oneTBB"


def engine(problem: Problem, options: Options) -> Engine:
    return compiled_engine(_load(str(options.simd)), problem, options)
