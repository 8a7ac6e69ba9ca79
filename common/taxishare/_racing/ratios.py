"""Ratios of times, with their intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# The least standard deviation that we believe of a round's ratio. A few rounds may agree better by luck, and a race
# that stops as soon as its intervals are tight would stop at just that moment.
_LEAST_DEVIATION = 0.007


class Ratio(NamedTuple):
    """NaN stands for what can't be known: the interval of a single round, or the ratio of no time at all."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        if math.isnan(self.value):
            return ""
        decimals = 2 if self.value < 10 else 1
        if not self.low < self.high:
            return f"{self.value:.{decimals}f}"
        return f"{self.value:.{decimals}f} ({self.low:.{decimals}f}–{self.high:.{decimals}f})"

    @property
    def margin(self) -> float:
        """How far the interval reaches above the value, as a share of it. It reaches a little less far below."""
        return self.high / self.value - 1

    @property
    def differs_from_one(self) -> bool:
        return self.low > 1 or self.high < 1


def paired_ratio(numerators: ArrayLike, denominators: ArrayLike, confidence: float = 0.95) -> Ratio:
    """The geometric mean of the rounds' ratios, with its interval by Student's t.

    A round is one sample, however many slices it has: within a process, the layout of memory stays as it fell.
    """
    from scipy.special import stdtrit  # slow to import, and the command line loads this module

    with np.errstate(divide="ignore", invalid="ignore"):
        logarithms = np.log(np.asarray(numerators, float) / np.asarray(denominators, float))
    logarithms = logarithms[np.isfinite(logarithms)]
    rounds = len(logarithms)
    if rounds == 0:
        return Ratio(math.nan, math.nan, math.nan)
    mean = float(logarithms.mean())
    if rounds == 1:
        return Ratio(math.exp(mean), math.nan, math.nan)
    deviation = max(float(logarithms.std(ddof=1)), _LEAST_DEVIATION)
    margin = float(stdtrit(rounds - 1, (1 + confidence) / 2)) * deviation / math.sqrt(rounds)
    return Ratio(math.exp(mean), math.exp(mean - margin), math.exp(mean + margin))
