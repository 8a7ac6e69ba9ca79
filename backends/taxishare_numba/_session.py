"""The record through which Python and an algorithm's compiled entry point talk."""

from taxishare_numba._language import Record, Vector
from taxishare_numba._problem import Batch, Options, Problem
from taxishare_numba._routes import StopRow
from taxishare_numba._threads import Team

# What `enter(command, address)` is to do with the engine at that address.
START = 0
DISPATCH = 1
QUOTE = 2
LIST_STOPS = 3
DESTROY = 4


class Session(Record):
    """An algorithm's engine is a subclass, so its memory begins with these fields."""

    problem: Problem  # filled before START, like the options and `team.steals_work`
    options: Options
    team: Team
    batch: Batch  # filled before DISPATCH and QUOTE
    stop_rows: Vector[StopRow]  # the result of LIST_STOPS
