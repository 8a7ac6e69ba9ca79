from taxishare._model.units import Int32s, Int64s

PLAN_COLUMNS: tuple[str, ...]
WAYPOINT: int
INFINITY: int

class Journeys:
    keeps_past: bool
    def __len__(self) -> int: ...
    def copy(self) -> Journeys: ...
    def begin(self, starts: Int32s, firsts: Int32s, ends: Int32s, nodes: Int32s, ticks: Int32s, /) -> None:
        """A journey for each row of PlanRow, along `nodes[first:end]`, which take `ticks[first:end]` from its start."""

    def add(self, others: Journeys, /) -> None:
        """Each takes the place of its vehicle's earlier one."""

    def place(self, time: int, /) -> Int32s:
        """Commit each vehicle to its path up to this time. Returns the routes that change, as rows of PlanRow."""

    def end(self, vehicles: Int64s, /) -> None:
        """Those of them that move stay where they are committed to be."""

    def end_arrived(self) -> None: ...
    def find(self, vehicle: int, /) -> tuple[list[int], list[int], int] | None:
        """The fields of its Journey."""

    def targets(self) -> Int32s:
        """A row for each moving vehicle, in order: the vehicle and its target."""

    def take_left_starts(self) -> Int32s:
        """The stops that vehicles have set off from since the last call, as rows of PlanRow."""

    def take_ends(self) -> Int32s:
        """A row for each drive that has ended since the last call: the vehicle, and when it arrives."""
