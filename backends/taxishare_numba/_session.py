"""The record through which Python and an algorithm's compiled entry point talk."""

from taxishare_numba._language import I32, Record, Span, Vector, append, clear, kernel
from taxishare_numba._problem import Batch, Options, Problem
from taxishare_numba._routes import Fleet, PlanRow, StopRow, list_plans, list_stops
from taxishare_numba._threads import Team

# What `enter(command, address)` is to do with the engine at that address.
START = 0
DISPATCH = 1
QUOTE = 2
SET_ROUTES = 3
DESTROY = 4
LIST_STOPS = 5
TAKE_PAST = 6
LIST_ROUTES = 7


class NewRoutes(Record):
    plans: Span[PlanRow]
    now: int  # no request will be made before


class Wanted(Record):
    vehicles: Span[I32]


class Session(Record):
    """An algorithm's engine is a subclass, so its memory begins with these fields."""

    problem: Problem  # filled before START, like the options and `team.steals_work`
    options: Options
    team: Team
    batch: Batch  # filled before DISPATCH and QUOTE
    routes: NewRoutes  # filled before SET_ROUTES
    wanted: Wanted  # filled before LIST_ROUTES
    stop_rows: Vector[StopRow]  # the result of LIST_STOPS and TAKE_PAST
    plan_rows: Vector[PlanRow]  # the result of LIST_ROUTES


@kernel
def read_fleet(session: Session, fleet: Fleet, command: int) -> None:
    """The commands that are the same for both algorithms."""
    if command == LIST_STOPS:
        list_stops(fleet, session.problem, session.stop_rows)
    elif command == LIST_ROUTES:
        list_plans(fleet, session.problem, session.wanted.vehicles, session.plan_rows)
    elif command == TAKE_PAST:
        clear(session.stop_rows)
        for row in fleet.past:
            append(session.stop_rows, row)
        clear(fleet.past)
