"""The tables that set runs or variants side by side."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from taxishare._model.settings import flags_of
from taxishare._reports.days import Day
from taxishare._reports.facts import Fact, Facts, differing
from taxishare._reports.measures import GROUPS, MEASURES, MISSING, OUTCOMES, Measure, Unit

# Rows about these are left out of a page while all their figures are 0.
_ONLY_IF_USED = ("cancelled", "move_km", "move_hours")


class Row(NamedTuple):
    name: str
    meaning: str
    cells: list[str]
    change: str  # from the first column to the second, if there are just two


class FactRow(NamedTuple):
    fact: Fact
    cells: list[str]
    differs: bool


def _row(measure: Measure, values: Sequence[Any]) -> Row:
    change = measure.unit.change(*values) if len(values) == 2 else ""
    return Row(measure.name, measure.meaning, [measure.unit.text(value) for value in values], change)


def all_reasons(reasons: Sequence[Mapping[str, int]]) -> list[str]:
    return list(dict.fromkeys(reason for counts in reasons for reason in counts))


def total_rows(services: Sequence[Mapping[str, Any]], reasons: Sequence[Mapping[str, int]]) -> dict[str, list[Row]]:
    """By group, with a cell for each of the services."""
    groups = {}
    for title, measures in GROUPS.items():
        values = {measure: [service.get(measure.key) for service in services] for measure in measures}
        shown = [measure for measure in measures if measure.key not in _ONLY_IF_USED or any(values[measure])]
        groups[title] = [_row(measure, values[measure]) for measure in shown]
    for reason in all_reasons(reasons):
        counts = [
            None if service["unserved"] and not told else told.get(reason, 0)
            for service, told in zip(services, reasons, strict=True)
        ]
        groups[OUTCOMES].append(_row(Measure(reason, f"unserved: {reason}", Unit.COUNT), counts))
    return {title: rows for title, rows in groups.items() if any(set(row.cells) != {MISSING} for row in rows)}


def fact_rows(all_facts: Sequence[Facts]) -> list[FactRow]:
    keys = differing(all_facts)
    return [FactRow(fact, [one[key].words for one in all_facts], key in keys) for key, fact in all_facts[0].items()]


def _totals_of(day: Day, reasons: Sequence[str]) -> dict[str, object]:
    settings = day.run.settings
    words = flags_of(settings)
    if settings.stops is not None:
        words.append(f"({len(settings.stops)} stops)")
    cells = {key: day.run.summary[key] for key in ("instance", "requests", "vehicles")}
    cells["settings"] = " ".join(words) or "defaults"
    for key, measure in MEASURES.items():
        value = day.service.get(key)
        cells[measure.heading] = "" if value is None else round(value * measure.unit.factor, 2)
    return cells | {f"unserved: {reason}": day.reasons.get(reason, 0) for reason in reasons}


def totals_table(days: Sequence[Day]) -> pd.DataFrame:
    """With a column for each run."""
    reasons = all_reasons([day.reasons for day in days])
    table = pd.DataFrame({day.name: pd.Series(_totals_of(day, reasons), dtype=object) for day in days})
    return table.rename_axis(" ").reset_index(allow_duplicates=True)
