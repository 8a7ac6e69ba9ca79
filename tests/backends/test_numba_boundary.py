"""What the Numba backend assumes about Numba and about taxishare.backend, and what happens if that is wrong."""

import ast
import re
import runpy
from collections import namedtuple
from dataclasses import replace
from types import SimpleNamespace

import numba
import numpy as np
import pytest

import taxishare.backend as seam
from helpers import ROOT
from taxishare import Settings, load_instance
from taxishare._simulation.driver import make_problem, network_for
from taxishare_numba import _backend, _boundary, _compile
from taxishare_numba._language import internals, kernel

PACKAGE = ROOT / "backends" / "taxishare_numba"
PUBLIC_NUMBA = {"config", "extending", "get_num_threads", "int64", "njit", "prange", "threading_layer", "types"}
OPTIONS = seam.Options(algorithm="labels", simd="baseline", bundle=16)


def dotted_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute):
            yield ast.unparse(node)


def test_one_file_holds_all_that_is_private_in_numba():
    """Catches `numba.core`, a name with an underscore, and any use of the context that a code generator is given."""
    paths = [path for path in PACKAGE.rglob("*.py") if path.name != "internals.py"]
    assert len(paths) > 50
    for path in paths:
        text = path.read_text()
        assert not re.search(r"numba\.core|cgutils", text), path
        for name in dotted_names(ast.parse(text)):
            owner, *parts = name.split(".")
            assert not (parts and owner in ("context", "typing_context")), (path, name)
            if owner == "numba" and parts:
                assert parts[0] in PUBLIC_NUMBA and not any(part.startswith("_") for part in parts), (path, name)


@pytest.mark.parametrize(
    "missing", ["numba.core.typed_passes.NativeLowering", "numba.core.codegen.CPUCodeLibrary._optimize_final_module"]
)
def test_a_numba_that_lacks_something_is_named(monkeypatch, missing):
    monkeypatch.delattr(missing)
    with pytest.raises(seam.BackendError, match=f"Numba {numba.__version__} .* no .*{missing.rsplit('.')[-1]}"):
        runpy.run_path(internals.__file__)


def test_an_old_numba_is_refused(monkeypatch):
    monkeypatch.setattr(numba, "version_info", SimpleNamespace(short=(0, 65)))
    with pytest.raises(seam.BackendError, match="too old"):
        runpy.run_path(internals.__file__)


def test_a_compiler_that_fails_is_a_backend_error(monkeypatch):
    def changed(*arguments, **options):
        raise TypeError("an unexpected argument")

    monkeypatch.setattr(internals, "_FragmentCompiler", changed)
    monkeypatch.setattr(_compile, "engine_module", lambda algorithm: SimpleNamespace(enter=enter))
    with pytest.raises(seam.BackendError, match=r"an unexpected argument.*another backend"):
        _compile.compile_entry("labels", "baseline", cached=False)


@kernel
def do_nothing():
    pass


def enter(command, address):
    do_nothing()


@pytest.mark.parametrize(
    ("name", "value"),
    [("INFINITY", 1 << 28), ("MAX_MARK", 31_000), ("WAYPOINT", -2), ("PHASES", seam.PHASES[::-1]), ("CHOICES", {})],
)
def test_the_cache_key_covers_the_constants_of_the_seam(monkeypatch, name, value):
    before = _compile.cache_key()
    assert _compile.cache_key() == before
    monkeypatch.setattr(seam, name, value)
    assert _compile.cache_key() != before


@pytest.mark.parametrize("name", ["Decision", "Request", "Vehicle", "Rules"])
def test_a_new_or_moved_field_is_refused(monkeypatch, name):
    fields = getattr(seam, name)._fields
    for changed in ((*fields, "luggage"), fields[::-1]):
        monkeypatch.setattr(seam, name, namedtuple(name, changed))
        with pytest.raises(seam.BackendError, match=name):
            _boundary.check_seam()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PHASES", (*seam.PHASES, "rebalancing")),
        ("COUNTERS", (*seam.COUNTERS, "retries")),
        ("STOP_COLUMNS", seam.STOP_COLUMNS[::-1]),
        ("CHOICES", seam.CHOICES | {"pd": ("bch", "ch", "labels")}),
        ("CHOICES", seam.CHOICES | {"order": ("rank", "row")}),
    ],
)
def test_a_new_name_is_refused(monkeypatch, name, value):
    _boundary.check_seam()
    monkeypatch.setattr(seam, name, value)
    with pytest.raises(seam.BackendError, match=name):
        _boundary.check_seam()


@pytest.fixture(scope="module")
def instance(city):
    return load_instance(city)


@pytest.fixture(scope="module")
def problem(instance):
    return make_problem(instance, Settings(), network_for(instance, "labels"))


SPOILED = {
    "wider": lambda array: array.astype(np.int64),
    "floats of the same width": lambda array: array.astype(np.float32),
    "other byte order": lambda array: array.astype(array.dtype.newbyteorder()),
    "flat": np.ravel,
    "one more column": lambda array: np.hstack([array, array[:, :1]]),
    "by columns": np.asfortranarray,
    "a list": np.ndarray.tolist,
}


@pytest.mark.parametrize("spoil", SPOILED.values(), ids=SPOILED)
def test_an_array_of_another_layout_is_refused(instance, problem, spoil):
    with pytest.raises(TypeError, match=r"problem\.vehicles"):
        _backend.engine(replace(problem, vehicles=spoil(problem.vehicles)), OPTIONS)
    with pytest.raises(TypeError, match="requests"):
        _backend.engine(problem, OPTIONS).dispatch(spoil(instance.requests))


def test_a_network_that_does_not_fit_is_refused(problem):
    network = problem.network
    few_marks = replace(network.car_landmarks, marks=network.car_landmarks.marks[:, :8].copy())
    for changes, culprit in [
        ({"row_of_node": network.row_of_node[:-1]}, "row_of_node"),
        ({"car": replace(network.car, arcs=network.car.arcs[:-1])}, "car.arcs"),
        ({"car_landmarks": few_marks}, "car_landmarks.marks"),
        ({"labels": None}, "not prepared"),
    ]:
        with pytest.raises(TypeError, match=culprit):
            _backend.engine(replace(problem, network=replace(network, **changes)), OPTIONS)


def test_a_quote_takes_one_request(instance, problem):
    with pytest.raises(ValueError, match="one request"):
        _backend.engine(problem, OPTIONS).quote(instance.requests[:0])
