from taxishare._model.instance import Request
from taxishare._model.seam import Decision
from taxishare._model.units import Int32s

OUTCOMES: dict[str, int]

class Zones:
    def __init__(self, first_out: Int32s, arcs: Int32s, candidates: Int32s, radius: int, reach: int, /) -> None: ...
    def count_wanted(self, request: Request, booked: Int32s, answer: Decision, longest_short_walk: int, /) -> Int32s:
        """For each zone, how many of these requests needed a vehicle there. Each field of the tuples is a column."""

    def plan(
        self, asked: Int32s, history: int, plans: Int32s, targets: Int32s, now: int, soon: int, least_profit: int, /
    ) -> list[tuple[int, int]]:
        """Pairs of a vehicle and a target. The headers in native/ describe the arguments."""
