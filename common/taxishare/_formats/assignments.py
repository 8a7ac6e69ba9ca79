"""assignments.csv, to and from arrays of decisions."""

from __future__ import annotations

from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from taxishare._formats.columns import Column, Decimals, Picked, frame_of
from taxishare._formats.numbers import counts
from taxishare._formats.reading import read_table
from taxishare._formats.table import Table
from taxishare._model.errors import InputError
from taxishare._model.instance import Instance
from taxishare._model.seam import ANSWER, Decision, Outcome
from taxishare._model.units import COST_PER_SECOND, Int64s, format_cost

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("request", "outcome", "vehicle", "pickup", "dropoff", "pickup_after", "dropoff_after", "cost")
OUTCOMES = np.array([outcome.name.lower() for outcome in Outcome], object)
_COST_PLACES = 3
assert 10**_COST_PLACES == COST_PER_SECOND
_ANSWER_FIELDS = Decision._fields[ANSWER]


def assignment_columns(instance: Instance, decisions: Int64s) -> dict[str, Column]:
    """`decisions` may lack the fields that are no part of the answer."""
    answers = dict(zip(_ANSWER_FIELDS, decisions[:, ANSWER].T, strict=True))
    return {
        "request": Picked(instance.request_ids, np.arange(len(decisions))),
        "outcome": Picked(OUTCOMES, answers["outcome"]),
        "vehicle": Picked(instance.vehicle_ids, answers["vehicle"]),
        "pickup": Picked(instance.node_ids, answers["pickup"]),
        "dropoff": Picked(instance.node_ids, answers["dropoff"]),
        "pickup_after": Decimals(answers["pickup_after"], places=0),
        "dropoff_after": Decimals(answers["dropoff_after"], places=0),
        "cost": Decimals(answers["cost"], places=_COST_PLACES),
    }


def assignments_frame(instance: Instance, decisions: Int64s) -> pd.DataFrame:
    """As it is written: costs are exact text."""
    costs = decisions[:, Decision._fields.index("cost")].tolist()
    texts = np.array([None if cost < 0 else format_cost(cost) for cost in costs], object)
    return frame_of(assignment_columns(instance, decisions) | {"cost": texts})


def _costs_as_written(table: Table) -> list[str]:
    costs = []
    for index, text in enumerate(table.texts("cost")):
        if not text:
            costs.append("")
            continue
        try:
            seconds = Decimal(text.replace(",", "."))
            costs.append(format_cost(round(seconds * COST_PER_SECOND)))
        except (ValueError, ArithmeticError):
            raise table.fault(index, "cost", "is not a plain number") from None
    return costs


def read_assignments(path: Path) -> pd.DataFrame:
    """All columns as text, with numbers in one spelling, so that equal answers compare equal."""
    import pandas as pd

    table = read_table(path, dict.fromkeys(COLUMNS, ())).require(*COLUMNS)
    frame = pd.DataFrame({column: pd.Series(table.texts(column), dtype=object) for column in COLUMNS})
    frame["outcome"] = frame.outcome.str.lower()
    table.refuse(~frame.outcome.isin(OUTCOMES), "outcome", f"is not one of {', '.join(OUTCOMES)}")
    for column in "pickup_after", "dropoff_after":
        positions = counts(table, column, default=0, least=0)
        frame[column] = np.where(table.blank(column), "", positions.astype(str))
    return frame.assign(cost=_costs_as_written(table))


def _integers(texts: pd.Series) -> list[int]:
    """-1 for an empty cell. A cost has three decimals, so without its point it is the integer cost."""
    return [int(text.replace(".", "")) if text else -1 for text in texts]


def answers_of(frame: pd.DataFrame, instance: Instance, source: object) -> Int64s:
    """The inverse of assignments_frame, for what read_assignments gives."""
    import pandas as pd

    if not np.array_equal(frame.request, instance.request_ids[: len(frame)]):
        raise InputError(f"{source}: its requests are not those of {instance.name}, in dispatch order")
    nodes = pd.Index(instance.node_ids)
    answers = {
        "outcome": pd.Index(OUTCOMES).get_indexer(frame.outcome),
        "vehicle": pd.Index(instance.vehicle_ids).get_indexer(frame.vehicle),
        "pickup": nodes.get_indexer(frame.pickup),
        "dropoff": nodes.get_indexer(frame.dropoff),
        "pickup_after": _integers(frame.pickup_after),
        "dropoff_after": _integers(frame.dropoff_after),
        "cost": _integers(frame.cost),
    }
    return np.column_stack([np.array(answers[name], np.int64) for name in _ANSWER_FIELDS])
