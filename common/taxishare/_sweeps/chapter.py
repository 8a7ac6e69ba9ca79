"""The experiments of the thesis's chapter 7, as a plan."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from taxishare._formats.instances import load_instance
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance, Request
from taxishare._model.options import CHOICES
from taxishare._model.seam import Decision
from taxishare._model.settings import Settings
from taxishare._progress import progress
from taxishare._runtime.cores import default_threads
from taxishare._simulation.choice import Selection, choose
from taxishare._simulation.driver import Result, drive, make_problem, network_for
from taxishare._simulation.presets import selection_of, with_preset
from taxishare._sweeps.jobs import Job, Plan

_QUICK_REQUESTS = 1000
_QUICK_POINTS = 300  # with more pickups and dropoffs than this at 900 s, the quick profile takes fewer requests
_SAMPLE = 12
_SECONDS_TO_START = 1.0  # of a run's process
_SECONDS_PER_NODE = 8e-6  # to hand a city to a backend and measure its routes


def _sample(city: Instance, settings: Settings, selection: Selection) -> Result:
    setup = choose(selection)
    requests = city.requests[:: max(1, len(city.requests) // _SAMPLE)][:_SAMPLE].copy()
    time_column = Request._fields.index("time")
    requests[:, time_column] = city.requests[0, time_column]
    return drive(make_problem(city, settings, network_for(city, setup.options.algorithm)), requests, setup)


def _mean_meeting_points(city: Instance, backend: str) -> float:
    sample = _sample(city, Settings(radius=900), Selection(backend=backend, algorithm="karri"))
    answers = Decision(*sample.decisions.T)
    return float(np.mean(answers.pickups + answers.dropoffs))


def chapter_seven(
    folders: Sequence[Path],
    backend: str | None,
    threads: Sequence[int] | None,
    limit: int | None,
    repeats: int | None,
    quick: bool,
) -> Plan:
    plan = Plan()
    cores = default_threads()
    counts = sorted({1, *(threads or [cores, *(2**power for power in range(cores.bit_length()))])})
    several = counts[1:] or counts
    backend = choose(Selection(backend=backend, algorithm="karri")).backend
    for position, folder in enumerate(folders):
        key = plan.add_city(city := load_instance(folder))
        if not len(city.requests):
            raise InputError(f"{folder}: it has no requests to time")
        size = min(limit or len(city.requests), len(city.requests))
        if quick and not limit:
            points = _mean_meeting_points(city, backend)
            share = min(1, _QUICK_POINTS / max(points, 1)) ** 2 / len(several)
            if position > 0:
                share /= len(folders)
            size = min(size, max(20, int(_QUICK_REQUESTS * share)))

        def add(experiment: str, radius: int, requests: int, city: str = key, **axes: Sequence[Any]) -> None:
            for values in product(*axes.values()):
                choices = with_preset(dict(zip(axes, values, strict=True)))
                selection = selection_of({"backend": backend, "algorithm": "karri", "threads": counts[-1]} | choices)
                # Spelling the defaults out lets experiments share their common runs.
                selection = replace(selection_of(choose(selection).record()), simd=None)
                job = Job(city, None, requests, Settings(radius=radius), selection, 0)
                plan.add(job, repeats or (3 if quick else 5), choices.get("preset"), experiment)

        for radius in 300, 600, 900:
            add("comparison", radius, size, preset=["ka", "p", "ka+p"])
            add("comparison", radius, size, algorithm=["labels"])
            add("threads", radius, size, threads=counts)
        if position == 0:
            add("allocation", 600, size, allocation=CHOICES["allocation"], bundle=[1, 16], threads=several)
            add("pd", 600, max(1, size // 10), pd=CHOICES["pd"], bundle=[1, 16], threads=several)
            add("local", 600, size, bundle=[1, 16], threads=[1])
            for radius in 600, 900:
                add("bundle", radius, size, bundle=CHOICES["bundle"], threads=several)
            add("scaling", 900, size, bundle=[1], threads=counts)
            add("scaling", 900, size, algorithm=["labels"], threads=counts)
    return plan


def estimate(plan: Plan, jobs: Sequence[Job]) -> float:
    """Seconds, from a few requests of each different job."""
    kinds = Counter(replace(job, round=0) for job in jobs)
    seconds = 0.0
    with progress("estimating", len(kinds), "setups") as bar:
        for job, count in kinds.items():
            city = plan.cities[job.city]
            us_per_request = _sample(city, job.settings, job.selection).us_per_request
            overhead = _SECONDS_TO_START + len(city.node_ids) * _SECONDS_PER_NODE
            seconds += count * (overhead + us_per_request / 1e6 * len(city.requests[: job.limit]))
            bar.update()
    return seconds
