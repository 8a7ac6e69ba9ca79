"""One HTML page that needs no other file and no network."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from xstatic.pkg import leaflet

from taxishare._formats.atomic import atomic_file
from taxishare._formats.stored import Stored
from taxishare._reports import facts, tables, variants
from taxishare._reports.days import Day
from taxishare._reports.figures import Plot
from taxishare._reports.looks import OUTCOME_COLOURS
from taxishare._reports.map_data import PERIODS
from taxishare._reports.measures import MEASURES
from taxishare._simulation import headline

PAGE = "report.html"
_MOST_ROWS = 200  # of a table; its CSV file has them all
_USUAL_SHARES = (0.5, 0.75, 0.8, 0.9, 0.95, 0.98, 0.99, 1.0)  # a sweep's page also answers for these


class Shown(NamedTuple):
    """A plot as the page has it."""

    plot: Plot
    picture: str | None  # a data URL
    rows: list[list[str]]


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.2f}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return str(value)


@dataclass(frozen=True)
class Saver:
    folder: Path
    count_plot: Callable[[], object]

    def save(self, plots: Iterable[Plot]) -> list[Shown]:
        """Writes the plots' own files."""
        shown = []
        for plot in plots:
            rows = [[_cell(value) for value in row] for row in plot.numbers[:_MOST_ROWS].astype(object).to_numpy()]
            shown.append(Shown(plot, plot.save(self.folder), rows))
            self.count_plot()
        return shown


@dataclass(frozen=True)
class RunsPart:
    days: list[Day]
    own_charts: list[list[Shown]]  # for each day
    shared_charts: list[Shown]
    map_data: str


@dataclass(frozen=True)
class SweepPart:
    study: variants.Study
    share: float
    charts: list[Shown]

    @property
    def shares(self) -> list[float]:
        return sorted({*_USUAL_SHARES, self.share})


def _leaflet(file_name: str) -> str:
    """Without its references to the package's other files, which the page has no use for."""
    text = Path(leaflet.BASE_DIR, file_name).read_text(encoding="utf-8")
    if file_name.endswith(".css"):
        return re.sub(r"url\(.*?\)", "none", text)
    return re.sub(r"//# sourceMappingURL=\S+", "", text)


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"facts": facts, "headline": headline, "tables": tables, "variants": variants}
    templates.globals |= {"MEASURES": MEASURES, "OUTCOME_COLOURS": OUTCOME_COLOURS, "PERIODS": PERIODS}
    templates.globals["leaflet"] = _leaflet
    templates.filters["count"] = "{:,}".format
    templates.filters["target"] = lambda share: f"{100 * share:.10g}%"
    return templates


@dataclass(frozen=True)
class Page:
    title: str
    records: Sequence[Stored]
    failures: Sequence[Stored]  # of sweeps
    sweep: SweepPart | None
    runs: RunsPart | None
    speed: list[Shown]
    is_speed_first: bool

    @property
    def heading(self) -> str:
        if self.is_speed_first or not (self.sweep or self.runs):
            return self.title
        names = list(dict.fromkeys(record["instance"] for record in self.records))
        return f"Shared taxis in {', '.join(names)}" if len(names) <= 3 else f"Shared taxis in {len(names)} instances"

    @property
    def origins(self) -> list[str]:
        """The machine matters only to speed."""
        lines = []
        for record in self.records:
            made = record["provenance"]
            machine = f", on {made['processor']} with {made['cores']} cores" if self.speed else ""
            lines.append(f"Simulated by taxishare {made['version']}, commit {made['commit'][:10]}{machine}.")
        return list(dict.fromkeys(lines))

    def write(self, folder: Path) -> None:
        text = _templates().get_template("page.html").render(page=self)
        with atomic_file(folder / PAGE) as file:
            file.write(text.encode(errors="replace"))
