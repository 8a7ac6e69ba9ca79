"""Hands Python's values and arrays to the kernels, once it is sure that both sides mean the same by them."""

import ctypes
from collections.abc import Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

import taxishare.backend as seam
from taxishare_numba import _problem, _routes
from taxishare_numba._language.layout import Form, Layout, layout_of

LANES = {"baseline": 4, "avx2": 8, "avx512": 16}  # of 32 bits, in a register of each SIMD path

# The values of each option that the kernels can tell apart.
_KNOWN_CHOICES = {
    "simd": set(LANES),
    "bundle": {1, 8, 16, 32},
    "last_stop": {"individual", "collective", "dijkstra"},
    "pd": {"bch", "ch"},
    "allocation": {"dynamic", "semi-static", "static"},
}


def _require_same(what: str, ours: object, theirs: object) -> None:
    if ours != theirs:
        raise seam.BackendError(f"the kernels and taxishare.backend differ in {what}: {ours} against {theirs}")


def _fields(record_class: type) -> tuple[str, ...]:
    return tuple(layout_of(record_class).fields)


def check_seam() -> None:
    """A new field, phase, counter or option must be an error until the kernels know it, and never a silent zero."""
    _require_same("Decision", _fields(_problem.Decision), seam.Decision._fields)
    _require_same("Request", _fields(_problem.Request), seam.Request._fields)
    _require_same("Vehicle", _fields(_problem.Vehicle), seam.Vehicle._fields)
    _require_same("PlanRow", _fields(_routes.PlanRow), seam.PlanRow._fields)
    _require_same("Rules", _fields(_problem.Rules), seam.Rules._fields)
    _require_same("COUNTERS", _fields(_problem.Counters), seam.COUNTERS)
    _require_same("STOP_COLUMNS", _fields(_routes.StopRow), seam.STOP_COLUMNS)
    _require_same("the number of PHASES", _problem.PHASE_COUNT, len(seam.PHASES))
    _require_same("CHOICES", _KNOWN_CHOICES, {name: set(values) for name, values in seam.CHOICES.items()})


def _cell_of(item: Layout) -> Layout:
    """What a NumPy array holds, if each of its rows is such an item."""
    if item.form is Form.ARRAY:
        return _cell_of(item.item)
    if item.fields:
        (cell,) = set(item.fields.values())  # all fields must be alike
        return cell
    return item


@cache
def _arrays_for(span: Layout) -> tuple[list[np.dtype[Any]], tuple[int, ...]]:
    """The types that such an array may hold, and the shape of its rows. A day with operations asks very often."""
    cell = _cell_of(span.item)
    dtypes = [np.dtype(np.bool_), np.dtype(np.uint8)] if cell.form is Form.FLAG else [np.dtype(cell.ctype)]
    row_shape = () if span.item is cell else (span.item.size // cell.size,)
    return dtypes, row_shape


def _check_array(name: str, array: Any, span: Layout) -> None:
    dtypes, row_shape = _arrays_for(span)
    if not isinstance(array, np.ndarray):
        raise TypeError(f"{name} must be a NumPy array, not {type(array).__name__}")
    if array.dtype not in dtypes:
        raise TypeError(f"{name} must hold {dtypes[0]}, not {array.dtype}")
    if array.ndim == 0 or array.shape[1:] != row_shape:
        wanted = ", ".join(["n", *map(str, row_shape)])
        raise TypeError(f"{name} must have the shape ({wanted}), not {array.shape}")
    flags = array.flags
    if not (flags.c_contiguous and flags.aligned):
        raise TypeError(f"{name} must be C-contiguous and aligned")


def _address_of(array: np.ndarray[Any, Any]) -> int:
    """The first way is several times as quick, which counts when slices are short."""
    if array.flags.writeable and array.size:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    return int(array.ctypes.data)


class SpanField:
    """A span in an engine's memory that views another array in each call."""

    def __init__(self, record: ctypes.Structure, layout: Layout, name: str) -> None:
        self._name = name
        self._span = getattr(record, name)
        self._layout = layout.fields[name]

    def view(self, array: Any) -> None:
        """The array must stay alive during the call."""
        _check_array(self._name, array, self._layout)
        self.view_trusted(array)

    def view_trusted(self, array: np.ndarray[Any, Any]) -> None:
        """For an array whose layout `check_seam` vouches for."""
        self._span.data = _address_of(array)
        self._span.size = len(array)

    def clear(self) -> None:
        self._span.size = 0


def copy_in(target: ctypes.Structure, layout: Layout, source: object, name: str) -> None:
    """Fills every field of a record from the attribute of that name. Spans view arrays, which must stay alive."""
    for field, part in layout.fields.items():
        value = getattr(source, field)
        if part.form is Form.SPAN:
            _check_array(f"{name}.{field}", value, part)
            setattr(target, field, part.ctype(data=_address_of(value), size=len(value)))
        elif part.form is Form.RECORD:
            copy_in(getattr(target, field), part, value, f"{name}.{field}")
        else:
            setattr(target, field, value)


def _require_length(name: str, array: Sequence[Any] | np.ndarray[Any, Any], length: int) -> None:
    if len(array) != length:
        raise TypeError(f"{name} must have {length} rows, not {len(array)}")


def _check_lengths(name: str, value: Any, nodes: int) -> None:
    """Every array of a prepared network has a row for each node, except those of a graph."""
    if isinstance(value, seam.Graph):
        _require_length(f"{name}.first_out", value.first_out, nodes + 1)
        _require_length(f"{name}.arcs", value.arcs, int(value.first_out[-1]))
    elif isinstance(value, np.ndarray):
        _require_length(name, value, nodes)
    elif isinstance(value, seam.Labels):
        for graph, packed in ((value.forward, value.packed_forward), (value.backward, value.packed_backward)):
            _check_lengths(name, graph, nodes)
            if packed is not None:
                _require_length(f"the packed arcs of {name}", packed, len(graph.arcs))
    elif isinstance(value, seam.Network | seam.Hierarchy | seam.Landmarks | seam.Neighbourhoods):
        for field, part in vars(value).items():
            _check_lengths(f"{name}.{field}", part, nodes)


_NO_PACKED_ARCS = np.zeros((0, 2), np.uint16)
_NO_GRAPH = seam.Graph(first_out=np.zeros(0, np.int32), arcs=np.zeros((0, 2), np.int32))
_NO_LABELS = seam.Labels(_NO_GRAPH, _NO_GRAPH)
_NO_NEIGHBOURHOODS = seam.Neighbourhoods(_NO_GRAPH, _NO_GRAPH, radius=_problem.NONE)


def _labels_fields(graph: seam.Graph, packed: np.ndarray[Any, Any] | None) -> object:
    """With the attributes of the kernels' Labels."""
    return SimpleNamespace(
        first_out=graph.first_out,
        arcs=graph.arcs,
        packed=_NO_PACKED_ARCS if packed is None else packed,
        is_packed=packed is not None,
    )


def problem_fields(problem: seam.Problem, algorithm: str) -> object:
    """With the attributes of the kernels' Problem."""
    network = problem.network
    if network is None or (algorithm == "labels" and network.labels is None):
        raise TypeError(f"problem.network is not prepared for the algorithm {algorithm}")
    nodes = len(problem.allowed)
    _check_lengths("problem.network", network, nodes)
    labels = network.labels or _NO_LABELS
    return SimpleNamespace(
        **vars(network) | {"neighbourhoods": network.neighbourhoods or _NO_NEIGHBOURHOODS},
        nodes=nodes,
        forward_labels=_labels_fields(labels.forward, labels.packed_forward),
        backward_labels=_labels_fields(labels.backward, labels.packed_backward),
        allowed=problem.allowed,
        vehicles=problem.vehicles,
        rules=problem.rules,
    )


def options_fields(options: seam.Options, threads: int) -> object:
    """With the attributes of the kernels' Options."""
    if options.simd not in LANES or options.bundle not in seam.CHOICES["bundle"] or threads < 1:
        raise ValueError(f"the options need a SIMD path, a bundle and a thread: {options}")
    return SimpleNamespace(
        threads=threads,
        cores=seam.usable_cores(),
        bundle=options.bundle,
        last_stop=options.code("last_stop"),
        pd=options.code("pd"),
        allocation=options.code("allocation"),
        force_threads=options.force_threads,
        timed=options.timed,
    )


def check_rows(rows: seam.Int32s, count: int, name: str) -> None:
    """Raises ValueError unless each number is that of one of `count` vehicles or nodes."""
    numbers = rows.tolist()
    for row in (min(numbers), max(numbers)) if numbers else ():
        if not 0 <= row < count:
            raise ValueError(f"there is no {name} {row}")


class BatchFields:
    """The kernels' Batch, in an engine's memory."""

    def __init__(self, record: ctypes.Structure, layout: Layout) -> None:
        self._requests = SpanField(record, layout, "requests")
        self._booked = SpanField(record, layout, "booked")
        self._decisions = SpanField(record, layout, "decisions")
        self._nanoseconds = SpanField(record, layout, "nanoseconds")
        self._counters = SpanField(record, layout, "counters")
        assert len(layout.fields) == len(vars(self)), "each field of the Batch must be filled"

    def view(self, requests: seam.Int32s, booked: seam.Int32s | None, results: seam.Batch) -> None:
        """`results` comes from `Batch.zeros`."""
        self._requests.view(requests)
        if booked is None:
            self._booked.clear()
        else:
            _require_length("booked", booked, len(requests))
            self._booked.view(booked)
        self._decisions.view_trusted(results.decisions)
        self._nanoseconds.view_trusted(results.nanoseconds)
        self._counters.view_trusted(results.counters[np.newaxis])
