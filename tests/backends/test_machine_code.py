"""Bundles must be vector instructions of the width that the SIMD path names."""

import platform
import re
import shutil
import subprocess
from importlib.util import find_spec

import pytest

from taxishare._runtime.simd import simd_paths
from taxishare._simulation.choice import load_backend

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="it reads x86-64 code")

REGISTERS = {"baseline": "xmm", "avx2": "ymm", "avx512": "zmm"}


def adds_lanes(code, path):
    return len(re.findall(rf"paddd\s.*%{REGISTERS[path]}", code))


@pytest.mark.skipif(not shutil.which("objdump"), reason="objdump is not installed")
@pytest.mark.parametrize("package", ["taxishare_tbb", "taxishare_cython"])
@pytest.mark.parametrize("path", REGISTERS)
def test_compiled_modules(package, path):
    module = find_spec(f"{package}._{path}")
    if module is None:
        pytest.skip(f"this build leaves out the path {path}")
    command = ["objdump", "-d", "--no-show-raw-insn", module.origin]
    code = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    wider_paths = list(REGISTERS)[list(REGISTERS).index(path) + 1 :]
    assert adds_lanes(code, path) > 10
    assert not any(f"%{REGISTERS[wider]}" in code for wider in wider_paths)


@pytest.mark.large
@pytest.mark.parametrize("algorithm", ["karri", "labels"])
def test_numba(algorithm):
    from taxishare_numba._compile import compile_entry

    load_backend("numba").threading_layer()
    for path in simd_paths():
        (code,) = compile_entry(algorithm, path, cached=False).inspect_asm().values()
        assert adds_lanes(code, path) > 3
