"""One HTML page that needs no other file and no network."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader

from taxishare._formats.atomic import atomic_file
from taxishare._formats.runs import StoredRun
from taxishare._formats.stored import Stored
from taxishare._model.geography import flat_meters
from taxishare._reports.figures import Plot
from taxishare._reports.service import Runs, node_rows

PAGE = "report.html"
_MOST_ROWS = 200  # of a table; its CSV file has them all


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:,.2f}" if isinstance(value, float) else f"{value:,}" if type(value) is int else str(value)


def _fleet(run: StoredRun, chosen: str | None) -> Stored:
    """Each vehicle's stops as rows of: node, arrival, departure, boarding, alighting, load, drive."""
    routes, instance = run.routes, run.instance
    numbers = routes[["arrival", "departure", "boarding", "alighting", "load", "drive"]].to_numpy().round().astype(int)
    rows = np.column_stack([node_rows(instance, routes.node), numbers])
    groups = routes.groupby("vehicle", sort=False).indices
    busiest = max(groups, key=lambda vehicle: routes.boarding.to_numpy()[groups[vehicle]].sum(), default=None)
    return {
        "city": instance.digest,
        "chosen": chosen if chosen in groups else busiest,
        "vehicles": [[vehicle, rows[places].tolist()] for vehicle, places in groups.items()],
    }


def _city(run: StoredRun) -> Stored:
    instance = run.instance
    streets = np.unique(np.sort(np.column_stack([instance.car.tail, instance.car.head])), axis=0)
    points = flat_meters(instance.lat, instance.lon).round().astype(int)
    return {"ids": instance.node_ids.tolist(), "points": points.tolist(), "streets": streets.tolist()}


def _origins(records: Sequence[Stored]) -> list[str]:
    facts = (record["provenance"] for record in records)
    lines = (
        f"taxishare {f['version']}, commit {f['commit'][:10]}, on {f['processor']} with {f['cores']} cores"
        for f in facts
    )
    return list(dict.fromkeys(lines))


def write_page(
    folder: Path,
    title: str,
    plots: Iterable[Plot],
    records: Sequence[Stored],
    runs: Runs | None = None,
    vehicle: str | None = None,
) -> None:
    """Saves the plots' own files too."""
    sections: list[dict[str, Any]] = []
    for plot in plots:
        rows = [[_cell(value) for value in row] for row in plot.numbers[:_MOST_ROWS].astype(object).to_numpy()]
        sections.append({"plot": plot, "picture": plot.save(folder), "rows": rows})
    fleets = [{"name": name} | _fleet(run, vehicle) for name, run in (runs or {}).items()]
    cities = {run.instance.digest: _city(run) for run in (runs or {}).values()}
    templates = Environment(loader=FileSystemLoader(Path(__file__).with_name("templates")), autoescape=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    data = {"fleets": fleets, "cities": cities}
    page = templates.get_template("page.html").render(
        title=title, sections=sections, data=data, origins=_origins(records)
    )
    with atomic_file(folder / PAGE) as file:
        file.write(page.encode())
