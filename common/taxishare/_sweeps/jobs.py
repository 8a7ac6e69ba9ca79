"""One run of a sweep."""

import fcntl
import hashlib
import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path

from taxishare._formats.stored import Stored
from taxishare._harness.bench import Bench
from taxishare._model.errors import BackendError, InputError
from taxishare._model.instance import Instance, digest_arrays
from taxishare._model.settings import Settings, digest_settings
from taxishare._simulation.choice import BUILT_IN, Selection, Setup, settle
from taxishare._simulation.driver import network_for
from taxishare._simulation.measurement import describe_case
from taxishare._simulation.provenance import provenance
from taxishare._simulation.run import Run


@dataclass(frozen=True)
class Job:
    city: str  # a key of Plan.cities
    fleet: int | None  # the first so many vehicles
    limit: int | None
    settings: Settings
    selection: Selection
    round: int

    @cached_property
    def case(self) -> tuple[object, ...]:
        """Jobs of one case must give the same answers, and their times are compared."""
        return self.city, self.fleet, self.limit, digest_settings(self.settings)

    @cached_property
    def id(self) -> str:
        return hashlib.sha256(json.dumps([self.case, asdict(self.selection), self.round]).encode()).hexdigest()[:16]

    def instance(self, city: Instance) -> Instance:
        return city.with_vehicles(slice(self.fleet)).with_requests(slice(self.limit))


@dataclass
class Plan:
    cities: dict[str, Instance] = field(default_factory=dict)
    jobs: dict[str, Job] = field(default_factory=dict)
    labels: dict[str, Stored] = field(default_factory=dict)  # by job: more columns for its row

    def add_city(self, instance: Instance) -> str:
        key = instance.digest[:12] + digest_arrays(instance.lat, instance.lon, instance.car_meters)[:12]
        self.cities.setdefault(key, instance)
        return key

    def add(self, job: Job, repeats: int, preset: str | None = None, experiment: str | None = None) -> None:
        for number in range(repeats):
            one = replace(job, round=number)
            self.jobs[one.id] = one
            labels = self.labels.setdefault(one.id, {"preset": None, "experiments": []})
            labels["preset"] = labels["preset"] or preset
            labels["experiments"] += [experiment] * bool(experiment)


@contextmanager
def machine_to_itself() -> Iterator[None]:
    """Across all of a user's workers and sweeps."""
    with (Path(tempfile.gettempdir()) / f"taxishare-timing-{os.getuid()}.lock").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


class Runner:
    """Runs jobs on this machine."""

    def __init__(self, bench: Bench) -> None:
        self._bench, self._setups = bench, dict[Selection, Setup]()

    def setup(self, selection: Selection) -> Setup:
        if selection not in self._setups:
            load_errors: dict[str, str] = {}
            for name in [selection.backend] if selection.backend else BUILT_IN:
                offers, load_error = self._bench.offers([name])
                if offers:
                    return self._setups.setdefault(selection, settle(name, offers[name], selection))
                load_errors |= load_error
            raise InputError("; ".join(load_errors.values()))
        return self._setups[selection]

    def check(self, selections: Sequence[Selection]) -> None:
        for selection in selections:
            self.setup(selection)

    def run(self, job: Job, city: Instance) -> Stored:
        instance = job.instance(city)
        with machine_to_itself():
            try:
                setup = self.setup(job.selection)
                network_for(instance, setup.options.algorithm)
                return Run(instance, job.settings, self._bench.timed(instance, job.settings, setup)).summary
            except (BackendError, InputError, MemoryError) as error:
                return failure(job, city, str(error) or "out of memory")


def failure(job: Job, city: Instance, cause: str) -> Stored:
    selection = replace(
        job.selection, backend=job.selection.backend or "default", algorithm=job.selection.algorithm or "default"
    )
    about = describe_case(job.instance(city), job.settings) | asdict(selection) | {"threads": selection.threads or 0}
    return about | {"status": "failed", "error": cause, "provenance": provenance()}
