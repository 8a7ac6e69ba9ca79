"""Which trips of a population are requests, when, where, and for how many riders."""

import pytest
from matsim_town import (
    EAST,
    NORTH,
    activity,
    config,
    crs_value,
    drt,
    element,
    import_town,
    leg,
    module,
    network,
    not_used,
    person,
    population,
    ride,
    rows,
    values,
)
from pyproj import Transformer

HOME = activity("qp", end_time="07:00:00")


def change(link, mode="drt"):
    return activity(link, type=f"{mode} interaction", max_dur="00:00:00")


def requests(cli, *steps, **files):
    imported = import_town(cli, plans=population(person(*steps)), **files)
    assert imported.code == 0, imported.err
    return rows("requests")


def test_a_routed_trip_counts_whole(cli):
    walk = leg("walk", trav_time="00:06:40")
    routed = walk, change("pq"), leg(dep_time="07:06:40"), change("rs"), walk
    found = requests(cli, HOME, *routed, activity("st", end_time="12:00"), *routed, activity("rn"))
    assert found == [["ada", "p", "t", "25200.0", "1"], ["ada#2", "t", "n", "43200.0", "1"]]


def test_a_train_is_no_part_of_a_request(cli):
    train = leg("walk", trav_time=60), change("pq", "pt"), leg("pt", trav_time=600), change("qr", "pt")
    feeder = leg("walk", trav_time=30), change("rs"), leg(), change("rs"), leg("walk")
    imported = import_town(cli, plans=population(person(HOME, *train, *feeder, activity("st"))))
    assert rows("requests") == [["ada", "r", "t", "25860.0", "1"]]
    assert "1 trips also take another vehicle" in imported.out


def test_a_trip_that_matsim_could_not_route_is_named(cli):
    walker = person(HOME, leg("walk", values({"routingMode": "drt"})), activity("st"), name="bo")
    imported = import_town(cli, plans=population(ride("pq", "st"), walker))
    assert len(rows("requests")) == 1
    assert "1 trips with the routingMode drt" in not_used(imported)


EARLIER = {"activityDurationInterpretation": "minOfDurationAndEndTime"}


@pytest.mark.parametrize(
    ("travel", "stay", "settings", "time"),
    [
        (leg("bike", trav_time="00:05:00"), {"max_dur": "01:00:00"}, {}, 29100),
        (leg("bike", trav_time="300"), {"dur": "01:00"}, {}, 29100),
        (leg("car", element("route", trav_time="00:02:00"), trav_time="00:05:00"), {"max_dur": 60}, {}, 25380),
        (leg("bike", arr_time="07:10:00"), {"max_dur": 60.5, "end_time": "undefined"}, {}, 25860.5),
        (leg("bike"), {"start_time": "07:20:00", "max_dur": 60}, {}, 26460),
        (leg("bike", trav_time=300), {"max_dur": 60, "end_time": "08:00:00"}, {}, 28800),
        (leg("bike", trav_time=300), {"max_dur": 60, "end_time": "08:00:00"}, EARLIER, 25560),
        (leg("bike", trav_time=300), {"max_dur": 6000, "end_time": "08:00:00"}, EARLIER, 28800),
        (leg("bike", trav_time=300), {"end_time": "07:01:00"}, {}, 25260),
        (
            leg("bike", trav_time=300),
            {"end_time": "07:01:00"},
            {"tripDurationHandling": "shiftActivityEndTimes"},
            25500,
        ),
    ],
)
def test_when_an_activity_ends(cli, travel, stay, settings, time):
    steps = HOME, travel, activity("pq", **stay), leg(), activity("st")
    found = requests(cli, *steps, config=config(drt(), module("plans", **settings)))
    assert found == [["ada", "q", "t", f"{time:.1f}", "1"]]


def test_the_first_activity_lasts_from_midnight(cli):
    assert requests(cli, activity("pq", max_dur="06:30:00"), leg(), activity("st"))[0][3] == "23400.0"


def test_loads_give_the_riders(cli):
    family = person(HOME, leg(), activity("st"), name="family", own=values({"dvrp:load": "passengers=3,prams=1"}))
    pair = person(activity("qp", values({"dvrp:load:passengers": 2}), end_time=30000), leg(), activity("st"))
    parcel = person(HOME, leg(), activity("st"), name="parcel", own=values({"dvrp:load:boxes": 1}))
    imported = import_town(cli, plans=population(family, pair, parcel))
    assert [(row[0], row[4]) for row in rows("requests")] == [("family", "3"), ("ada", "2")]
    assert "loads of boxes, prams" in not_used(imported)
    assert "1 requests with no passengers" in not_used(imported)


def in_degrees(x, y):
    lon, lat = Transformer.from_crs(25832, 4326, always_xy=True).transform(EAST + x, NORTH + y)
    return {"x": lon, "y": lat}


@pytest.mark.parametrize(
    ("own", "modules"),
    [
        ("WGS84", [module("plans", inputCRS="EPSG:31468")]),
        (None, [module("plans", inputCRS="WGS84"), module("global", coordinateSystem="EPSG:25832")]),
        ("Atlantis", [module("global", coordinateSystem="WGS84")]),
    ],
)
def test_plans_have_a_crs_of_their_own(cli, own, modules):
    steps = activity(end_time=30000, **in_degrees(510, 5)), leg(), activity(**in_degrees(1000, 480))
    assert import_town(cli, plans=population(person(*steps), crs=own), config=config(drt(), *modules)).code == 0
    assert rows("requests") == [["ada", "q", "n", "30000.0", "1"]]


def test_atlantis_yields_to_the_flag(cli):
    steps = activity(end_time=30000, x=EAST + 490, y=NORTH), leg(), activity("st")
    plans = population(person(*steps), crs="Atlantis")
    assert import_town(cli, "--crs", "EPSG:25832", network=network("Atlantis"), plans=plans).code == 0
    assert rows("requests") == [["ada", "q", "t", "30000.0", "1"]]


def test_facilities(cli):
    places = element("facility", id="mill", linkId="rn"), element("facility", id="inn", **in_degrees(1490, 0))
    facilities = element("facilities", crs_value("WGS84"), *places)
    steps = (
        activity(facility="mill", end_time=30000),
        leg(),
        activity(facility="inn", end_time=40000),
        leg(),
        activity("pq", facility="mill", end_time=50000),
        leg(),
        activity("st", facility="inn"),
    )
    named = config(drt(), module("facilities", inputFacilitiesFile="facilities.xml"))
    found = requests(cli, *steps, config=named, facilities=facilities)
    assert [row[1] + row[2] for row in found] == ["ns", "sn", "nt"]


@pytest.mark.parametrize(
    ("steps", "told"),
    [
        ((activity(facility="mill", end_time=9), leg(), activity("st")), "'mill' is the activity's only place"),
        ((HOME, leg(), activity()), "no link, no coordinates and no facility"),
        ((HOME, leg("car"), activity("pq", max_dur=60), leg(), activity("st")), "earlier leg with no trav_time"),
        ((activity("pq", end_time="8h"), leg(), activity("st")), "end_time '8h' is not a time"),
        ((activity("pq", end_time="Infinity"), leg(), activity("st")), "too large"),
        ((HOME, leg()), "doesn't stand between two activities"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults(cli, steps, told):
    imported = import_town(cli, plans=population(person(*steps)))
    assert imported.code == 2
    assert "plans.xml, line " in imported.err
    assert told in imported.err
