"""The requests in a MATSim population."""

from collections import Counter
from pathlib import Path

from taxishare._formats.table import Table
from taxishare._importers.xml import Attributes, Document, Rows
from taxishare._model.errors import InputError

_Step = tuple[bool, Attributes, int]  # whether it is a leg, its attributes, its line


class Plans:
    def __init__(self, path: Path, mode: str) -> None:
        self._document = document = Document(path, ["population", "plans"], "a MATSim population")
        places = [f"{end}{part}" for end in ("origin", "destination") for part in ("", " x", " y")]
        self._rows, self._mode = Rows(document, "id", "time", *places), mode
        self._person, self._plans = "", list[tuple[bool, list[_Step]]]()
        self.modes: Counter[str] = Counter()
        self.crs: str | None = None
        document.opens = {"person": self._begin_person, "plan": self._begin_plan, "leg": self._add_leg}
        document.opens |= dict.fromkeys(("activity", "act"), self._add_activity)
        document.closes = {"person": self._end_person}
        document.values = {("population", "coordinateReferenceSystem"): lambda text: setattr(self, "crs", text)}
        document.parse()
        if self.modes and mode not in self.modes:
            found = ", ".join(name for name, _ in self.modes.most_common(10))
            raise InputError(
                f"{path}: no selected plan has a leg of the mode {mode!r}; choose one with --mode: {found}"
            )

    def table(self) -> Table:
        return self._rows.table()

    def _begin_person(self, attributes: Attributes) -> None:
        self._person, self._plans = attributes.get("id", "").strip(), []

    def _begin_plan(self, attributes: Attributes) -> None:
        self._plans.append((attributes.get("selected") in ("yes", "true"), []))

    def _add(self, is_leg: bool, attributes: Attributes) -> None:
        if not self._plans:
            raise self._document.fault("an activity or leg stands outside a plan")
        self._plans[-1][1].append((is_leg, attributes, self._document.line))

    def _add_leg(self, attributes: Attributes) -> None:
        self._add(True, attributes)

    def _add_activity(self, attributes: Attributes) -> None:
        self._add(False, attributes)

    def _end_person(self) -> None:
        """With no plan marked as selected, the first one is."""
        steps, count = max(self._plans, key=lambda plan: plan[0], default=(False, list[_Step]()))[1], 0
        for index, (is_leg, leg, line) in enumerate(steps):
            if not is_leg:
                continue
            self.modes[leg.get("mode", "")] += 1
            if leg.get("mode") != self._mode:
                continue
            where = f"{self._document.path}, line {line}: person {self._person!r}"
            if not 0 < index < len(steps) - 1 or steps[index - 1][0] or steps[index + 1][0]:
                raise InputError(f"{where}: the leg doesn't stand between two activities")
            before, after = steps[index - 1][1], steps[index + 1][1]
            time = next(
                (text for text in (before.get("end_time"), leg.get("dep_time")) if text not in (None, "undefined")),
                None,
            )
            if time is None:
                raise InputError(f"{where}: the activity before the leg has no end_time, and the leg no dep_time")
            count += 1
            places = [activity.get(key, "") for activity in (before, after) for key in ("link", "x", "y")]
            self._rows.add([self._person + f"#{count}" * (count > 1), time, *places], line)
