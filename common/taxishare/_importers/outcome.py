"""An imported instance, with the account of how it was made."""

import shlex
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from taxishare._formats.atomic import staged_folder
from taxishare._formats.instances import INSTANCE_FILES, write_instance, write_stops
from taxishare._formats.writing import write_csv
from taxishare._model.instance import Instance

_NOTES, _DROPPED = "import.txt", "dropped.csv"


@dataclass
class Imported:
    instance: Instance
    notes: list[str] = field(default_factory=list)  # what was kept, dropped and snapped, and credits
    dropped: list[tuple[str, str, str]] = field(default_factory=list)  # request, place in its file, cause
    stops: list[str] | None = None
    flags: list[str] = field(default_factory=list)  # of `run`

    def publish(self, out: Path) -> None:
        instance, words = self.instance, ["taxishare", "run", str(out), *self.flags]
        with staged_folder(out, (*INSTANCE_FILES, _NOTES, _DROPPED)) as stage:
            write_instance(instance, stage)
            if self.notes:
                (stage / _NOTES).write_text("\n".join(self.notes) + "\n", encoding="utf-8")
            if self.dropped:
                write_csv(pd.DataFrame(self.dropped, columns=["request", "place", "cause"]), stage / _DROPPED)
            if self.stops is not None:
                write_stops(self.stops, stage / "stops.csv")
                words += ["--stops", str(out / "stops.csv")]
        sizes = {"nodes": instance.node_ids, "car edges": instance.car.arcs, "walk edges": instance.walk.arcs}
        sizes |= {"vehicles": instance.vehicles, "requests": instance.requests}
        print(
            *self.notes, f"wrote {out}: " + ", ".join(f"{len(rows):,} {what}" for what, rows in sizes.items()), sep="\n"
        )
        print(f"Simulate it with:\n  {shlex.join([*words, '--out', f'{out}-run'])}")


def describe_network(instance: Instance) -> str:
    on_roads = len(set(instance.car.tail.tolist()) | set(instance.car.head.tolist()))
    kept = int(instance.car_nodes.sum())
    dropped = f"; dropped {on_roads - kept:,} on islands and one-way dead ends" * (on_roads > kept)
    return f"car network: kept {kept:,} of {on_roads:,} road nodes, the largest strongly connected part{dropped}"
