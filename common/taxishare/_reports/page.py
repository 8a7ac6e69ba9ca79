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
from taxishare._reports.service import Runs, node_rows, streets_of

PAGE = "report.html"
_MOST_ROWS = 200  # of a table; its CSV file has them all


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.2f}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return str(value)


def _fleet(run: StoredRun, chosen: str | None) -> Stored:
    """Each vehicle's stops as rows of: node, arrival, departure, boarding, alighting, load, drive."""
    routes = run.routes
    instance = run.instance
    numbers = routes[["arrival", "departure", "boarding", "alighting", "load", "drive"]].to_numpy().round().astype(int)
    rows = np.column_stack([node_rows(instance, routes.node), numbers])
    groups = routes.groupby("vehicle", sort=False).indices
    boarding = routes.boarding.to_numpy()
    busiest = max(groups, key=lambda vehicle: boarding[groups[vehicle]].sum(), default=None)
    return {
        "city": instance.digest,
        "chosen": chosen if chosen in groups else busiest,
        "vehicles": [[vehicle, rows[places].tolist()] for vehicle, places in groups.items()],
    }


def _city(run: StoredRun) -> Stored:
    instance = run.instance
    points = flat_meters(instance.lat, instance.lon).round().astype(int)
    return {"ids": instance.node_ids.tolist(), "points": points.tolist(), "streets": streets_of(instance).tolist()}


def _origins(records: Sequence[Stored]) -> list[str]:
    lines = []
    for record in records:
        facts = record["provenance"]
        machine = f"{facts['processor']} with {facts['cores']} cores"
        lines.append(f"taxishare {facts['version']}, commit {facts['commit'][:10]}, on {machine}")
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
    runs = runs or {}
    sections: list[dict[str, Any]] = []
    for plot in plots:
        rows = [[_cell(value) for value in row] for row in plot.numbers[:_MOST_ROWS].astype(object).to_numpy()]
        sections.append({"plot": plot, "picture": plot.save(folder), "rows": rows})
    fleets = [{"name": name} | _fleet(run, vehicle) for name, run in runs.items()]
    cities = {run.instance.digest: _city(run) for run in runs.values()}
    templates = Environment(loader=FileSystemLoader(Path(__file__).with_name("templates")), autoescape=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    data = {"fleets": fleets, "cities": cities}
    page = templates.get_template("page.html").render(
        title=title, sections=sections, data=data, origins=_origins(records)
    )
    with atomic_file(folder / PAGE) as file:
        file.write(page.encode())
