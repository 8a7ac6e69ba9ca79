"""The runs of a sweep, and running them on this machine."""

import fcntl
import hashlib
import json
import os
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from taxishare._formats.stored import Stored
from taxishare._harness.bench import Bench
from taxishare._model.errors import BackendError, InputError
from taxishare._model.instance import Instance, digest_arrays
from taxishare._model.options import Offer
from taxishare._model.settings import Settings, digest_settings
from taxishare._racing.entrants import Entrant
from taxishare._racing.heat import Heat, Track
from taxishare._simulation.abilities import lacking, refusal
from taxishare._simulation.choice import BUILT_IN, Selection, Setup, settle
from taxishare._simulation.driver import network_for
from taxishare._simulation.measurement import describe_case
from taxishare._simulation.provenance import provenance
from taxishare._simulation.run import Run
from taxishare._simulation.scenario import with_scenario


@dataclass(frozen=True)
class Job:
    city: str  # a key of Plan.cities
    fleet: int | None  # the first so many vehicles
    limit: int | None
    settings: Settings
    selection: Selection
    round: int
    scenario: tuple[tuple[str, float | str], ...] = ()  # the changes that made the city; `fleet` is not among them

    @cached_property
    def case(self) -> tuple[object, ...]:
        """Jobs of one case must give the same answers, and their times are compared."""
        return self.city, self.fleet, self.limit, digest_settings(self.settings), *self.scenario

    @cached_property
    def id(self) -> str:
        return hashlib.sha256(json.dumps([self.case, asdict(self.selection), self.round]).encode()).hexdigest()[:16]

    def instance(self, city: Instance) -> Instance:
        city = with_scenario(replace(city, scenario=dict(self.scenario)), fleet=self.fleet)
        return city.with_requests(slice(self.limit))


class Offered(NamedTuple):
    """What a selection comes to on one machine."""

    setup: Setup
    offer: Offer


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
            if experiment:
                labels["experiments"].append(experiment)

    def selections(self) -> list[Selection]:
        return list(dict.fromkeys(job.selection for job in self.jobs.values()))

    def check_abilities(self, offered: Mapping[Selection, Offered]) -> None:
        """Refuses a job whose algorithm can't take its day, such as one with bookings ahead."""
        different = {
            (job.city, job.fleet, job.limit, job.settings.rebalance, job.selection): job for job in self.jobs.values()
        }
        for job in different.values():
            setup, offer = offered[job.selection]
            if features := lacking(offer, job.instance(self.cities[job.city]), has_planner=job.settings.rebalance):
                raise refusal(setup.backend, setup.options.algorithm, features)

    def heats(self) -> list[list[Job]]:
        """The jobs that run together: those of one case and round. They come case by case."""
        by_case: dict[object, dict[int, list[Job]]] = defaultdict(lambda: defaultdict(list))
        for job in self.jobs.values():
            by_case[job.case][job.round].append(job)
        return [rounds[number] for rounds in by_case.values() for number in sorted(rounds)]


@contextmanager
def machine_to_itself() -> Iterator[None]:
    """Across all of a user's workers and sweeps."""
    with (Path(tempfile.gettempdir()) / f"taxishare-timing-{os.getuid()}.lock").open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


class Runner:
    """Runs jobs on this machine."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._offered: dict[Selection, Offered] = {}

    def offered(self, selection: Selection) -> Offered:
        """Raises InputError if this machine can't give what is selected."""
        if selection not in self._offered:
            load_errors: dict[str, str] = {}
            for name in [selection.backend] if selection.backend else BUILT_IN:
                offers, load_error = self._bench.offers([name])
                if offers:
                    setup = settle(name, offers[name], selection)
                    return self._offered.setdefault(selection, Offered(setup, offers[name][setup.options.algorithm]))
                load_errors |= load_error
            raise InputError("; ".join(load_errors.values()))
        return self._offered[selection]

    def run(self, jobs: Sequence[Job], city: Instance) -> list[Stored]:
        """A record for each job of one heat. They take turns on the same slices."""
        instance = jobs[0].instance(city)
        settings = jobs[0].settings
        with machine_to_itself():
            try:
                entrants = [Entrant(self.offered(job.selection).setup) for job in jobs]
                heat = self._heat(instance, settings, list(dict.fromkeys(entrants)))
                records = []
                for job, entrant in zip(jobs, entrants, strict=True):
                    if entrant in heat.failures:
                        records.append(failure(job, city, str(heat.failures[entrant])))
                    else:
                        records.append(Run(instance, settings, heat.results[entrant]).summary | heat.record())
                return records
            except (BackendError, InputError, MemoryError) as error:
                return [failure(job, city, str(error) or "out of memory") for job in jobs]

    def _heat(self, instance: Instance, settings: Settings, entrants: Sequence[Entrant]) -> Heat:
        if len(entrants) > 1:
            with Track(instance, settings, self._bench.patience) as track:
                return track.run(entrants)
        # With nobody to take turns with, a lasting process saves the start of a fresh one.
        setup = entrants[0].setup
        network_for(instance, setup.options.algorithm)
        return Heat(results={entrants[0]: self._bench.timed(instance, settings, setup)})


def failure(job: Job, city: Instance, cause: str) -> Stored:
    selection = replace(
        job.selection, backend=job.selection.backend or "default", algorithm=job.selection.algorithm or "default"
    )
    about = describe_case(job.instance(city), job.settings) | asdict(selection) | {"threads": selection.threads or 0}
    return about | {"status": "failed", "error": cause, "provenance": provenance()}
