"""Which column of a trip table is which. The user's choice comes first, then the usual names, then a name's words."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

from taxishare._formats.table import Wanted, match_header, plain_name
from taxishare._importers.booking_columns import choose_bookings, doubt_about_bookings, prefer_planned_departure
from taxishare._importers.column_choice import Choice, Rule, Rules, best_fits
from taxishare._importers.header_words import IN_A_TIME, NO_MEANING, TIME_UNITS, Word
from taxishare._importers.table_options import REQUEST_COLUMNS, VEHICLE_COLUMNS
from taxishare._model.errors import InputError

ENDS = {"origin": Word.ORIGIN, "destination": Word.DESTINATION}

_IN_A_PLACE = Word.PLACE | Word.POINT | Word.AT | Word.TRIP | Word.REQUEST | Word.VEHICLE
_EVENTS = Word.ORIGIN | Word.REQUEST | Word.BOOKING
_AMOUNT = Word.NUMBER | Word.COUNT

_ASKED_TIME = [Rule(Word.REQUEST | when, IN_A_TIME | Word.TRIP | Word.ORIGIN) for when in (Word.TIME, Word.AT)]
_TIME = [
    *_ASKED_TIME,
    Rule(Word.ORIGIN | Word.TIME, IN_A_TIME | Word.TRIP | Word.SHIFT | Word.BOOKING | Word.UNKNOWN),
    Rule(Word.ORIGIN | Word.AT, Word.TRIP | Word.UTC),
    Rule(Word.TIME, IN_A_TIME),
    Rule(Word.TRIP | Word.TIME | Word.DATE, IN_A_TIME),  # a mere `trip_time` is how long it took
    Rule(Word.BOOKING | Word.TIME, IN_A_TIME | Word.TRIP),
    Rule(Word.BOOKING | Word.AT, Word.TRIP | Word.UTC),
]
_TIME_BY_UNIT = [
    Rule(event | unit, Word.TRIP) for event in (Word.REQUEST, Word.ORIGIN) for unit in TIME_UNITS & ~Word.HOUR
]
_PARTS = {
    "year": Word.YEAR,
    "month": Word.MONTH,
    "day": Word.DAY,
    "hour": Word.HOUR,
    "minute": Word.MINUTE,
    "second": Word.SECOND,
}
_REQUEST_ID = [
    Rule(Word.REQUEST | Word.ID, Word.TRIP),
    Rule(Word.TRIP | Word.ID),
    Rule(Word.BOOKING | Word.ID),
]
_RIDERS = [
    Rule(Word.PEOPLE, _AMOUNT | Word.TRIP | Word.REQUEST | Word.BOOKING | Word.AT | Word.GROUP),
    Rule(Word.PASSENGER | Word.COUNT, _AMOUNT | Word.TRIP | Word.GROUP),
    Rule(Word.GROUP | Word.COUNT, _AMOUNT | Word.TRIP),
    Rule(Word.PASSENGER | Word.NUMBER),
    Rule(Word.SEATS | Word.REQUEST, _AMOUNT | Word.AT),
    Rule(Word.SEATS | Word.BOOKING, _AMOUNT | Word.AT),
    Rule(Word.SEATS | Word.COUNT),
]
_VEHICLE_ID = [Rule(Word.VEHICLE | word) for word in (Word.ID, Word.NUMBER, Word.NAME)]
_CAPACITY = [
    Rule(word, _AMOUNT | Word.VEHICLE | Word.PEOPLE | Word.PASSENGER | Word.GROUP | Word.SEATS | Word.CAPACITY)
    for word in (Word.SEATS, Word.CAPACITY, Word.PEOPLE)
]


def _degree_names(name: str, prefixes: tuple[str, ...]) -> Wanted:
    words = {"lat": ("lat", "latitude"), "lon": ("lon", "lng", "long", "longitude")}
    names: dict[str, list[str]] = {}
    for axis in words:
        column = f"{name}_{axis}" if name else axis
        names[column] = []
        for prefix in prefixes:
            for word in words[axis]:
                names[column] += [prefix + word, word + prefix]
    return names


# The usual names, in the order in which they win where a table has several.
_USUAL_REQUEST_NAMES: Wanted = {
    **dict.fromkeys(("origin_point", "destination_point", "origin_zone", "destination_zone"), ()),
    "id": ("request", "request_id", "trip_id"),
    "origin": ("pickup_spot",),
    "destination": ("dropoff_spot",),
    **_degree_names("origin", ("origin", "pickup", "from", "start", "orig", "o")),
    **_degree_names("destination", ("destination", "dropoff", "to", "end", "dest", "d")),
    "time": (
        *("min_dep_time", "req_time", "request_time", "departure", "departure_time", "pickup_time", "start_time"),
        *("tpep_pickup_datetime", "lpep_pickup_datetime", "pickup_datetime", "datetime", "timestamp"),
    ),
    "riders": ("num_riders", "passengers", "passenger_count"),
}
_USUAL_VEHICLE_NAMES: Wanted = {
    "id": ("vehicle", "vehicle_id"),
    "location": ("initial_location",),
    **_degree_names("", ("", "start", "depot", "location")),
    "capacity": ("seating_capacity", "seats"),
    "start": ("start_service_time", "start_of_service_time", "start_time", "shift_start", "t_0", "begin", "from"),
    "end": ("end_service_time", "end_of_service_time", "end_time", "shift_end", "t_1", "finish", "until", "to"),
}


def _degree_rules(end: Word, word: Word, letter: Word) -> Rules:
    others = _IN_A_PLACE | Word.ZONE | Word.UNKNOWN if end else _IN_A_PLACE | Word.ORIGIN
    return [Rule(end | word, others | letter), Rule(end | letter, others & ~Word.UNKNOWN)]


def _point_rules(end: Word) -> Rules:
    others = _IN_A_PLACE if end else _IN_A_PLACE | Word.ORIGIN
    return [Rule(end | Word.LAT | Word.LON, others), Rule(end | Word.POINT, others), Rule(end | Word.PLACE, others)]


def _zone_rules(end: Word) -> Rules:
    label = Word.ID | Word.NUMBER
    return [
        Rule(end | Word.ZONE, label | Word.TRIP | Word.VEHICLE),
        Rule(end | Word.PLACE | Word.ID),
        Rule(end | Word.ZONE, label | Word.NAME | Word.UNKNOWN),
        Rule(end, label | Word.PLACE),
    ]


def _shift_rules(end: Word) -> Rules:
    others = TIME_UNITS | Word.TIME | Word.AT | Word.UTC | Word.SHIFT | Word.VEHICLE
    return [
        Rule(end | Word.TIME, others | Word.DATE),
        *(Rule(end | word, others) for word in (Word.SHIFT, Word.AT, *TIME_UNITS)),
    ]


class TripColumns(ABC):
    """A Recogniser for `read_table`. Once the table is read, its attributes tell how the columns were found."""

    role: str
    usual_columns: tuple[str, ...]
    _own_columns: tuple[str, ...]
    _other_columns: tuple[str, ...]
    _usual_names: Wanted
    _header_rules: Rules  # of names that mark a row as the header

    def __init__(self, named: Mapping[str, str], *, has_links: bool, has_zones: bool = False) -> None:
        self._named = named
        self._has_links = has_links
        self._has_zones = has_zones
        self.by_words: set[str] = set()
        self.warnings: list[str] = []

    def count(self, cells: Sequence[str]) -> int:
        named = {plain_name(name) for name in self._named.values() if name}
        usual = len(match_header(cells, self._usual_names))
        by_words = sum(bool(best_fits([cell.strip()], self._header_rules)) for cell in cells)
        return usual + by_words + sum(plain_name(cell) in named for cell in cells)

    def positions(self, source: str, header: Sequence[str]) -> dict[str, int]:
        choice = Choice(source, header)
        for column in self._own_columns:
            if (name := self._named.get(f"{self.role}.{column}")) is not None:
                choice.take_named(column, name, must_exist=True)
            elif (name := self._named.get(column)) is not None:
                choice.take_named(column, name, must_exist=column not in self._other_columns)
        self._complete(choice)
        self.by_words = choice.by_words
        self.warnings = choice.warnings
        return choice.positions

    @abstractmethod
    def _complete(self, choice: Choice) -> None:
        """Adds the columns that the user hasn't named."""


def _of_both_ends(*suffixes: str) -> tuple[str, ...]:
    return tuple(end + suffix for end in ENDS for suffix in suffixes)


_DEGREES = _of_both_ends("_lat", "_lon")
_POINTS = _of_both_ends("_point")
_ZONES = _of_both_ends("_zone")
_LINKS = _of_both_ends("")


class RequestColumns(TripColumns):
    """Gives one kind of place: degrees, points, zones or links."""

    role = "requests"
    usual_columns = (*_DEGREES, "time")
    _own_columns = REQUEST_COLUMNS
    _other_columns = VEHICLE_COLUMNS
    _usual_names = _USUAL_REQUEST_NAMES
    doubt_about_bookings: str | None = None
    _header_rules = (*_TIME, *(Rule(end, ~Word.UNKNOWN) for end in ENDS.values()), Rule(Word.LAT, ~NO_MEANING))

    def _complete(self, choice: Choice) -> None:
        named = set(choice.positions)
        choice.take_usual(self._usual_names)
        has_usual_places = choice.has(*_DEGREES) or (self._has_links and choice.has(*_LINKS))
        places = self._choose_places(choice, named)
        choice.forget(*{*_DEGREES, *_POINTS, *_ZONES, *_LINKS} - set(places))
        if not has_usual_places and "time" not in named and best_fits(choice.header, _ASKED_TIME):
            self._prefer_asked_time(choice)
        is_named = bool(named & {"time", "hour"})
        if not is_named:
            prefer_planned_departure(choice)
        self._choose_time(choice, is_named=is_named)
        choose_bookings(choice)
        if not is_named:
            self._warn_of_asked_time(choice)
        self.doubt_about_bookings = doubt_about_bookings(choice)
        choice.take_by_words("id", _REQUEST_ID)
        choice.take_by_words("riders", _RIDERS)

    def _choose_places(self, choice: Choice, named: set[str]) -> tuple[str, ...]:
        if self._has_zones:
            choice.forget(*set(_LINKS) - named)
            for end, word in ENDS.items():
                if choice.has(end):
                    choice.positions.setdefault(f"{end}_zone", choice.positions[end])
                choice.take_by_words(f"{end}_zone", _zone_rules(word), needed=True)
            choice.require(*_ZONES)
            return _ZONES
        if named & set(_ZONES):
            raise InputError(f"{choice.source}: trips by zone need the zones' polygons; give them with --zones FILE")
        if named >= set(_POINTS):
            return _POINTS
        if self._has_links and choice.has(*_LINKS) and (named & set(_LINKS) or not choice.has("origin_lat")):
            return _LINKS

        for end, word in ENDS.items():
            choice.take_by_words(f"{end}_lat", _degree_rules(word, Word.LAT, Word.Y), needed=True)
            choice.take_by_words(f"{end}_lon", _degree_rules(word, Word.LON, Word.X), needed=True)
        if any(choice.has(column) for column in _DEGREES):
            choice.require(*_DEGREES)
            return _DEGREES
        for end, word in ENDS.items():
            choice.take_by_words(f"{end}_point", _point_rules(word), needed=True)
        if choice.has(*_POINTS):
            return _POINTS
        if zones := best_fits(choice.header, _zone_rules(Word.ORIGIN)[:-1]):
            raise InputError(
                f"{choice.source}: it has no coordinates, only zones ({choice.header[zones[0]]}), which alone are too "
                "coarse for meeting points. Give their polygons with --zones FILE"
            )
        places = _LINKS if self._has_links else _DEGREES
        choice.require(*places)
        return places

    @staticmethod
    def _prefer_asked_time(choice: Choice) -> None:
        """New York's for-hire files have `request_datetime` beside `pickup_datetime`."""
        if Word.ORIGIN in choice.meaning("time"):
            choice.forget("time")

    @staticmethod
    def _choose_time(choice: Choice, *, is_named: bool) -> None:
        if not is_named:
            choice.take_by_words("time", _TIME, needed=True)
        event = choice.meaning("time") & _EVENTS
        events = [event, NO_MEANING, Word.REQUEST, Word.ORIGIN] if choice.has("time") else [*_EVENTS, NO_MEANING]
        others = Word.TRIP | Word.SHIFT | Word.UTC | Word.AT
        dates = [Rule(event | Word.DATE, others) for event in events]
        if Word.DATE not in choice.meaning("time"):
            dates += [Rule(event | Word.DATE | Word.TIME, others) for event in events]
        choice.take_by_words("date", dates, needed=not choice.has("time"))
        if Word.TRIP in choice.meaning("date") and not choice.meaning("date") & _EVENTS:
            choice.take_by_words("time", [Rule(Word.TRIP | Word.TIME)])  # beside `trip_date`, it is no duration
        choice.take_by_words("hour", [Rule(event | Word.HOUR, Word.DAY) for event in events])
        if not (choice.has("hour") or choice.has("date")):
            choice.take_by_words("time", _TIME_BY_UNIT, needed=True)
        for column, word in _PARTS.items():
            choice.take_by_words(column, [Rule(event | word) for event in events])
        if not (choice.has("hour") or choice.has("date")):
            choice.require("time")

    @staticmethod
    def _warn_of_asked_time(choice: Choice) -> None:
        if choice.has("time") and Word.REQUEST not in choice.meaning("time"):
            for position in best_fits(choice.header, _ASKED_TIME, choice.positions.values()):
                used, rival = choice.header[choice.positions["time"]], choice.header[position]
                choice.warnings.append(
                    f"{choice.source}: time is read from {used!r}; to take {rival!r}, give --column 'time={rival}'"
                )


class VehicleColumns(TripColumns):
    role = "vehicles"
    usual_columns = ("lat", "lon")
    _own_columns = VEHICLE_COLUMNS
    _other_columns = REQUEST_COLUMNS
    _usual_names = _USUAL_VEHICLE_NAMES
    _header_rules = (
        *_degree_rules(NO_MEANING, Word.LAT, Word.Y),
        *_degree_rules(NO_MEANING, Word.LON, Word.X),
        *_VEHICLE_ID,
        *_CAPACITY,
    )

    def _complete(self, choice: Choice) -> None:
        named = set(choice.positions)
        choice.take_usual(self._usual_names)
        places = self._choose_places(choice, named)
        choice.forget(*{"lat", "lon", "point", "location"} - set(places))
        choice.take_by_words("id", _VEHICLE_ID)
        choice.take_by_words("capacity", _CAPACITY)
        for column, word in ("start", Word.ORIGIN), ("end", Word.DESTINATION):
            choice.take_by_words(column, _shift_rules(word))
            choice.take_by_words(f"{column}_date", [Rule(word | Word.DATE, Word.SHIFT)])
        choice.take_by_words("date", [Rule(Word.DATE, Word.SHIFT)])

    def _choose_places(self, choice: Choice, named: set[str]) -> tuple[str, ...]:
        if "point" in named:
            return ("point",)
        if self._has_links and choice.has("location") and ("location" in named or not choice.has("lat")):
            return ("location",)
        choice.forget("location")
        choice.take_by_words("lat", _degree_rules(NO_MEANING, Word.LAT, Word.Y), needed=True)
        choice.take_by_words("lon", _degree_rules(NO_MEANING, Word.LON, Word.X), needed=True)
        if not (choice.has("lat") or choice.has("lon")):
            choice.take_by_words("point", _point_rules(NO_MEANING), needed=True)
            if choice.has("point"):
                return ("point",)
            if self._has_links:
                choice.require("location")
        choice.require("lat", "lon")
        return ("lat", "lon")
