"""What the sources of the built-in backends must have in common."""

import re

import pytest

import taxishare.backend
from helpers import BACKENDS, ROOT

SOURCE_SUFFIXES = {".py", ".pyi", ".pyx", ".pxi", ".pxd", ".cpp", ".hpp", ".h"}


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
