"""A change of traffic that a caller gives, checked as the tables `traffic` and `edge_times` are."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from taxishare._formats.operations import OPERATION_TABLES, TOO_SLOW, Timed, read_edge_times
from taxishare._formats.table import table_of_frame
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.traffic import GREATEST_FACTOR, LEAST_FACTOR, Traffic
from taxishare._model.units import WEIGHT_ONE, Int32s

_COLUMNS = ("from", "to", "seconds")
_TOLERANCE = 1e-6  # hundredths: what a float's last digits may be off


def changed_traffic(traffic: Traffic, factor: object, edge_times: object, instance: Instance) -> Traffic:
    if factor is None and edge_times is None:
        raise InputError("factor or edge_times must be given")
    hundredths = None if factor is None else _hundredths(factor)
    changed = traffic.changed(hundredths, _edge_rows(edge_times, instance))
    if changed.is_too_slow():
        is_the_edges = factor is None or Traffic(changed.own, min(traffic.hundredths, WEIGHT_ONE)).is_too_slow()
        culprit = "edge_times has a time that" if is_the_edges else f"factor {factor}"
        raise InputError(f"{culprit} {TOO_SLOW}")
    return changed


def _hundredths(factor: object) -> int:
    if isinstance(factor, Real) and not isinstance(factor, bool):
        # A narrow NumPy float stands for the decimal that it prints as.
        hundredths = WEIGHT_ONE * (float(str(factor)) if isinstance(factor, np.floating) else float(factor))
        if LEAST_FACTOR <= hundredths <= GREATEST_FACTOR and abs(hundredths - round(hundredths)) <= _TOLERANCE:
            return round(hundredths)
    span = f"from {LEAST_FACTOR / WEIGHT_ONE:g} to {GREATEST_FACTOR / WEIGHT_ONE:g}"
    raise InputError(f"factor must be a multiple of 0.01 {span}, not {factor!r}")


def _edge_rows(edge_times: object, instance: Instance) -> Int32s:
    if edge_times is None:
        return read_edge_times(None, instance)
    table = table_of_frame(_frame_of(edge_times), "edge_times", OPERATION_TABLES["edge_times"]).require(*_COLUMNS)
    if "time" in table:
        raise InputError("edge_times has a column 'time', but a call is one change; make a call for each time")
    return read_edge_times(Timed(table, np.zeros(len(table), np.int64)), instance)


def _frame_of(edge_times: object) -> Any:
    import pandas as pd

    if isinstance(edge_times, pd.DataFrame):
        return edge_times
    forms = "rows of (from, to, seconds), a dict from (from, to) to seconds, or a DataFrame with these columns"
    if isinstance(edge_times, str | bytes) or not isinstance(edge_times, Iterable):
        raise InputError(f"edge_times must be {forms}, not {edge_times!r}")
    if isinstance(edge_times, Mapping):
        edge_times = [(*edge, seconds) if isinstance(edge, tuple) else edge for edge, seconds in edge_times.items()]
    rows = list(edge_times)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != len(_COLUMNS):
            raise InputError(f"edge_times must be {forms}, but row {number} is {row!r}")
    return pd.DataFrame(rows, columns=_COLUMNS)
