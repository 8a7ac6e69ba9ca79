"""Loads the compiled module of a SIMD path."""

from taxishare.backend import (
    Engine,
    Offer,
    Options,
    Problem,
    built_paths,
    compiled_engine,
    load_path,
    loading_openmp,
    standard_offers,
)

_PACKAGE = "taxishare_cython"


def offers() -> dict[str, Offer]:
    paths = built_paths(_PACKAGE, "the compiler had no OpenMP when taxishare was built; install it and reinstall")
    with loading_openmp():
        load_path(_PACKAGE, paths[0])
    return standard_offers(paths)


def threading_layer() -> str:
    return "OpenMP"


def engine(problem: Problem, options: Options) -> Engine:
    with loading_openmp():  # LLVM's runtime reads the environment, and binds threads, only when a team first starts
        return compiled_engine(load_path(_PACKAGE, str(options.simd)), problem, options)
