"""Finding stored results. A damaged one is named and skipped."""

import logging
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from itertools import count, zip_longest
from pathlib import Path

from taxishare._formats.races import COMPARISON
from taxishare._formats.runs import SUMMARY
from taxishare._formats.stored import SWEEP, Stored, read_stored
from taxishare._model.errors import InputError
from taxishare._reports.facts import facts_of
from taxishare._reports.history import asv_files
from taxishare._reports.speed import speed_table
from taxishare._reports.timings import tidy
from taxishare._simulation.run import Run
from taxishare._simulation.saved import SavedRun, load_run
from taxishare._simulation.service import completed

log = logging.getLogger("taxishare")

_KINDS = {SUMMARY: "run", COMPARISON: "comparison", SWEEP: "sweep"}
_KINDS |= {f"{COMPARISON}.gz": "comparison", f"{SWEEP}.gz": "sweep"}


def _setup_key(record: Stored) -> tuple[object, ...]:
    return tuple(record[key] for key in ("instance_hash", "settings_hash", "backend", "algorithm", "threads"))


def _unused(name: str, taken: Container[str]) -> str:
    numbered = (f"{name} ({number})" for number in count(2))
    return next(other for other in numbered if other not in taken) if name in taken else name


def _check(path: Path, kind: str, records: Sequence[Stored]) -> None:
    """Any damage shows now, when the file can still be skipped."""
    try:
        if records:
            speed_table(tidy(records))
        for record in records:
            if kind != "comparison" and record["status"] == "ok":
                facts_of(record)
                completed(record["service"])
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path}: damaged ({error!r})") from None


@dataclass
class Findings:
    runs: dict[str, Run] = field(default_factory=dict)
    sweeps: dict[str, list[Stored]] = field(default_factory=dict)  # but those of `reproduce`, which count as races
    records: list[Stored] = field(default_factory=list)  # all that was timed
    asv: list[Path] = field(default_factory=list)
    has_race: bool = False

    def add_run(self, run: Run, name: str) -> None:
        self.runs[_unused(name, self.runs)] = run
        self._add_records([run.summary])

    def add_path(self, path: Path, name: str | None = None) -> None:
        """A result file, a result folder, or a folder of such folders. They go by their folders' names."""
        files = [path] if path.is_file() else _result_files(path)
        if not files:
            files = [file for folder in sorted(path.glob("[!.]*/")) for file in _result_files(folder)]
        history = asv_files(path)
        if path.is_file() and path in asv_files(path.parent):
            files = []
            history = [path]
        if not (files or history):
            log.warning("skipped %s: it holds no run, comparison, sweep or asv result", path)
        self.asv += history
        for file in files:
            try:
                self._add_file(file, name or file.resolve().parent.name)
            except InputError as error:
                log.warning("skipped %s", error)

    def _add_file(self, path: Path, name: str) -> None:
        kind = _KINDS.get(path.name, "comparison")
        content = read_stored(path, kind)
        records = [content] if kind == "run" else content["runs"]
        _check(path, kind, records)
        if kind == "run":
            self.add_run(load_run(path.parent), name)
            return
        self._add_records(records)
        if kind == "sweep" and not any(record.get("experiments") for record in records):
            self.sweeps[_unused(name, self.sweeps)] = records
        else:
            self.has_race = True

    def _add_records(self, records: Sequence[Stored]) -> None:
        """Runs of one setup count as its rounds, whichever files they come from."""
        earlier_rounds = Counter(map(_setup_key, self.records))
        for record in records:
            self.records.append(record | {"round": record.get("round", 0) + earlier_rounds[_setup_key(record)]})


def _result_files(folder: Path) -> list[Path]:
    """A gzipped file beside its plain one is a copy, not more rounds."""
    files = [folder / name for name in _KINDS if (folder / name).exists()]
    return [file for file in files if not (file.suffix == ".gz" and file.with_suffix("") in files)]


def gather(results: Sequence[Path | Run], names: Sequence[str] | None = None) -> Findings:
    """Without names, a run that was not loaded from a folder goes by its place in the list."""
    for result in results:
        if isinstance(result, Path) and not result.exists():
            raise InputError(f"'{result}' does not exist")
    findings = Findings()
    named = zip_longest(results, names or ())
    for number, (result, name) in enumerate(dict.fromkeys(named), 1):
        if isinstance(result, Path):
            findings.add_path(result, name)
        else:
            findings.add_run(result, name or (result.folder.name if isinstance(result, SavedRun) else f"run {number}"))
    return findings
