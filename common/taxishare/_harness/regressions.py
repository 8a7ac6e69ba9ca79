"""Telling a regression from noise, in asv's results for two commits."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from taxishare._model.seam import COUNTERS, PHASES

Figures = dict[str, float]

_LEAST_RISE = 0.25  # of a phase's share, or of memory
_LEAST_TOTAL_RISE = 0.5  # between sittings, whole runs drift more than shares do
_NOISE_FACTOR = 3
_LEAST_SHARE = 0.05  # of the total, that a phase must have lost
_COUNTER_RISE = 0.02
_SECONDS = ("hierarchies", "labels", "first_call")  # timed once, so only a doubling counts


def _by_setup(results: pd.DataFrame) -> dict[tuple[object, ...], Figures]:
    figures: dict[tuple[object, ...], Figures] = defaultdict(dict)
    for row in results.itertuples():
        figures[row.parameters][row.metric] = row.value
    return figures


def _drift(old: Figures, new: Figures) -> float:
    """How much slower the machine ran: the median ratio of the phases that take real time."""
    whole = sum(old[phase] for phase in PHASES)
    return float(np.median([new[phase] / old[phase] for phase in PHASES if old[phase] >= _LEAST_SHARE * whole]))


def _timing(old: Figures, new: Figures) -> Iterator[tuple[str, float]]:
    """Phases alternate within microseconds, so the machine's noise hits them alike and leaves their shares alone."""

    def limit(least: float, noise: str) -> float:
        return 1 + max(least, _NOISE_FACTOR * max(old[noise], new[noise]))

    drift, whole = _drift(old, new), sum(old[phase] for phase in PHASES)
    for phase in PHASES:
        now = new[phase] / drift
        if now > old[phase] * limit(_LEAST_RISE, "share_noise") and now - old[phase] > _LEAST_SHARE * whole:
            yield f"phase {phase} is slower", now / max(old[phase], 1e-9)
    ratio = new["total"] / old["total"] / max(1, new["yardstick"] / old["yardstick"])
    if ratio > limit(_LEAST_TOTAL_RISE, "noise"):
        yield "the total is slower", ratio


def _findings(old: Figures, new: Figures) -> Iterator[tuple[str, float]]:
    known = {metric for metric in old.keys() & new.keys() if old[metric] >= 0 and new[metric] >= 0}
    if new.get("wrong_answers", 0) > 0:
        yield f"{new['wrong_answers']:.0f} answers differ from the stored ones", np.nan
    elif all(np.isnan(value) for value in new.values()):
        yield "it failed to build or run", np.nan
    if known >= {*PHASES, "total", "yardstick", "noise", "share_noise"}:
        yield from _timing(old, new)
    for metric in sorted(known):
        rise = _COUNTER_RISE if metric in COUNTERS else {"peak_memory": _LEAST_RISE}.get(metric)
        if (rise and new[metric] > old[metric] * (1 + rise)) or (
            metric in _SECONDS and new[metric] > 2 * old[metric] + 1
        ):
            yield f"{metric} rose", new[metric] / max(old[metric], 1e-9)


def regressions(before: pd.DataFrame | None, after: pd.DataFrame) -> list[str]:
    """A line for each kind of finding and backend. Results of another version of a benchmark are not compared."""
    same = before.merge(after[["metric", "version"]].drop_duplicates()) if before is not None else after[:0]
    old, found = _by_setup(same), defaultdict(list)
    for setup, figures in _by_setup(after).items():
        for what, ratio in _findings(old.get(setup, {}), figures):
            who = " ".join(map(str, setup[1:3] if len(setup) > 2 else setup))
            found[what, who].append((ratio, setup))
    lines = []
    for (what, who), cases in found.items():
        ratio, setup = max(cases, key=lambda case: case[0])
        # Noise strikes one setup; a slower kernel shows at each radius and number of threads.
        if "slower" in what and len(cases) < 2 and ratio < 2:
            continue
        worst = "" if np.isnan(ratio) else f", up to {ratio:.2f} times, at {setup}"
        lines.append(f"{who}: {what} in {len(cases)} setup{'s' * (len(cases) > 1)}{worst}")
    return lines
