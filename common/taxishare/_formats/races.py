"""The files of a comparison's folder."""

from taxishare._formats.runs import ASSIGNMENTS

COMPARISON = "compare.json"
TABLE = "compare.csv"
DIFFERENCE = "difference.txt"
CASE = "case"
SPEED_PLOTS = (
    "failures",
    "speedup",
    "rivals",
    "rivals-by-phase",
    "phases",
    "phase-speedups",
    "meeting-points",
    "request-times",
)
# Patterns of all that a comparison may write beside its page. A new one displaces them, whether it writes them or not.
RACE_FILES = (
    COMPARISON,
    TABLE,
    ASSIGNMENTS,
    "assignments-other-*.csv",
    DIFFERENCE,
    CASE,
    *(f"{plot}.{suffix}" for plot in SPEED_PLOTS for suffix in ("png", "svg", "csv")),
)
