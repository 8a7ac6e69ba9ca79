"""One simulation, from an instance to its tables."""

from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from taxishare._formats import runs
from taxishare._formats.assignments import assignments_frame
from taxishare._formats.atomic import staged_folder, write_json
from taxishare._formats.snapshot import pack_instance
from taxishare._formats.stored import stamped
from taxishare._formats.writing import write_csv
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.settings import Settings
from taxishare._preprocess.hierarchy import Router
from taxishare._preprocess.network import prepare
from taxishare._progress import progress
from taxishare._simulation.choice import Selection, Setup, choose
from taxishare._simulation.driver import Result, drive, make_problem, network_for
from taxishare._simulation.measurement import measurement
from taxishare._simulation.outcomes import routes_frame, service_figures, trips_frame


class Run:
    """A finished simulation. Get one from `simulate`. docs/results.md describes the columns; times are seconds."""

    def __init__(self, instance: Instance, settings: Settings, result: Result) -> None:
        self._instance, self._settings, self._result = instance, settings, result

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """The answer to each request, in dispatch order."""
        return assignments_frame(self._instance, self._result.decisions).astype({"cost": float})

    @cached_property
    def trips(self) -> pd.DataFrame:
        """Each request's walk, wait, ride and arrival as they finally turned out."""
        return trips_frame(self._instance, self._settings, self._result)

    @cached_property
    def routes(self) -> pd.DataFrame:
        """Each vehicle's stops, with times and load."""
        network = prepare(self._instance, labels=False)
        return routes_frame(self._instance, self._result, Router(network, network.car_hierarchy))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. The totals are under "service"."""
        totals = {"service": service_figures(self.trips, self.routes), "route_rows": len(self.routes)}
        return stamped("run", measurement(self._instance, self._settings, self._result) | totals)

    def save(self, folder: str | Path) -> None:
        """Write the folder that `taxishare run` writes."""
        assignments = assignments_frame(self._instance, self._result.decisions).assign(reason=self.trips.reason)
        with staged_folder(Path(folder)) as stage:
            write_json(stage / runs.SUMMARY, self.summary)
            for name, frame in (runs.ASSIGNMENTS, assignments), (runs.TRIPS, self.trips), (runs.ROUTES, self.routes):
                write_csv(frame, stage / name)
            (stage / runs.SNAPSHOT).write_bytes(pack_instance(self._instance))


def first_requests(instance: Instance, limit: int | None) -> Instance:
    if limit is not None and (isinstance(limit, bool) or not isinstance(limit, int) or limit < 0):
        raise InputError(f"--limit must be a whole number, and not negative, not {limit!r}")
    return instance if limit is None else instance.with_requests(slice(limit))


def checked_arguments(instance: object, settings: Settings | None) -> Settings:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance from load_instance or make_instance, not {type(instance).__name__}")
    if not isinstance(settings, Settings | None):
        raise InputError(f"expected Settings, not {type(settings).__name__}")
    return settings or Settings()


def run_setup(instance: Instance, settings: Settings, setup: Setup) -> Run:
    problem = make_problem(instance, settings, network_for(instance, setup.options.algorithm))
    with progress("dispatching", len(instance.requests), "requests") as bar:
        return Run(instance, settings, drive(problem, instance.requests, setup, bar.update))


def simulate(
    instance: Instance,
    settings: Settings | None = None,
    *,
    backend: str | None = None,
    algorithm: str | None = None,
    threads: int | None = None,
    limit: int | None = None,
) -> Run:
    """Dispatch an instance's requests, or the first `limit`. Backend, algorithm and threads change only the speed."""
    settings = checked_arguments(instance, settings)
    setup = choose(Selection(backend=backend, algorithm=algorithm, threads=threads))
    return run_setup(first_requests(instance, limit), settings, setup)
