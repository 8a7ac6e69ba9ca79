"""Which SIMD paths this processor runs.

simd.json lists the paths, widest first, with the features that each needs. The build takes its compiler flags from the
same file, so a module never has an instruction that was not checked for here.
"""

import json
from functools import cache
from pathlib import Path

from numpy._core._multiarray_umath import __cpu_features__  # type: ignore[import-not-found]


@cache
def simd_paths() -> tuple[str, ...]:
    """The SIMD paths that this processor runs, widest first."""
    table = json.loads(Path(__file__).with_suffix(".json").read_text())
    return tuple(row["path"] for row in table if all(__cpu_features__.get(feature) for feature in row["features"]))
