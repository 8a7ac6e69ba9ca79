"""One simulation, from an instance to its tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taxishare._formats import runs
from taxishare._formats.assignments import assignment_columns
from taxishare._formats.atomic import staged_folder, write_json
from taxishare._formats.columns import Columns, frame_of
from taxishare._formats.instance_writing import move_columns
from taxishare._formats.snapshot import pack_instance
from taxishare._formats.spelling import Speller
from taxishare._formats.stored import stamped
from taxishare._formats.writing import write_columns
from taxishare._model.arguments import whole_number
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.network import Network
from taxishare._model.settings import Settings
from taxishare._preprocess.network import prepare
from taxishare._preprocess.streets import Streets
from taxishare._progress import progress
from taxishare._rebalancing.custom import CustomPlanner, policy_record
from taxishare._rebalancing.situation import Situation
from taxishare._runtime.parallel import in_background
from taxishare._simulation.abilities import check_abilities
from taxishare._simulation.choice import Selection, Setup, choose
from taxishare._simulation.day import drive_day
from taxishare._simulation.driver import Result, make_problem, network_for
from taxishare._simulation.headline import counted, headline
from taxishare._simulation.measurement import measurement
from taxishare._simulation.measures import Measures, measure_day
from taxishare._simulation.outcomes import Rides, find_rides, made_moves, route_columns, trip_columns
from taxishare._simulation.scenario import with_scenario
from taxishare._simulation.service import service_figures, unserved_by_reason

if TYPE_CHECKING:
    import pandas as pd


class Run:
    """A finished simulation. Get one from `simulate` or `load_run`. docs/results.md describes the columns."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        result: Result,
        network: Network | None = None,
        policy: str | None = None,
    ) -> None:
        self._instance = instance
        self._settings = settings
        self._result = result
        self._network = network
        self._policy = policy  # the name of the user's own

    @cached_property
    def _measures(self) -> Measures:
        happenings = self._result.happenings
        if happenings and happenings.measures:
            return happenings.measures
        network = self._network or prepare(self._instance, labels=False)
        return measure_day(self._instance, self._result.stops, Streets(network))

    @cached_property
    def _rides(self) -> Rides:
        return find_rides(self._result)

    @cached_property
    def _trips(self) -> Columns:
        return trip_columns(self._instance, self._settings, self._result, self._rides, self._measures)

    @cached_property
    def _routes(self) -> Columns:
        return route_columns(self._instance, self._result, self._rides, self._measures)

    @cached_property
    def _assignments(self) -> Columns:
        return assignment_columns(self._instance, self._result.decisions)

    @cached_property
    def _moves(self) -> Columns:
        return move_columns(self._instance, made_moves(self._result))

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """The answer to each request, in dispatch order."""
        return frame_of(self._assignments)

    @cached_property
    def trips(self) -> pd.DataFrame:
        """Each request's walk, wait, ride and arrival as they finally turned out."""
        return frame_of(self._trips)

    @cached_property
    def routes(self) -> pd.DataFrame:
        """Each vehicle's stops, with times and load."""
        return frame_of(self._routes)

    @cached_property
    def moves(self) -> pd.DataFrame:
        """The moves of idle vehicles that took effect. As an instance's table `moves`, they give the same answers."""
        return frame_of(self._moves)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. The totals are under "service"."""
        with in_background(partial(measurement, self._instance, self._settings, self._result)) as measured:
            totals: dict[str, Any] = {
                "service": service_figures(self._instance, self._trips, self._routes),
                "unserved_by_reason": unserved_by_reason(self._trips),
                "route_rows": len(self._result.stops),
            }
            if self._policy is not None:
                totals |= policy_record(self._policy, self._settings, made_moves(self._result))
            return stamped("run", measured() | totals)

    @property
    def instance(self) -> Instance:
        """What was simulated, with any `limit`, `fleet` and the like applied."""
        return self._instance

    @property
    def settings(self) -> Settings:
        """The limits and weights that it was simulated with."""
        return self._settings

    def __repr__(self) -> str:
        fleet = counted(len(self._instance.vehicles), "vehicle")
        return f"<Run {self._instance.name}, {fleet}; {headline(self.summary['service'])}>"

    def save(self, folder: str | Path) -> None:
        """Write the folder that `taxishare run` writes.

        Args:
            folder: Where the files go. Those that they replace move to its subfolder `.earlier`.
        """
        has_policy = self._settings.rebalance or "policy" in self.summary
        files = runs.run_files(Path(folder), has_policy=has_policy)
        summary = self.summary
        tables = {
            runs.ASSIGNMENTS: {**self._assignments, "reason": self._trips["reason"]},
            runs.TRIPS: self._trips,
            runs.ROUTES: self._routes,
            runs.MOVES: self._moves,
        }
        speller = Speller()
        with staged_folder(Path(folder)) as stage, in_background(partial(pack_instance, self._instance)) as packed:
            write_json(stage / runs.SUMMARY, summary)
            for name, table in tables.items():
                if name in files:
                    write_columns(table, stage / name, speller)
            (stage / runs.SNAPSHOT).write_bytes(packed())


def first_requests(instance: Instance, limit: int | None) -> Instance:
    if limit is None:
        return instance
    return instance.with_requests(slice(whole_number("limit", limit, least=0)))


def checked_arguments(instance: object, settings: Settings | None) -> Settings:
    if not isinstance(instance, Instance):
        raise InputError(f"instance must come from load_instance or make_instance, not be a {type(instance).__name__}")
    if not isinstance(settings, Settings | None):
        raise InputError(f"settings must be a Settings, not {type(settings).__name__}")
    return settings or Settings()


def run_setup(instance: Instance, settings: Settings, setup: Setup, planner: CustomPlanner | None = None) -> Run:
    has_planner = settings.rebalance or planner is not None
    check_abilities(setup, instance, has_planner=has_planner)  # before the wait for preprocessing
    problem = make_problem(instance, settings, network_for(instance, setup.options.algorithm))
    with progress("dispatching", len(instance.requests), "requests") as bar:
        result = drive_day(instance, settings, setup, bar.update, problem=problem, planner=planner, measures=True)
    return Run(instance, settings, result, problem.network, planner.name if planner else None)


def simulate(
    instance: Instance,
    settings: Settings | None = None,
    *,
    backend: str | None = None,
    algorithm: str | None = None,
    threads: int | None = None,
    limit: int | None = None,
    traffic: float | str | Path | pd.DataFrame | None = None,
    book_ahead: float | None = None,
    fleet: int | None = None,
    capacity: int | None = None,
    policy: Callable[[Situation], Iterable[tuple[str, str]]] | None = None,
) -> Run:
    """Dispatch an instance's requests. Backend, algorithm and threads change only the speed.

    Args:
        instance: The city, from `load_instance` or `make_instance`.
        settings: The limits and weights. None stands for `Settings()`.
        backend: "tbb", "cython", "numba", "reference", or one that you registered. None takes the first that loads.
        algorithm: "labels" or "karri". None takes the backend's fastest.
        threads: From 1 to 256. None takes the usable cores, within the limits that the environment sets.
        limit: Dispatch only the first so many requests, by the time of booking. None takes all.
        traffic: In place of the instance's `traffic` and `edge_times`: a factor on all driving times, or a table of
            `time, factor` or of `time, from, to, seconds`, as a file or a DataFrame.
        book_ahead: Book every request that has no `booked` so many seconds before its time, but not before time 0.
        fleet: Use only the first so many vehicles.
        capacity: Give every vehicle so many seats.
        policy: Your own [rebalancing](rebalancing.md#your-own-policy), in place of the built-in one. It is called
            every 300 s of the day, and returns pairs of a vehicle's id and the id of the node to send it to.

    Raises:
        InputError: An argument is wrong, or the backend doesn't offer it, or the policy returns something wrong.
        BackendError: The backend can't run here.
    """
    settings = checked_arguments(instance, settings)
    instance = with_scenario(instance, traffic=traffic, book_ahead=book_ahead, fleet=fleet, capacity=capacity)
    setup = choose(Selection(backend=backend, algorithm=algorithm, threads=threads))
    planner = None if policy is None else CustomPlanner(policy, instance, settings)
    return run_setup(first_requests(instance, limit), settings, setup, planner)
