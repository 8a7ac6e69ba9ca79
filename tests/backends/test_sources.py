"""What the sources of the built-in backends must have in common."""

import re

import pytest

import taxishare.backend
from helpers import BACKENDS, ROOT

SOURCE_SUFFIXES = {".py", ".pyi", ".pyx", ".pxi", ".pxd", ".cpp", ".hpp", ".h"}

# Files that serve one tool alone: its stubs, its bindings, or what it lacks.
COMPILED_AHEAD = {"avx2", "avx512", "baseline", "machine", "module"}
OWN_FILES = {
    "tbb": COMPILED_AHEAD | {"layouts"},
    "cython": COMPILED_AHEAD,
    "numba": {"compile", "engine", "language", "layer", "session"},
}


def sources(backend):
    folder = ROOT / "backends" / f"taxishare_{backend}"
    return {path.relative_to(folder): path for path in folder.rglob("*") if path.suffix in SOURCE_SUFFIXES}


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_backend_uses_only_the_public_seam(backend):
    """Catches an import of a private module or of another backend, also by name from C++ or `import_module`."""
    modules, names = set(), set()
    for path in sources(backend).values():
        text = path.read_text()
        modules.update(re.findall(r"\btaxishare\.(\w+)", text))
        modules.update(re.findall(r"\bfrom taxishare import (.+)", text))
        for imported in re.findall(r"\bfrom taxishare\.backend import (\([^)]*\)|.*)", text):
            names.update(re.findall(r"\w+", re.sub(r"#.*| as \w+", "", imported)))
        assert set(re.findall(r"\b(?:from|import) taxishare_([a-z]+)", text)) <= {backend}, path
    assert modules == {"backend"}
    assert names <= set(taxishare.backend.__all__)


def mirrored_files(backend):
    """By a name that is the same in all backends: `_karri/pd.py` and `karri/pd.hpp` are both `karri/pd`."""
    paths = (path.with_suffix("") for path in sources(backend) if path.stem != "__init__")
    names = {path.as_posix().removeprefix("_") for path in paths}
    tops = {name: name.partition("/")[0] for name in names}
    assert OWN_FILES[backend] <= set(tops.values())
    return {name for name in names if tops[name] not in OWN_FILES[backend]}


@pytest.mark.parametrize("backend", BACKENDS[1:])
def test_the_backends_have_the_same_files(backend):
    """Catches a kernel that is added, split or renamed in one backend alone."""
    assert mirrored_files(backend) == mirrored_files(BACKENDS[0]) >= {"cost", "karri/elliptic", "labels/bounds"}
