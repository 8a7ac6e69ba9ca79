"""What asv's results tell of a commit. Its speed is not among that: two nights' times differ by the machine's drift."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

Figures = dict[str, float]

_MEMORY_RISE = 1.25
_OPERATION_RISE = 1.5  # of a ratio to the plain day, which has few rounds
_SECONDS = ("hierarchies", "labels", "first_call", "whole_run")  # not raced, so only a doubling counts


def _by_setup(results: pd.DataFrame) -> dict[tuple[object, ...], Figures]:
    figures: dict[tuple[object, ...], Figures] = defaultdict(dict)
    for row in results.itertuples():
        figures[row.parameters][row.metric] = row.value
    return figures


def _findings(old: Figures, new: Figures) -> Iterator[str]:
    if new.get("wrong_answers", 0) > 0:
        yield f"{new['wrong_answers']:.0f} answers differ from the stored ones"
    elif all(np.isnan(value) for value in new.values()):
        yield "it failed to build or run"
    if new.get("wrong_days", 0) > 0:
        yield f"{new['wrong_days']:.0f} of the days with operations fail, or differ from the other backends'"
    for metric, ratio in new.items():
        if metric.startswith("with_") and ratio > _OPERATION_RISE * old.get(metric, np.inf):
            yield f"{metric} rose from {old[metric]:.1f} to {ratio:.1f} times the plain day"
    if new.get("peak_memory", 0) > _MEMORY_RISE * old.get("peak_memory", np.inf):
        yield f"peak_memory rose to {new['peak_memory'] / old['peak_memory']:.1f} times as much"
    for metric in _SECONDS:
        if new.get(metric, 0) > 2 * old.get(metric, np.inf) + 1:
            yield f"{metric} rose from {old[metric]:.1f} s to {new[metric]:.1f} s"


def _name(parameters: tuple[object, ...]) -> str:
    """A simulation is named by its backend and algorithm alone, so that one fault makes one line."""
    if len(parameters) > 2:
        _, backend, algorithm, *_ = parameters
        return f"{backend} {algorithm}"
    return " ".join(map(str, parameters))


def regressions(before: pd.DataFrame | None, after: pd.DataFrame) -> list[str]:
    """A line for each finding. Results of another version of a benchmark are not compared."""
    comparable = after[:0] if before is None else before.merge(after[["metric", "version"]].drop_duplicates())
    old = _by_setup(comparable)
    lines = [
        f"{_name(parameters)}: {finding}"
        for parameters, figures in _by_setup(after).items()
        for finding in _findings(old.get(parameters, {}), figures)
    ]
    return list(dict.fromkeys(lines))
