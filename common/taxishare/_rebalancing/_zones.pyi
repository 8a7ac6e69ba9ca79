from taxishare._model.units import Int32s, Int64s

WHOLE: int  # the fraction 1

class Zones:
    def __init__(self, first_out: Int32s, arcs: Int32s, candidates: Int32s, radius: int, reach: int, /) -> None: ...
    def count(self, nodes: Int32s, /) -> Int64s:
        """For each zone, how many of these car nodes lie in it."""

    def sums_nearby(self, values: Int64s, /) -> Int64s:
        """For each zone, the sum over the zones that a vehicle at its post serves."""

    def plan(
        self, first: Int32s, decay: Int32s, idle: Int32s, coming: Int32s, least_profit: int, /
    ) -> list[tuple[int, int]]:
        """Pairs of a place in `idle` and a target. native/planning.hpp describes the arguments."""
