"""Speed limits as OpenStreetMap writes them: numbers, and zones such as RU:urban whose limit the law implies.

The limits are from the wiki's pages Key:maxspeed and Default speed limits.
"""

import re

KMH_PER_MPH = 1.609344
_KMH_PER_UNIT = {"mph": KMH_PER_MPH, "knots": 1.852, "km/h": 1, "kmh": 1, "kph": 1}
_SLOWEST = 1  # km/h; a number outside this range is a mistake
_FASTEST = 200
_WALKING_PACE = 7

# km/h, in a country that the tables below don't list for the zone
_USUAL_LIMITS = {
    "walk": _WALKING_PACE,
    "living_street": 20,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "trunk": 100,
    "motorway": 130,
}
_OTHER_NAMES = {
    "cyclestreet": "bicycle_road",
    "nsl_restricted": "urban",
    "nsl_single": "rural",
    "nsl": "rural",
    "national": "rural",
    "nsl_dual": "trunk",
    "motorroad": "trunk",
    "expressway": "trunk",
    "express": "trunk",
}
# For each zone, the countries and regions by their limit.
_KMH = {
    "living_street": {_WALKING_PACE: "AT BA DE HR NO SE", 10: "IS NZ RS SI", 15: "DK NL", 30: "BW IL UZ"},
    "urban": {
        30: "BE-BRU BT PH",
        35: "DO",
        40: "AL AR BO CW KI NP PA PE RW VE ZM",
        45: "NI SS UY",
        55: "PK",
        60: "AM AO AZ BH BN BW BY CD CF CG CM EG GA GE GQ KG KH KZ LS MN MZ NA PG RU TD ZA",
        70: "CI IN UZ",
        80: "TH",
    },
    "rural": {
        50: "BT",
        60: "CR CW DO JP KI KR NI PE",
        70: "BE-BRU BE-VLG CN IN PK SE VE",
        80: "AL AW BA BI BO CH DK FI FJ FR ID IE IL IS LI MN MT MW MX NG NL NO NP PH PS RS RW TT UG VN XK",
        100: "AE AT AU BH BR BW CL DE EC KE KH LS NA NZ PA PG UZ ZA ZM",
        110: "AR CF CG CI CM GA GQ KZ PY TD TZ",
        120: "MZ SA",
    },
    "trunk": {80: "CW DK KR", 90: "SE", 110: "CZ FR GR HR HU IT LV MD MK SI UA XK", 120: "AD BE BG LT PL"},
    "motorway": {
        90: "VE",
        100: "CU GH JP NG",
        110: "AL AM AZ BJ BR BY GE IL KG NO PS RU SE SN TN UZ",
        120: "AD AE AO BE CD CH CI CN CO CV ES FI IE IN LS NA PA PT RS TL TR VN ZA",
        140: "BG KZ PL",
    },
}
_MPH = {
    "urban": {20: "AG GB-WLS GD KN MS VI", 25: "BS LR MH PR WS", 30: "GB GY IM MM UK"},
    "rural": {35: "VI WS", 40: "AG GD GY KN MH MS", 45: "BS LR PR", 50: "MM", 60: "GB IM UK"},
    "trunk": {70: "GB UK"},
    "motorway": {65: "PR", 70: "GB UK"},
}
_SIGNS_IN_MPH = {"gb", "uk", "us", "im", "je", "gg"}

_LIMITS = {
    (place.lower(), zone): limit * kmh_per_unit
    for table, kmh_per_unit in ((_KMH, 1), (_MPH, KMH_PER_MPH))
    for zone, places_by_limit in table.items()
    for limit, places in places_by_limit.items()
    for place in places.split()
}
# As in "50", "30 mph", "DE:30", "IT:zone:30" and "GB:zone20".
_NUMBER = re.compile(r"(?:(?P<place>[a-z-]+):(?:zone:?)?)?(?P<number>\d{1,3}(?:\.\d+)?) ?(?P<unit>[a-z/]+)?")


def kmh(value: str) -> float | None:
    """The limit that a tag's value states or implies. None if it can't be read. Of several, the first counts."""
    text = value.split(";")[0].strip().lower()
    if match := _NUMBER.fullmatch(text):
        country = (match["place"] or "").partition("-")[0]
        unit = match["unit"] or ("mph" if country in _SIGNS_IN_MPH else "km/h")
        speed = float(match["number"]) * _KMH_PER_UNIT.get(unit, 0)
        return speed if _SLOWEST <= speed <= _FASTEST else None
    region, _, zone = text.rpartition(":")
    zone = _OTHER_NAMES.get(zone, zone)
    country = region.partition("-")[0]
    return _LIMITS.get((region, zone)) or _LIMITS.get((country, zone)) or _USUAL_LIMITS.get(zone)
