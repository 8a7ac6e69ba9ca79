"""Finding and loading the modules of a compiled backend. It has one for each SIMD path, named `_avx2` and so on."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from taxishare._model.errors import BackendError
from taxishare._model.options import Options
from taxishare._model.seam import Engine, Problem
from taxishare._runtime.simd import simd_paths


def built_paths(package: str, why_none: str) -> list[str]:
    """The SIMD paths that a package has modules for and that this processor runs, widest first.

    Args:
        package: The backend's package, as it is imported.
        why_none: The message of the BackendError that is raised if there is no such path.
    """
    paths = [path for path in simd_paths() if find_spec(f"{package}._{path}")]
    if not paths:
        raise BackendError(why_none)
    return paths


def load_path(package: str, path: str) -> ModuleType:
    """Import the module of one SIMD path.

    Args:
        package: The backend's package, as it is imported.
        path: One of `built_paths`.
    """
    return import_module(f"{package}._{path}")


def compiled_engine(module: ModuleType, problem: Problem, options: Options) -> Engine:
    """Start the engine of the chosen algorithm.

    Args:
        module: A module with the classes `Labels` and `Karri`, which take a problem and options.
        problem: The city, fleet and rules.
        options: How to search.
    """
    engine_class = module.Labels if options.algorithm == "labels" else module.Karri
    engine: Engine = engine_class(problem, options)
    return engine
