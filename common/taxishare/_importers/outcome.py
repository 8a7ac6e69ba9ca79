"""An imported instance, with the account of how it was made."""

import datetime
import shlex
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from taxishare._formats.atomic import staged_folder
from taxishare._formats.instance_writing import write_instance, write_stops
from taxishare._formats.instances import IMPORT_FILES
from taxishare._formats.table import Table
from taxishare._formats.writing import write_csv
from taxishare._importers.account import Account
from taxishare._importers.areas import Area
from taxishare._importers.plausibility import describe_bookings, describe_span, doubts_about
from taxishare._model.instance import Instance
from taxishare._model.units import Floats, Int64s

_ACCOUNT = "import.txt"
_DROPPED = "dropped.csv"
_MOVED = "moved.csv"
_FAR_METERS = 250  # most of the usual walking radius


@dataclass
class Imported:
    instance: Instance
    notes: list[str] = field(default_factory=list)  # what was kept, dropped and snapped, and credits
    dropped: list[tuple[str, str, str]] = field(default_factory=list)  # request, place in its file, cause
    stops: list[str] | None = None
    flags: list[str] = field(default_factory=list)  # of `run`
    account: Account = field(default_factory=Account)
    moved: list[tuple[str, str, str, int]] = field(default_factory=list)  # what, place in its file, node, metres
    first_day: datetime.date | None = None  # of time 0, if the tables had dates
    service_start: int = 0  # ticks; the days before it have only bookings

    def list_far_moves(self, what: str, table: Table, nodes: Int64s, meters: Floats) -> None:
        """Takes each row's node and how far it was moved to it. `what` is a word such as "origin" or "stop"."""
        for row in np.flatnonzero(meters > _FAR_METERS).tolist():
            self.moved.append((what, table.place(row), self.instance.node_ids[nodes[row]], round(meters[row])))

    def report_dropped(self, kept: int) -> None:
        """Notes how many requests `dropped` holds, by cause, and warns if that is most of them."""
        note = f"requests: kept {kept:,}, dropped {len(self.dropped):,}"
        if self.dropped:
            causes = Counter(cause for *_, cause in self.dropped)
            counted = "; ".join(f"{cause}: {count:,}" for cause, count in causes.most_common())
            note += f", which {_DROPPED} lists ({counted})"
        self.notes.append(note)
        if len(self.dropped) > kept:
            self.account.warn(f"most requests are dropped: {len(self.dropped):,} of {len(self.dropped) + kept:,}")

    def limit_to(self, area: Area | None) -> None:
        """Bars boarding outside the service area, if there is one."""
        if area:
            self.instance = area.limit(self.instance)
            self.account.use_file("service area", area.source)
            self.notes.append(area.describe(self.instance))

    def account_lines(self) -> list[str]:
        """Warnings come last, where they are seen. A generated city has no account."""
        if not self.notes:
            return []
        doubts = doubts_about(self.instance, self.first_day)
        if self.moved:
            farthest = max(meters for *_, meters in self.moved)
            doubts.append(
                f"places moved by more than {_FAR_METERS} m: {len(self.moved):,}, the farthest by {farthest:,} m; "
                f"{_MOVED} lists them"
            )
        return [
            *self.account.input_lines(),
            *self.notes,
            *describe_bookings(self.instance),
            *describe_span(self.instance, self.first_day),
            *(f"warning: {text}" for text in dict.fromkeys([*self.account.warnings, *doubts])),
        ]

    def publish(self, out: Path) -> None:
        """Writes the folder, and prints the account and the command that simulates it."""
        lines = self.account_lines()
        command = ["taxishare", "run", str(out), *self.flags]
        with staged_folder(out, IMPORT_FILES) as stage:
            write_instance(self.instance, stage)
            if lines:
                (stage / _ACCOUNT).write_text("\n".join(lines) + "\n", encoding="utf-8", errors="replace")
            if self.dropped:
                write_csv(pd.DataFrame(self.dropped, columns=["request", "place", "cause"]), stage / _DROPPED)
            if self.moved:
                write_csv(pd.DataFrame(self.moved, columns=["what", "place", "node", "meters"]), stage / _MOVED)
            if self.stops is not None:
                write_stops(self.stops, stage / "stops.csv")
                command += ["--stops", str(out / "stops.csv")]
        print(*lines, f"wrote {out}: {_describe_size(self.instance)}", sep="\n")
        print(f"Simulate it with:\n  {shlex.join([*command, '--out', f'{out}-run'])}")


def _describe_size(instance: Instance) -> str:
    counts = {
        "nodes": len(instance.node_ids),
        "car edges": len(instance.car.arcs),
        "walk edges": len(instance.walk.arcs),
        "vehicles": len(instance.vehicles),
        "requests": len(instance.requests),
    }
    return ", ".join(f"{count:,} {what}" for what, count in counts.items())


def describe_network(instance: Instance) -> str:
    on_roads = len(np.union1d(instance.car.tail, instance.car.head))
    kept = int(instance.car_nodes.sum())
    text = f"car network: kept {kept:,} of {on_roads:,} road nodes, the largest strongly connected part"
    if on_roads > kept:
        text += f"; dropped {on_roads - kept:,} on islands and one-way dead ends"
    return text
