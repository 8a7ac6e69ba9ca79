"""The record through which Python and an algorithm's compiled entry point talk."""

from taxishare_numba._language.layout import Record, Vector
from taxishare_numba._problem import Batch, Options, Problem
from taxishare_numba._routes import StopRow

START, DISPATCH, QUOTE, LIST_STOPS, DESTROY = range(5)


class Session(Record):
    """An algorithm's engine is a subclass, so its memory begins with these fields."""

    problem: Problem
    options: Options
    batch: Batch
    stop_rows: Vector[StopRow]
