"""Finding stored results, and drawing all that they allow."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from taxishare._formats.atomic import staged_folder
from taxishare._formats.races import COMPARISON
from taxishare._formats.runs import SUMMARY, StoredRun
from taxishare._formats.stored import Stored, read_stored
from taxishare._model.errors import InputError
from taxishare._progress import progress
from taxishare._reports import service
from taxishare._reports.figures import Plot, file_name, style
from taxishare._reports.geojson import write_geojson
from taxishare._reports.history import asv_files, history_plots, read_history
from taxishare._reports.page import write_page
from taxishare._reports.speed import speed_table
from taxishare._reports.speed_plots import speed_plots
from taxishare._reports.thesis import thesis_plots
from taxishare._reports.timings import tidy

log = logging.getLogger("taxishare")

SWEEP = "sweep.json"
_KINDS = {SUMMARY: "run", COMPARISON: "comparison", SWEEP: "sweep"}
_KINDS |= {f"{COMPARISON}.gz": "comparison", f"{SWEEP}.gz": "sweep"}


def _setup_key(record: Stored) -> tuple[object, ...]:
    return tuple(record[key] for key in ("instance_hash", "settings_hash", "backend", "algorithm", "threads"))


@dataclass
class Findings:
    runs: dict[str, StoredRun] = field(default_factory=dict)
    records: list[Stored] = field(default_factory=list)
    swept: list[Stored] = field(default_factory=list)
    asv: list[Path] = field(default_factory=list)

    def add(self, path: Path) -> None:
        kind = _KINDS.get(path.name, "comparison")
        content = read_stored(path, kind)
        records = [content] if kind == "run" else content["runs"]
        try:
            if records:
                speed_table(tidy(records))
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{path}: damaged ({error!r})") from None
        if kind == "run":
            run = StoredRun(path.parent, content)
            _ = run.trips, run.routes, run.instance  # any damage shows now, when the run can still be skipped
            name = path.resolve().parent.name
            self.runs[f"{name} ({len(self.runs) + 1})" if name in self.runs else name] = run
        # Runs of one setup count as its rounds, whichever files they come from.
        earlier_rounds = Counter(map(_setup_key, self.records))
        for record in records:
            self.records.append(record | {"round": record.get("round", 0) + earlier_rounds[_setup_key(record)]})
        if kind == "sweep":
            self.swept += records


def _result_files(folder: Path) -> list[Path]:
    """A gzipped file beside its plain one is a copy, not more rounds."""
    files = [folder / name for name in _KINDS if (folder / name).exists()]
    return [file for file in files if not (file.suffix == ".gz" and file.with_suffix("") in files)]


def gather(paths: Sequence[Path]) -> Findings:
    """A path is a result file, a result folder, or a folder of such folders. A damaged one is named and skipped."""
    findings = Findings()
    for path in paths:
        if not path.exists():
            raise InputError(f"'{path}' does not exist")
    for path in dict.fromkeys(paths):
        files = [path] if path.is_file() else _result_files(path)
        if not files:
            files = [file for folder in sorted(path.glob("[!.]*/")) for file in _result_files(folder)]
        history = asv_files(path)
        if path.is_file() and path in asv_files(path.parent):
            files, history = [], [path]
        if not (files or history):
            log.warning("skipped %s: it holds no run, comparison, sweep or asv result", path)
        findings.asv += history
        for file in files:
            try:
                findings.add(file)
            except InputError as error:
                log.warning("skipped %s", error)
    return findings


def plots_of(findings: Findings) -> Iterator[Plot]:
    if findings.runs:
        yield service.totals(findings.runs)
        yield service.course_of_day(findings.runs)
        yield service.demand_map(findings.runs)
    chapter = [record for record in findings.records if record.get("experiments")]
    if chapter:
        yield from thesis_plots(tidy(chapter))
    elif findings.swept:
        yield from service.sweep_plots(tidy(findings.swept))
    if others := [record for record in findings.records if not record.get("experiments")]:
        yield from speed_plots(tidy(others))
    yield from history_plots(read_history(findings.asv))


def _counted(plots: list[Plot], bar: Any) -> Iterator[Plot]:
    for plot in plots:
        yield plot
        bar.update()


def draw(findings: Findings, folder: Path, title: str, vehicle: str | None = None) -> int:
    """Returns the number of plots and tables."""
    with style(), progress("drawing", None, "plots") as bar:
        plots = list(plots_of(findings))
        write_page(folder, title, _counted(plots, bar), findings.records, findings.runs, vehicle)
        file_names = [file_name(name) for name in findings.runs]
        for number, (name, run) in enumerate(zip(file_names, findings.runs.values(), strict=True), 1):
            write_geojson(run, folder, f"{name}-{number}" if file_names.count(name) > 1 else name)
    return len(plots)


def report(paths: Sequence[Path], out: Path, vehicle: str | None = None, *, keep_earlier: bool = True) -> None:
    findings = gather(paths)
    if vehicle is not None and not any(vehicle in run.instance.vehicle_ids for run in findings.runs.values()):
        raise InputError(f"--vehicle {vehicle!r} is not a vehicle of any of the runs")
    with staged_folder(out, keep_earlier=keep_earlier) as stage:
        if not draw(findings, stage, "taxishare report", vehicle):
            raise InputError(f"there is no result to draw in {', '.join(map(str, paths))}")
