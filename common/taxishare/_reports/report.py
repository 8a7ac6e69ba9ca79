"""Drawing all that results allow: one page, and the files of its plots."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from taxishare._formats.atomic import check_writable, staged_folder
from taxishare._formats.stored import Stored
from taxishare._formats.writing import write_csv
from taxishare._model.arguments import wrong_argument
from taxishare._model.errors import InputError
from taxishare._progress import progress
from taxishare._reports.day_plots import DayPlots
from taxishare._reports.days import Day, days_of
from taxishare._reports.figures import Plot, file_name, style
from taxishare._reports.findings import Findings, gather
from taxishare._reports.geojson import place_counts, write_geojson
from taxishare._reports.history import history_plots, read_history
from taxishare._reports.looks import looks
from taxishare._reports.map_data import map_data
from taxishare._reports.page import PAGE, Page, RunsPart, Saver, SweepPart
from taxishare._reports.tables import totals_table
from taxishare._reports.timings import tidy
from taxishare._reports.variant_plots import variant_plots
from taxishare._reports.variants import FLEET, Study, answers_table, study_of
from taxishare._simulation.headline import USUAL_SHARE
from taxishare._simulation.run import Run


@dataclass(frozen=True)
class Wishes:
    """The arguments of `report` that shape the page."""

    vehicle: str | None = None
    share: float = USUAL_SHARE
    speed: bool | None = None


def _pits_setups(records: Sequence[Stored]) -> bool:
    """Whether some case was run in several ways that differ only in speed. Nobody does that but to time them."""
    return bool(records) and bool(tidy(records).groupby("case").setup.nunique().max() > 1)


def _speed_plots(findings: Findings, wished: bool | None) -> Iterator[Plot]:
    if wished is False:
        return
    if wished or findings.has_race or _pits_setups(findings.records):
        # These two import seaborn, which takes as long as drawing a planner's page.
        from taxishare._reports.speed_plots import speed_plots
        from taxishare._reports.thesis import thesis_plots

        if chapter := [record for record in findings.records if record.get("experiments")]:
            yield from thesis_plots(tidy(chapter))
        if others := [record for record in findings.records if not record.get("experiments")]:
            yield from speed_plots(tidy(others))
    yield from history_plots(read_history(findings.asv))


def _file_names(days: Sequence[Day]) -> list[str]:
    names = [file_name(day.name) for day in days]
    return [f"{name}-{number}" if names.count(name) > 1 else name for number, name in enumerate(names, 1)]


def _draw_runs(days: list[Day], saver: Saver, vehicle: str | None) -> RunsPart:
    plots = DayPlots(days)
    file_names = _file_names(days)
    write_csv(totals_table(days), saver.folder / "totals.csv")
    write_csv(plots.numbers(), saver.folder / "day.csv")
    write_csv(pd.concat([place_counts(day.run).assign(run=day.name) for day in days]), saver.folder / "map.csv")
    for day, name in zip(days, file_names, strict=True):
        write_geojson(day.run, saver.folder, name)
    return RunsPart(
        days=days,
        own_charts=[saver.save(pair) for pair in plots.of_each_run(file_names)],
        shared_charts=saver.save(plots.of_all_runs()),
        map_data=map_data(days, vehicle),
    )


def _draw_sweep(study: Study, saver: Saver, share: float) -> SweepPart:
    write_csv(study.numbers(), saver.folder / "service.csv")
    if study.axis is FLEET:
        write_csv(answers_table(study, share), saver.folder / "fleet.csv")
    return SweepPart(study, share, saver.save(variant_plots(study, share)))


def draw(findings: Findings, folder: Path, title: str, wishes: Wishes | None = None) -> bool:
    """Returns whether there was anything to show."""
    wishes = wishes or Wishes()
    unused_looks = looks()
    study = study_of(findings.sweeps, unused_looks)
    days = days_of(findings.runs, unused_looks)
    with style(), progress("drawing", None, "plots") as bar:
        saver = Saver(folder, bar.update)
        page = Page(
            title=title,
            records=findings.records,
            failures=[record for records in findings.sweeps.values() for record in records if record["status"] != "ok"],
            sweep=_draw_sweep(study, saver, wishes.share) if study else None,
            runs=_draw_runs(days, saver, wishes.vehicle) if days else None,
            speed=saver.save(_speed_plots(findings, wishes.speed)),
            is_speed_first=findings.has_race,
        )
    page.write(folder)
    return bool(page.sweep or page.runs or page.speed or page.failures)


def write_report(
    results: Sequence[Path | Run],
    out: Path,
    wishes: Wishes | None = None,
    *,
    names: Sequence[str] | None = None,
    keep_earlier: bool = True,
) -> None:
    check_writable(out, [PAGE])
    findings = gather(results, names)
    vehicle = wishes.vehicle if wishes else None
    if vehicle is not None and not any(vehicle in run.instance.vehicle_ids for run in findings.runs.values()):
        raise wrong_argument("vehicle", f"{vehicle!r} is not a vehicle of any of the runs")
    with staged_folder(out, keep_earlier=keep_earlier) as stage:
        if not draw(findings, stage, "taxishare report", wishes):
            raise InputError(f"there is no result to draw in {', '.join(map(str, results))}")
