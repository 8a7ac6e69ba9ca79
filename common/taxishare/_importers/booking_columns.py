"""Which columns of a trip table tell when a request was booked and cancelled.

Two times in a row don't make a booking ahead. New York's for-hire files have the time of the request beside that of
the pickup as it took place, and their riders wanted to leave at once. So a name must say more: either that the first
time is that of a reservation, or that the second is a planned one.
"""

from taxishare._importers.column_choice import Choice, Rule, best_fits
from taxishare._importers.header_words import IN_A_TIME, NO_MEANING, Word, meaning_of, words_in

_RESERVING = frozenset(
    ["booking", "booked", "prebooking", "prebooked", "reservation", "reserved", "buchung", "reserva", "prenotazione"]
)
_BY_THE_OPERATOR = frozenset(["scheduled", "planned"])
_PLANNING = _BY_THE_OPERATOR | {"desired", "preferred"}  # these make any time one of departure
_PLANNING_A_PICKUP = _PLANNING | {"requested", "booked", "reserved", "earliest", "min"}

_ASKING = Word.REQUEST | Word.BOOKING
_MADE = [
    Rule(event | when, IN_A_TIME | Word.TRIP | _ASKING)
    for event in (Word.BOOKING, Word.REQUEST)
    for when in (Word.TIME, Word.AT, Word.DATE)
]
_CANCELLED = [Rule(Word.CANCEL | when, IN_A_TIME | Word.TRIP | _ASKING) for when in (Word.TIME, Word.AT, Word.DATE)]
_PICKUP = [Rule(Word.ORIGIN | when, IN_A_TIME | Word.TRIP) for when in (Word.TIME, Word.AT)]


def is_reservation(name: str) -> bool:
    return not _RESERVING.isdisjoint(words_in(name)) and not _meaning_if_planned(name)


def _meaning_if_planned(name: str) -> Word:
    """What the name's other words mean, if it tells when riders are to leave."""
    words = words_in(name)
    if len(words) == 2 and words[0] in _PLANNING_A_PICKUP and words[1] == "for":
        return Word.TIME
    rest = meaning_of(" ".join(word for word in words if word not in _PLANNING_A_PICKUP))
    planning = _PLANNING_A_PICKUP if Word.ORIGIN in rest else _PLANNING
    is_planned = not planning.isdisjoint(words) and rest in IN_A_TIME | Word.TRIP | Word.ORIGIN
    return rest if is_planned else NO_MEANING


def _is_planned_departure(name: str) -> bool:
    return bool(_meaning_if_planned(name) & (Word.TIME | Word.AT))


def _first_choice(choice: Choice, planned: list[int]) -> int | None:
    """What the riders asked for comes before what the operator made of it."""
    asked = [position for position in planned if _BY_THE_OPERATOR.isdisjoint(words_in(choice.header[position]))]
    best = asked or planned
    return best[0] if len(best) == 1 else None


def prefer_planned_departure(choice: Choice) -> None:
    """Makes a planned departure the `time`, if another column tells when the request was made."""
    if "booked" in choice.absent or choice.name("time").lower() == "time":
        return
    taken = [position for column, position in choice.positions.items() if column != "time"]
    free = {position: name for position, name in enumerate(choice.header) if position not in taken}
    times = [position for position, name in free.items() if _is_planned_departure(name)]
    dates = [
        position for position, name in free.items() if _meaning_if_planned(name) & (Word.DATE | Word.TIME) == Word.DATE
    ]
    time = _first_choice(choice, times)
    if time is None or not (choice.has("booked") or best_fits(choice.header, _MADE, [*taken, *times, *dates])):
        return
    choice.positions["time"] = time
    if (date := _first_choice(choice, dates)) is not None and "date" not in choice.absent:
        choice.positions.setdefault("date", date)


def choose_bookings(choice: Choice) -> None:
    """Call it once the column of the time is chosen."""
    if _is_planned_departure(choice.name("time")):
        passed_over = [position for position, name in enumerate(choice.header) if _is_planned_departure(name)]
    else:
        passed_over = [position for position, name in enumerate(choice.header) if not is_reservation(name)]
    if choice.has("time") or not choice.meaning("date") & _ASKING:
        choice.take_by_words("booked", _MADE, passed_over=passed_over)
    choice.take_by_words("cancelled", _CANCELLED)
    for column in "booked", "cancelled":
        event = choice.meaning(column) & (_ASKING | Word.CANCEL)
        if event and Word.DATE not in choice.meaning(column):
            choice.take_by_words(f"{column}_date", [Rule(event | Word.DATE, Word.TRIP | Word.UTC | Word.AT)])
            if event & choice.meaning("date"):
                choice.positions.setdefault(f"{column}_date", choice.positions["date"])


def doubt_about_bookings(choice: Choice) -> str | None:
    """What to tell of a time of request and a time of pickup that are not read as a booking ahead."""
    made = best_fits(choice.header, [rule for rule in _MADE if rule.needs & Word.DATE == NO_MEANING])
    pickups = best_fits(choice.header, _PICKUP)
    if choice.has("booked") or "booked" in choice.absent or not (made and pickups):
        return None
    request = choice.header[made[0]]
    pickup = choice.header[pickups[0]]
    return (
        f"{pickup!r} may be when a pickup took place, so {request!r} is not read as its booking. "
        f"If it is one, give --column 'time={pickup}' --column 'booked={request}'"
    )
