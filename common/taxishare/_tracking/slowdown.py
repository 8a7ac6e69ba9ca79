"""Telling a slowdown from noise, in the rounds of a race between two commits."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from taxishare._racing.ratios import Ratio, paired_ratio

Times = Mapping[str, float]  # of one round, for "total" and any phases

FEWEST_ROUNDS = 4
MOST_ROUNDS = 30
_LARGE_SHARE = 0.05  # of the total; smaller phases are not judged
# A night looks at dozens of ratios, each after every round. So an alarm needs more confidence than usual.
_CONFIDENCE_OF_AN_ALARM = 0.99


class _Limits(NamedTuple):
    tolerated: float  # an alarm needs the whole interval above this
    sought: float  # rounds go on until the interval rules this out


_TOTAL = _Limits(tolerated=1.02, sought=1.05)
_PHASE = _Limits(tolerated=1.05, sought=1.12)  # a mere shift in the code's layout can move a phase by some percent


class Finding(NamedTuple):
    slower: dict[str, Ratio]
    undecided: dict[str, Ratio]  # neither shown to be slower, nor shown not to be


def find_slowdowns(before: Sequence[Times], after: Sequence[Times]) -> Finding:
    """The two lists hold the same rounds. Ratios are the time after divided by the time before."""
    finding = Finding({}, {})
    whole = np.median([times["total"] for times in after])
    for name in after[0]:
        old = [times[name] for times in before]
        new = [times[name] for times in after]
        if np.median(new) < _LARGE_SHARE * whole:
            continue
        limits = _TOTAL if name == "total" else _PHASE
        ratio = paired_ratio(new, old)
        if paired_ratio(new, old, _CONFIDENCE_OF_AN_ALARM).low > limits.tolerated:
            finding.slower[name] = ratio
        elif ratio.high >= limits.sought:
            finding.undecided[name] = ratio
    return finding
