"""A MATSim config as a tree of settings, which remembers those that were used."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from taxishare._formats.streams import check_count
from taxishare._importers.account import Account
from taxishare._importers.matsim_values import amount_of, seconds_of
from taxishare._importers.xml import Attributes, Document
from taxishare._model.errors import InputError

_MAX_ENTRIES = 500_000


class Group:
    """A module or a parameter set. The config itself is a group whose sets are its modules."""

    def __init__(self, name: str, path: Path, account: Account) -> None:
        self.name = name
        self.path = path
        self.account = account
        self.values: dict[str, str] = {}
        self.lines: dict[str, int] = {}
        self.sets: list[Group] = []
        self.handled: set[str] = set()  # the settings that the account has, as used or not
        self._first_sets: dict[str, Group] = {}

    def add_set(self, name: str) -> "Group":
        group = Group(name, self.path, self.account)
        self.sets.append(group)
        self._first_sets.setdefault(name, group)
        return group

    def has_set(self, name: str) -> bool:
        return name in self._first_sets

    def __getitem__(self, name: str) -> "Group":
        """The first set of that name. One that the file lacks is empty, so that MATSim's defaults hold."""
        return self._first_sets.get(name) or Group(name, self.path, self.account)

    def descendants(self) -> Iterator["Group"]:
        for group in self.sets:
            yield group
            yield from group.descendants()

    def fault(self, name: str, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[name]}: {cause}")

    def get(self, name: str) -> str | None:
        """MATSim writes a setting that is not set as `null`."""
        value = self.values.get(name, "")
        return None if value in ("", "null") else value

    def number(self, name: str) -> float | None:
        text = self.get(name)
        if text is None or text == "NaN":
            return None
        try:
            return amount_of(name, text)
        except ValueError as error:
            raise self.fault(name, str(error)) from None

    def seconds(self, name: str) -> float | None:
        try:
            seconds = seconds_of(name, self.get(name))
        except ValueError as error:
            raise self.fault(name, str(error)) from None
        return None if seconds == math.inf else seconds

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """The first choice is MATSim's default."""
        text = self.get(name) or choices[0]
        for choice in choices:
            if choice.lower() == text.lower():
                return choice
        raise self.fault(name, f"{name} {text[:80]!r} is none of {', '.join(choices)}")

    def switch(self, name: str, *, default: bool) -> bool:
        return self.choice(name, ("true", "false") if default else ("false", "true")) == "true"

    def use(self, name: str, effect: str = "", *, default: str | None = None) -> None:
        """Enters a setting in the account. One that is not set is entered only with a `default` to show."""
        self.handled.add(name)
        if (value := self.get(name)) is not None:
            self.account.use_setting(name, value, effect)
        elif default is not None:
            self.account.use_setting(name, f"{default} (MATSim's default)", effect)

    def ignore(self, name: str, reason: str) -> None:
        self.handled.add(name)
        if (value := self.get(name)) is not None:
            self.account.ignore(f"{name} = {value}", reason)


def read_config(path: Path, account: Account) -> Group:
    """As in MATSim, a module that stands twice counts as one, and the later of two values wins."""
    document = Document(path, ["config"], "a MATSim config")
    config = Group("config", path, account)
    open_groups = [config]
    entries = 0

    def count_entry() -> None:
        nonlocal entries
        entries += 1
        check_count(path, entries, "settings", _MAX_ENTRIES)

    def open_module(attributes: Attributes) -> None:
        count_entry()
        name = attributes.get("name", "")
        open_groups.append(config[name] if config.has_set(name) else config.add_set(name))

    def open_set(attributes: Attributes) -> None:
        count_entry()
        open_groups.append(open_groups[-1].add_set(attributes.get("type") or attributes.get("name", "")))

    def add_setting(attributes: Attributes) -> None:
        count_entry()
        name = attributes.get("name", "")
        open_groups[-1].values[name] = attributes.get("value", "").strip()
        open_groups[-1].lines[name] = document.line

    document.opens = {"module": open_module, "parameterset": open_set, "param": add_setting}
    document.closes = {"module": open_groups.pop, "parameterset": open_groups.pop}
    document.parse()
    account.use_file("config", path)
    return config
