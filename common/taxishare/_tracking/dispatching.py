"""The figures of dispatching that asv tracks: one lockstep race for each instance and radius."""

import json
import logging
import time
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from taxishare._formats.assignments import answers_of, read_assignments
from taxishare._formats.atomic import atomic_file
from taxishare._formats.stored import Stored, stamped
from taxishare._harness.bench import Bench
from taxishare._model.errors import BackendError, InputError
from taxishare._model.instance import Instance
from taxishare._model.seam import COUNTERS, PHASES
from taxishare._model.settings import Settings
from taxishare._racing.builds import Build, build_commit, find_commit
from taxishare._racing.child import PATIENCE
from taxishare._racing.entrants import Entrant, offers_of_build
from taxishare._racing.heat import Track
from taxishare._racing.race import Race, race
from taxishare._racing.schedule import Schedule
from taxishare._racing.votes import trusted_answers
from taxishare._simulation.choice import Selection, settle
from taxishare._tracking.cities import CITY, answers_file, instance_named, suite_city

log = logging.getLogger("taxishare")

# The first release. Its backend tbb takes turns with every commit that asv times, so their ratio doesn't drift.
ANCHOR = "00644af0f479c126ee015fe131331b0425a72323"
_ANCHOR_BACKEND = "tbb"
_LEAST_SHARE = 0.05  # the noise of a phase with less of the time says little
_PROVENANCE_KEYS = ("instance", "instance_hash", "settings_hash", "threads", "threading_layer", "provenance")


def builds_of(clone: Path) -> Path:
    return clone / ".asv" / "builds"


def build_anchor(clone: Path) -> Build | None:
    """None where the clone is too shallow to have it, or where it can't run."""
    try:
        anchor = build_commit(clone, find_commit(clone, ANCHOR), builds_of(clone), [_ANCHOR_BACKEND])
        offers_of_build(anchor, _ANCHOR_BACKEND, PATIENCE)
    except (InputError, BackendError) as error:
        log.warning("there are no relative times: %s", error)
        return None
    return anchor


def _spread(values: Sequence[float]) -> float:
    """The interquartile range, as a share of the median."""
    low, middle, high = np.percentile(values, [25, 50, 75])
    return float((high - low) / middle) if middle else 0.0


def _yardstick() -> float:
    """Microseconds for fixed work that none of our code takes part in: how fast the machine is just now."""
    matrix = suite_city().car.matrix()
    nodes = matrix.shape[0]
    started = time.perf_counter()
    dijkstra(matrix, indices=range(0, nodes, nodes // 50))
    return (time.perf_counter() - started) * 1e6


def _times(run: Stored) -> dict[str, float]:
    return {"total": run["us_per_request"], **run["phases_us"]}


def _own_figures(runs: Sequence[Stored]) -> dict[str, float]:
    shares = np.array([[run["phases_us"][phase] for phase in PHASES] for run in runs])
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-9)
    return {
        **{name: median(_times(run)[name] for run in runs) for name in ("total", *PHASES)},
        **{counter: runs[0]["counters"][counter] / runs[0]["requests"] for counter in COUNTERS},
        "p99": median(run["request_us"]["p99"] for run in runs),
        "noise": _spread([run["us_per_request"] for run in runs]),
        "share_noise": max(_spread(list(share)) for share in shares.T if np.median(share) >= _LEAST_SHARE),
    }


def _relative_figures(runs: Sequence[Stored], anchor_runs: Sequence[Stored]) -> dict[str, list[float]]:
    """Each round's ratio. A phase with little of the time is left out, since its ratio is mostly the clock's."""
    if not anchor_runs:
        return {}
    pairs = [(_times(run), _times(anchor)) for run, anchor in zip(runs, anchor_runs, strict=True)]
    usual = _own_figures(anchor_runs)
    large = [name for name in ("total", *PHASES) if usual[name] >= _LEAST_SHARE * usual["total"]]
    return {f"relative_{name}": [own[name] / anchor[name] for own, anchor in pairs] for name in large}


def _wrong_counts(outcome: Race, instance: Instance, stored: Path) -> dict[str, int]:
    """By hash of answers. Without stored answers the backends vote, and on a tie nobody is right."""
    if stored.exists():
        right = answers_of(read_assignments(stored), instance, stored)
    elif trusted := trusted_answers(outcome.runs):
        _, right = outcome.answers[trusted]
    else:
        return dict.fromkeys(outcome.answers, len(instance.requests))
    return {key: int((answers != right).any(axis=1).sum()) for key, (_, answers) in outcome.answers.items()}


def _anchor_entrants(anchor: Build | None, selections: Sequence[Selection]) -> dict[Selection, Entrant]:
    if anchor is None:
        return {}
    offers = offers_of_build(anchor, _ANCHOR_BACKEND, PATIENCE)
    return {selection: Entrant(settle(_ANCHOR_BACKEND, offers, selection), anchor) for selection in selections}


def _write_notes(notes: Path, lines: Sequence[Stored]) -> None:
    facts = lines[0]["provenance"]
    with atomic_file(notes / f"{facts['commit'][:8]}-{facts['machine']}.jsonl") as file:
        file.write("".join(json.dumps(stamped("provenance", line)) + "\n" for line in lines).encode())


def measure(
    axes: Sequence[Sequence[Any]], answers: Path, rounds: int, notes: Path | None, anchor: Build | None
) -> dict[Any, dict[str, Any]]:
    """Figures by instance, backend, algorithm, threads and radius. A setup that failed has none.

    `notes` gets what asv doesn't store: each setup's provenance, as a line of JSON.
    """
    names, backends, algorithms, thread_counts, radii = axes
    with Bench() as bench:
        offers, _ = bench.offers(backends)
    selections = [Selection(algorithm=name, threads=count) for name, count in product(algorithms, thread_counts)]
    selection_of = {Entrant(settle(name, offers[name], one)): one for one, name in product(selections, offers)}
    anchors = _anchor_entrants(anchor, selections)
    figures: dict[Any, dict[str, Any]] = {}
    lines = []
    for name, radius in product(names, radii):
        instance = instance_named(name)
        stored = answers_file(answers if name == CITY else Path(name), radius)
        if name == CITY and not stored.exists():
            raise FileNotFoundError(stored)
        with Track(instance, Settings(radius=radius)) as track:
            outcome = race(track, [*selection_of, *anchors.values()], Schedule(repeats=rounds))
        yardstick = _yardstick()
        wrong_counts = _wrong_counts(outcome, instance, stored)
        for entrant, selection in selection_of.items():
            runs = outcome.runs_of(entrant)
            if not runs:
                continue
            key = name, entrant.setup.backend, selection.algorithm, selection.threads, radius
            figures[key] = {"wrong_answers": max(wrong_counts[run["answers_hash"]] for run in runs)}
            if not figures[key]["wrong_answers"]:
                anchor_runs = outcome.runs_of(anchors[selection]) if anchors else []
                figures[key] |= _own_figures(runs) | _relative_figures(runs, anchor_runs) | {"yardstick": yardstick}
            lines.append(entrant.setup.record() | {"radius": radius} | {key: runs[0][key] for key in _PROVENANCE_KEYS})
    if notes and lines:
        _write_notes(notes, lines)
    return figures
