"""What the three built-in backends have in common."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from numpy._core._multiarray_umath import __cpu_features__  # type: ignore[import-not-found]

from taxishare._model.errors import BackendError
from taxishare._model.seam import Engine, Offer, Options, Problem

# The compiler flags of each path in CMakeLists.txt must stay within these features.
_NEEDS = {
    "avx512": ("AVX2", "AVX512F", "AVX512BW", "AVX512VL", "AVX512DQ"),
    "avx2": ("AVX2",),
    "baseline": (),
}


def simd_paths() -> tuple[str, ...]:
    """The paths that this processor runs, widest first."""
    return tuple(path for path, needs in _NEEDS.items() if all(__cpu_features__.get(need) for need in needs))


def standard_offers(paths: Sequence[str]) -> dict[str, Offer]:
    """Each default is the fastest choice measured: see docs/thesis.md."""
    simd: dict[str, tuple[str | int, ...]] = {"simd": tuple(paths)}
    variants: dict[str, tuple[str | int, ...]] = {
        "bundle": (32, 1, 8, 16),
        "last_stop": ("individual", "collective", "dijkstra"),
        "pd": ("bch", "ch"),
        "allocation": ("dynamic", "semi-static", "static"),
    }
    return {"labels": Offer(True, simd | {"bundle": (16, 1, 8, 32)}), "karri": Offer(True, simd | variants)}


@contextmanager
def brief_spinning() -> Iterator[None]:
    """For loading OpenMP. By default its idle threads spin for milliseconds, which stalls a busy machine."""
    chosen = {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & set(os.environ)
    if not chosen:
        os.environ["GOMP_SPINCOUNT"] = "5000"
    try:
        yield
    finally:
        if not chosen:
            os.environ.pop("GOMP_SPINCOUNT", None)


def built_paths(package: str, why_none: str) -> list[str]:
    """A compiled backend has a module for each SIMD path, named after it."""
    paths = [path for path in simd_paths() if find_spec(f"{package}._{path}")]
    if not paths:
        raise BackendError(why_none)
    return paths


def load_path(package: str, path: str) -> ModuleType:
    return import_module(f"{package}._{path}")


def compiled_engine(module: ModuleType, problem: Problem, options: Options) -> Engine:
    engine: Engine = (module.Labels if options.algorithm == "labels" else module.Karri)(problem, options)
    return engine
