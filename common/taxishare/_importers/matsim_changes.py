"""Reading MATSim's network change events: from when on each link has which free speed."""

import math
from array import array
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from taxishare._importers.account import Account
from taxishare._importers.matsim_network import Network
from taxishare._importers.matsim_values import seconds_of
from taxishare._importers.xml import Attributes, Document
from taxishare._model.errors import InputError
from taxishare._model.units import MAX_SECONDS, Floats, Int64s

_EVENT = "networkChangeEvent"
_ROUNDING = 1e-9  # metres a second by which offsets that add up to a closure may miss it


class _Kind(IntEnum):
    NONE = 0  # the event changes something else than the speed
    ABSOLUTE = 1
    FACTOR = 2
    OFFSET = 3


_KIND_OF_TYPE = {"absolute": _Kind.ABSOLUTE, "scalefactor": _Kind.FACTOR, "offset": _Kind.OFFSET}


class SpeedChanges(NamedTuple):
    """Sorted by link, and then by time."""

    link: Int64s  # a row of the network's links, which the fleet may drive
    seconds: Floats  # from when
    speed: Floats  # metres a second; 0 for a closed link


@dataclass(slots=True)
class _Event:
    start: float
    line: int
    links: list[int]
    kind: _Kind = _Kind.NONE
    value: float = 0


class _EventsFile:
    """Holds a row for each link of each event that changes the speed."""

    def __init__(self, path: Path, network: Network) -> None:
        self.document = Document(path, [f"{_EVENT}s"], "a file of MATSim's network change events", [_EVENT, "link"])
        self.links = array("q")
        self.starts = array("d")
        self.kinds = array("b")
        self.values = array("d")
        self.lines = array("q")
        self.known_links = 0
        self.unknown_links: dict[str, int] = {}  # with the line of the first mention
        self.other_changes: Counter[str] = Counter()
        self._row_of_link = {link: row for row, link in enumerate(network.links.texts("id").tolist())}
        self._event: _Event | None = None
        self.document.opens = {
            _EVENT: self._open_event,
            "link": self._add_link,
            "freespeed": self._add_speed,
            **{tag: partial(self._add_other_change, tag) for tag in ("flowCapacity", "lanes")},
        }
        self.document.closes = {_EVENT: self._close_event}
        self.document.parse()

    def _open_event(self, attributes: Attributes) -> None:
        if self._event:
            raise self.document.fault(f"a <{_EVENT}> stands inside another")
        try:
            start = seconds_of("startTime", attributes.get("startTime"))
        except ValueError as error:
            raise self.document.fault(str(error)) from None
        if start is None:
            raise self.document.fault("the event has no startTime")
        if start > MAX_SECONDS:
            raise self.document.fault(f"startTime is too large: the limit is {MAX_SECONDS:,} s")
        self._event = _Event(start, self.document.line, [])

    def _event_around(self, tag: str) -> _Event:
        if self._event is None:
            raise self.document.fault(f"a <{tag}> stands outside a <{_EVENT}>")
        return self._event

    def _add_link(self, attributes: Attributes) -> None:
        event = self._event_around("link")
        link = attributes.get("refId", "").strip()
        if link in self._row_of_link:
            event.links.append(self._row_of_link[link])
        else:
            self.unknown_links.setdefault(link, self.document.line)

    def _add_speed(self, attributes: Attributes) -> None:
        event = self._event_around("freespeed")
        kind = attributes.get("type", "").strip()
        if kind.lower() not in _KIND_OF_TYPE:
            raise self.document.fault(f"the type {kind[:80]!r} of freespeed is none of absolute, scaleFactor, offset")
        event.kind = _KIND_OF_TYPE[kind.lower()]
        text = attributes.get("value", "")
        try:
            event.value = float(text)
        except ValueError:
            event.value = math.nan
        if math.isnan(event.value):
            raise self.document.fault(f"the value {text[:80]!r} of freespeed is not a number")

    def _add_other_change(self, tag: str, attributes: Attributes) -> None:
        self.other_changes[tag] += 1

    def _close_event(self) -> None:
        event = self._event_around(_EVENT)
        self._event = None
        self.known_links += len(event.links)
        if event.kind is _Kind.NONE:
            return
        for link in event.links:
            self.links.append(link)
            self.starts.append(event.start)
            self.kinds.append(event.kind)
            self.values.append(event.value)
            self.lines.append(event.line)


def _speeds(links: Int64s, kinds: Int64s, values: Floats, network: Network) -> Floats:
    """As in MATSim, a factor or an offset works on the speed that the link's earlier events have left."""
    speeds: list[float] = values.tolist()
    is_first = np.diff(links, prepend=-1) != 0
    for row in np.flatnonzero(kinds != _Kind.ABSOLUTE).tolist():
        before = float(network.speed[links[row]]) if is_first[row] else speeds[row - 1]
        if kinds[row] == _Kind.OFFSET:
            speeds[row] += before
        elif speeds[row]:  # a factor of 0 closes even a link of infinite speed
            speeds[row] *= before
    return np.array(speeds, np.float64)


def _report(file: _EventsFile, account: Account) -> None:
    path = file.document.path
    account.use_file("network change events", path)
    for tag, count in file.other_changes.items():
        account.ignore(
            f"{count:,} changes of {tag}", "there is no congestion, so only freespeed slows or closes a link"
        )
    if file.unknown_links:
        link, line = next(iter(file.unknown_links.items()))
        cause = f"{path}, line {line}: {link[:80]!r} is not a link of the network"
        if not file.known_links:
            raise InputError(f"{cause}, and nor is any other; are the events those of another network?")
        account.warn(f"{cause}. As in MATSim, such links ({len(file.unknown_links):,}) are passed over")


def read_speed_changes(path: Path, network: Network, account: Account) -> SpeedChanges:
    """Of a link's events with one time, the last counts."""
    file = _EventsFile(path, network)
    _report(file, account)
    links = np.asarray(file.links)
    starts = np.asarray(file.starts)
    rows = np.lexsort((starts, links))
    is_last = np.ones(len(rows), bool)
    is_last[:-1] = (np.diff(links[rows]) != 0) | (np.diff(starts[rows]) != 0)
    if replaced := np.count_nonzero(~is_last):
        account.warn(f"{path}: {replaced:,} changes give way to a later one of the same link and time")
    rows = rows[is_last]
    if not (is_driven := network.drivable[links[rows]]).all():
        account.ignore(f"{np.count_nonzero(~is_driven):,} changes of freespeed", "the fleet doesn't drive their links")
    rows = rows[is_driven]

    speeds = _speeds(links[rows], np.asarray(file.kinds)[rows], np.asarray(file.values)[rows], network)
    if (is_wrong := ~(speeds >= -_ROUNDING)).any():
        row = rows[is_wrong.argmax()]
        link = network.links.texts("id")[links[row]]
        cause = (
            f"with this event, the freespeed of the link {link!r} is {speeds[is_wrong][0]:g}, not a number from 0 up"
        )
        raise file.document.fault(cause, file.lines[row])
    return SpeedChanges(links[rows], starts[rows], np.maximum(speeds, 0))
