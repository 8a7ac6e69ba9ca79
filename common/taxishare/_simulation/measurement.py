"""One timed simulation as a plain record: the form in which runs, comparisons and sweeps all store it."""

from dataclasses import asdict

import numpy as np

from taxishare._formats.stored import Stored
from taxishare._model.columns import columns
from taxishare._model.instance import Instance, digest_arrays
from taxishare._model.seam import ANSWER, COUNTERS, PHASES, Decision
from taxishare._model.settings import Settings, digest_settings
from taxishare._model.units import Floats, Int64s
from taxishare._simulation.driver import Result
from taxishare._simulation.provenance import provenance

PERCENTILES = (0, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9, 100)
_BINS = 8


def describe_case(instance: Instance, settings: Settings) -> Stored:
    """What was simulated. Times compare only between records that agree in both hashes."""
    return {
        "instance": instance.name,
        "instance_hash": instance.digest,
        "settings_hash": digest_settings(settings),
        "requests": len(instance.requests),
        "vehicles": len(instance.vehicles),
        "nodes": len(instance.node_ids),
        "car_edges": len(instance.car.arcs),
        "settings": asdict(settings),
        "scenario": instance.scenario,
    }


def _by_count(count: Int64s, micros: Floats) -> Stored:
    """Mean times of the requests in ranges of a count that hold about equally many."""
    edges = np.unique(np.quantile(count, np.linspace(0, 1, _BINS + 1)[1:-1], method="lower"))
    bins = np.searchsorted(edges, count)
    groups = [bins == number for number in np.unique(bins)]
    return {
        "points": [round(float(count[group].mean()), 1) for group in groups],
        "requests": [int(group.sum()) for group in groups],
        "us": [round(float(micros[group].mean()), 3) for group in groups],
    }


def describe_requests(total: Floats, phases: Floats, pickups: Int64s, dropoffs: Int64s) -> Stored:
    """From each request's microseconds, in all and by phase."""
    if not len(total):
        return {"pickups": 0, "dropoffs": 0, "request_us": {}, "by_points": {}}
    # Each phase goes with the count that its work grows with.
    counts = {"elliptic": pickups + dropoffs, "pd": pickups * dropoffs, "pals": pickups, "dals": dropoffs}
    by_points = {phase: _by_count(count, phases[:, PHASES.index(phase)]) for phase, count in counts.items()}
    return {
        "pickups": round(float(pickups.mean()), 2),
        "dropoffs": round(float(dropoffs.mean()), 2),
        "request_us": {f"p{share:g}": round(float(np.percentile(total, share)), 3) for share in PERCENTILES},
        "by_points": {"total": _by_count(pickups + dropoffs, total)} | by_points,
    }


def measurement(instance: Instance, settings: Settings, result: Result) -> Stored:
    """`threads` is the team that really ran, and `threads_asked` what the setup asked for."""
    micros = result.nanoseconds / 1000
    answers = columns(Decision, result.decisions)
    return {
        **describe_case(instance, settings),
        **result.setup.record(),
        "threads": result.team,
        "threads_asked": result.setup.options.threads,
        "threading_layer": result.threading_layer,
        "status": "ok",
        "answers_hash": digest_arrays(result.decisions[:, ANSWER]),
        "dispatch_seconds": result.dispatch_seconds,
        "traffic_seconds": result.happenings.traffic_seconds if result.happenings else 0.0,
        "us_per_request": result.us_per_request,
        "phases_us": result.phases_us,
        "counters": dict(zip(COUNTERS, result.counters.tolist(), strict=True)),
        **describe_requests(micros.sum(axis=1), micros, answers.pickups, answers.dropoffs),
        "provenance": provenance(),
    }
