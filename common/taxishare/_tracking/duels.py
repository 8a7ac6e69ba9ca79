"""A commit against the one before: each setup races its earlier self, until it is cleared or shown to be slower."""

import logging
from collections.abc import Iterator
from itertools import product

from taxishare._cities.city import generate_city
from taxishare._model.errors import BackendError
from taxishare._model.options import Offer
from taxishare._model.seam import ANSWER, COUNTERS
from taxishare._model.settings import Settings
from taxishare._racing.builds import Build
from taxishare._racing.child import PATIENCE
from taxishare._racing.entrants import Entrant, offers_of_build
from taxishare._racing.heat import Track
from taxishare._racing.ratios import paired_ratio
from taxishare._runtime.cores import default_threads
from taxishare._simulation.choice import BUILT_IN, Selection, settle
from taxishare._simulation.driver import Result
from taxishare._tracking.slowdown import FEWEST_ROUNDS, MOST_ROUNDS, Finding, Times, find_slowdowns

log = logging.getLogger("taxishare")

_REQUESTS = {"labels": 10_000, "karri": 2500}  # of the built-in city; a day then takes about as long with either
_COUNTER_RISE = 1.02


def _times(result: Result) -> Times:
    """With several threads, a phase's time includes waiting for the others, so only the total is judged."""
    phases = result.phases_us if result.setup.options.threads == 1 else {}
    return {**phases, "total": result.us_per_request}


def _changed_work(before: Result, after: Result) -> Iterator[str]:
    if differing := (before.decisions[:, ANSWER] != after.decisions[:, ANSWER]).any(axis=1).sum():
        yield f"{differing:,} answers differ"
    if after.setup.options.threads == 1:
        for name, old, new in zip(COUNTERS, before.counters, after.counters, strict=False):
            if new > _COUNTER_RISE * old:
                yield f"{name} rose from {old:,} to {new:,}"


def duel(track: Track, before: Entrant, after: Entrant) -> list[str]:
    """What is worse after than before."""
    old_times: list[Times] = []
    new_times: list[Times] = []
    finding = Finding({}, {})
    while len(new_times) < FEWEST_ROUNDS or (finding.undecided and len(new_times) < MOST_ROUNDS):
        heat = track.run([before, after])
        if after in heat.failures:
            return [f"it failed: {heat.failures[after]}"]
        if before in heat.failures:
            log.warning("%s failed, so there is nothing to race against: %s", before, heat.failures[before])
            return []
        old_times.append(_times(heat.results[before]))
        new_times.append(_times(heat.results[after]))
        finding = find_slowdowns(old_times, new_times)
    total = paired_ratio([times["total"] for times in new_times], [times["total"] for times in old_times])
    log.info("%s: %s times the time at %s, in %d rounds", after, total, before.build, len(new_times))
    for name, ratio in finding.undecided.items():
        log.warning("%s: too close or too noisy to tell whether %s is slower: %s", after, name, ratio)
    lines = list(_changed_work(heat.results[before], heat.results[after]))
    for name, ratio in finding.slower.items():
        what = "the total" if name == "total" else f"phase {name}"
        lines.append(f"{what} is slower: {ratio} times the time")
    return lines


def _offers(build: Build, backend: str) -> dict[str, Offer]:
    """A backend that can't load is among the failures in asv's results."""
    try:
        return offers_of_build(build, backend, PATIENCE)
    except BackendError as error:
        log.warning("at %s, %s", build, error)
        return {}


def duels(before: Build, after: Build) -> list[str]:
    """A line for each finding. Both commits get one and the same city, whatever their own generators would make."""
    city = generate_city()
    old_offers = {backend: _offers(before, backend) for backend in BUILT_IN}
    new_offers = {backend: _offers(after, backend) for backend in BUILT_IN}
    lines = []
    for algorithm, requests in _REQUESTS.items():
        backends = [name for name in BUILT_IN if algorithm in old_offers[name].keys() & new_offers[name].keys()]
        with Track(city.with_requests(slice(requests)), Settings()) as track:
            for backend, threads in product(backends, sorted({1, default_threads()})):
                selection = Selection(algorithm=algorithm, threads=threads)
                old = Entrant(settle(backend, old_offers[backend], selection), before)
                new = Entrant(settle(backend, new_offers[backend], selection), after)
                lines += [f"{new.setup}, against {before}: {line}" for line in duel(track, old, new)]
    return lines
