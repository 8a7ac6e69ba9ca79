"""What the words of a column's name mean."""

import re
import unicodedata
from enum import Flag, auto
from functools import lru_cache


class Word(Flag):
    ORIGIN = auto()  # or the start of a shift
    DESTINATION = auto()  # or its end
    STOP = auto()  # the end in `stop_time`, but a place in `from_stop_lat`
    LAT = auto()
    LON = auto()
    X = auto()
    Y = auto()
    POINT = auto()
    PLACE = auto()
    ZONE = auto()

    TIME = auto()
    DATE = auto()
    AT = auto()  # makes a moment of a verb, as in `started_at`
    SPAN = auto()  # a length of time, or a limit
    UTC = auto()
    YEAR = auto()
    MONTH = auto()
    DAY = auto()
    HOUR = auto()
    MINUTE = auto()
    SECOND = auto()
    MILLISECOND = auto()
    HHMM = auto()

    TRIP = auto()
    REQUEST = auto()
    BOOKING = auto()  # may be days before the trip
    CANCEL = auto()
    VEHICLE = auto()
    SHIFT = auto()
    ID = auto()
    NAME = auto()
    NUMBER = auto()  # an id in `trip_number`, but a count in `number_of_riders`
    COUNT = auto()
    PEOPLE = auto()
    PASSENGER = auto()
    GROUP = auto()
    SEATS = auto()
    CAPACITY = auto()
    UNKNOWN = auto()


NO_MEANING = Word(0)
TIME_UNITS = Word.HOUR | Word.MINUTE | Word.SECOND | Word.MILLISECOND | Word.HHMM
IN_A_TIME = TIME_UNITS | Word.TIME | Word.DATE | Word.DAY | Word.AT | Word.UTC

# English, and the commonest words of German, French, Spanish, Portuguese and Italian tables, without accents.
_WORDS = {
    Word.ORIGIN: "origin orig ori o pickup pick pu from start starting begin departure depart dep source src board "
    "boarding checkout von abfahrt beginn origine debut origen origem inicio retiro partenza",
    Word.ORIGIN | Word.AT: "started departed pickedup",
    Word.DESTINATION: "destination dest des dst d dropoff drop do to end ending arrival arrive arr return target "
    "alight alighting finish until nach bis ziel ende ankunft arrivee fin destino fim arribo destinazione arrivo",
    Word.DESTINATION | Word.AT: "ended finished completed arrived droppedoff",
    Word.STOP: "stop",
    Word.LAT: "lat latitude latitud latitudine breite breitengrad",
    Word.LON: "lon lng long longitude longitud longitudine lange laenge langengrad laengengrad",
    Word.X: "x",
    Word.Y: "y",
    Word.POINT: "point geometry geom wkt coordinates coordinate coords coord position pos gps",
    Word.PLACE: "location loc station block centroid depot home base garage initial estacion",
    Word.ZONE: "zone taz tract area district region ward cell zip zipcode postcode neighborhood neighbourhood geoid "
    "zona bezirk",
    Word.TIME: "time t tod clock zeit uhrzeit heure hora horario ora",
    Word.TIME | Word.DATE: "timestamp ts dt dttm epoch unix zeitpunkt zeitstempel",
    Word.DATE: "date datum fecha data",
    Word.AT: "at on",
    Word.SPAN: "duration elapsed wait waiting travel delay walk walking dwell latest last window offset lead dauer",
    Word.UTC: "utc gmt",
    Word.YEAR: "year jahr",
    Word.MONTH: "month monat",
    Word.DAY: "day tag jour dia weekday",
    Word.HOUR: "hour hours hr hrs h stunde",
    Word.MINUTE: "minute minutes min mins",
    Word.SECOND: "second seconds sec secs",
    Word.MILLISECOND: "ms millis milliseconds",
    Word.HHMM: "hhmm",
    Word.TRIP: "trip ride journey rental object fahrt trajet viaje viagem recorrido",
    Word.REQUEST: "request req rq desired",
    Word.REQUEST | Word.AT: "requested",
    Word.BOOKING: "booking prebooking order call creation reservation submission buchung reserva prenotazione",
    Word.BOOKING | Word.AT: "booked prebooked reserved ordered created submitted",
    Word.CANCEL: "cancel cancellation cancelation storno stornierung annulation cancelacion cancelamento annullamento",
    Word.CANCEL | Word.AT: "cancelled canceled withdrawn",
    Word.VEHICLE: "vehicle veh taxi cab car van bus shuttle fahrzeug",
    Word.SHIFT: "shift service duty work operating operation available availability schicht dienst",
    Word.ID: "id uuid key code",
    Word.NAME: "name",
    Word.NUMBER: "number num no nr nb n nombre numero",
    Word.COUNT: "count cnt size total qty quantity anzahl zahl",
    Word.PEOPLE: "passengers riders pax persons people travellers travelers guests occupants occupancy "
    "personen fahrgaste fahrgaeste passagiere passagers personnes pasajeros personas passageiros passeggeri",
    Word.PASSENGER: "passenger",
    Word.GROUP: "group party rider person traveller traveler gruppe",
    Word.SEATS: "seats seat seating sitze sitzplatze sitzplaetze plazas",
    Word.CAPACITY: "capacity cap max kapazitat kapazitaet capacite capacidad",
    NO_MEANING: "of the in de s local tpep lpep earliest unique wgs deg degrees census community",
}
_MEANING_OF = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
_LONGEST_NAME = 80  # characters; a longer cell is a title or data


def _unglued(letters: str) -> list[str] | None:
    """The fewest known words that spell the letters, as `origindatetime` is three. None if none do."""
    best: dict[int, list[str]] = {0: []}  # by the number of letters that they cover
    for end in range(1, len(letters) + 1):
        spellings = [[*words, letters[start:end]] for start, words in best.items() if letters[start:end] in _MEANING_OF]
        if spellings:
            best[end] = min(spellings, key=len)
    return best.get(len(letters))


def words_in(name: str) -> list[str]:
    """In lower case, and without accents."""
    if len(name) > _LONGEST_NAME:
        return []
    name = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    name = re.sub(r"(?i)(pick(?:ed)?|drop(?:ped)?)[\W_]+(up|off)", r"\1\2", name)
    words = []
    for letters in re.findall(r"[^\W\d_]+", name):
        if known := _unglued(letters.lower()):
            words += known
        else:
            for hump in re.sub("([a-z])([A-Z])", r"\1 \2", letters).lower().split():
                words += _unglued(hump) or [hump]
    return words


@lru_cache(maxsize=4096)
def _meaning_of(name: str) -> Word:
    words = words_in(name)
    if words[:1] == ["min"]:  # the least, as in `min_dep_time`
        words = words[1:]
    meaning = NO_MEANING
    for word in words:
        meaning |= _MEANING_OF.get(word, Word.UNKNOWN)
    if "travel" in words and meaning & (Word.DATE | Word.TIME) == Word.DATE:  # unlike `travel_time`, no duration
        meaning = meaning & ~Word.SPAN | Word.TRIP
    if Word.STOP in meaning:
        meaning &= ~Word.STOP
        meaning |= Word.PLACE if Word.ORIGIN in meaning else Word.DESTINATION
    return meaning


def meaning_of(name: str) -> Word:
    """All that the words of a name mean, in whatever order, case and spacing."""
    return _meaning_of(name) if len(name) <= _LONGEST_NAME else Word.UNKNOWN
