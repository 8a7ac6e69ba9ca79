"""The backend's entry point. It imports Numba only when called, so that a Numba that doesn't fit is a BackendError."""

from functools import cache

from taxishare.backend import BackendError, Engine, Offer, Options, Problem, simd_paths, standard_offers


@cache
def _load() -> None:
    try:
        import numba

        from taxishare_numba._boundary import check_seam
    except BackendError:
        raise
    except Exception as error:  # importing the kernels extends Numba, which can fail in any way
        raise BackendError(f"the kernels can't load with the installed Numba: {error!r}") from error
    if numba.config.DISABLE_JIT:
        raise BackendError("NUMBA_DISABLE_JIT is set, and its kernels only run compiled")
    check_seam()


def offers() -> dict[str, Offer]:
    _load()
    return standard_offers(simd_paths())


def threading_layer() -> str:
    _load()
    from taxishare_numba._layer import started_layer

    return f"Numba {started_layer().name}"


def engine(problem: Problem, options: Options) -> Engine:
    _load()
    from taxishare_numba._engine import NumbaEngine

    return NumbaEngine(problem, options)
