"""MATSim's network change events and prebooking."""

import pytest
from matsim_town import (
    activity,
    config,
    drt,
    element,
    import_town,
    leg,
    link,
    module,
    network,
    not_used,
    parameter_set,
    person,
    population,
    ride,
    rows,
    values,
)

from helpers import read_text_table
from taxishare import load_instance
from taxishare._formats import streams


def event(time, kind, value, *links, tag="freespeed"):
    named = (element("link", refId=name) for name in links)
    return element("networkChangeEvent", *named, element(tag, type=kind, value=value), startTime=time)


def import_events(cli, *events, flags=(), **files):
    text = element("networkChangeEvents", *events, xmlns="http://www.matsim.org/files/dtd")
    if "config" not in files:
        flags = "--change-events", "events.xml", *flags
    return import_town(cli, *flags, events=text, **files)


def edge_times(imported):
    assert imported.code == 0, imported.err
    load_instance("town")
    return [(float(time), tail, head, float(seconds)) for time, tail, head, seconds in rows("edge_times")]


def test_factors_and_offsets_work_on_the_present_speed_in_order_of_time(cli):
    imported = import_events(
        cli,
        event("09:00:00", "offset", 2.5, "qr"),
        event("08:00:00", "scaleFactor", 0.5, "qr", "st"),
        event("07:00", "absolute", 5, "qr"),
        event("36000", "absolute", 6.25, "st"),  # as it is by then
    )
    assert edge_times(imported) == [
        (25_200, "q", "r", 100),
        (28_800, "q", "r", 200),
        (28_800, "s", "t", 80),
        (32_400, "q", "r", 100),
    ]
    assert "traffic: 3 changes from 07:00:00 to 09:00:00" in imported.out


def test_the_fastest_parallel_link_counts_at_each_time(cli):
    roads = network(qr2=link("qr2", freespeed=10), qq=link("qq"))
    events = event(100, "absolute", 5, "qr", "qq"), event(200, "absolute", 2, "qr2"), event(300, "absolute", 1, "qr2")
    imported = import_events(cli, *events, event(400, "absolute", 25, "qr2", "qr"), network=roads)
    assert edge_times(imported) == [(100, "q", "r", 50), (200, "q", "r", 100), (400, "q", "r", 20)]


def test_on_links_every_turn_into_the_link_changes_by_whole_steps(cli):
    imported = import_events(cli, event(60, "absolute", 3, "rs"), flags=["--on-links"])
    assert sorted(edge_times(imported)) == [(60, before, "rs", 167) for before in ("nr", "qr", "sr")]


def test_a_closed_link_and_what_is_passed_over(cli):
    imported = import_events(
        cli,
        event(60, "scaleFactor", 0.5, "rs"),
        event(60, "absolute", 0, "rs", "gone", "pn"),
        event(90, "absolute", 0, "st", tag="flowCapacity"),
        event(120, "absolute", 12.5, "rs"),
        network=network(pn=link("pn", modes="rail")),
    )
    assert edge_times(imported) == [(60, "r", "s", 6 * 3600), (120, "r", "s", 40)]
    assert "1 changes of flowCapacity" in not_used(imported) and "doesn't drive" in not_used(imported)
    assert all(words in imported.out for words in ("close 1 links", "'gone' is not a link", "give way to a later"))


@pytest.mark.parametrize("is_time_variant", ["true", "false"])
def test_a_config_needs_the_switch(cli, is_time_variant):
    settings = module("network", timeVariantNetwork=is_time_variant, inputChangeEventsFile="events.xml")
    imported = import_events(cli, event(60, "absolute", 5, "rs"), config=config(drt(), settings))
    assert ("events.xml" in not_used(imported)) == (is_time_variant == "false")
    assert (load_instance("town").edge_times is None) == (is_time_variant == "false")


def test_events_that_change_nothing(cli):
    assert "no event changes" in import_events(cli).out


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        (event(None, "absolute", 5, "rs"), "has no startTime"),
        (event("noon", "absolute", 5, "rs"), "'noon' is not a time"),
        (event(60, "relative", 5, "rs"), "'relative' of freespeed is none of"),
        (event(60, "absolute", "5,5", "rs"), "'5,5' of freespeed is not a number"),
        (event(60, "offset", -20, "rs"), "the freespeed of the link 'rs' is -7.5"),
        (event(60, "absolute", 5, "elsewhere"), "of another network"),
    ],
)
def test_bad_events_are_refused_with_their_line(cli, wrong, cause):
    code, _, err = import_events(cli, wrong)
    assert code == 2 and "events.xml, line" in err and cause in err


def test_the_rows_that_events_give_are_limited(cli, monkeypatch):
    monkeypatch.setattr(streams, "MAX_ROWS", 50)
    events = (event(time, "absolute", time, "rs") for time in range(1, 21))
    code, _, err = import_events(cli, *events, flags=["--on-links"])
    assert code == 2 and "changes of an edge's time" in err


def booked_person(name, **attributes):
    own = values({f"prebooking:{key}:drt": value for key, value in attributes.items()})
    walk = leg("walk", trav_time="00:02:00"), activity("qr", type="drt interaction")
    return person(activity("pq", own, end_time="09:00:00"), *walk, leg(), activity("st"), name=name)


def bookings(imported):
    assert imported.code == 0, imported.err
    table = read_text_table("town/requests.csv")
    return {row.id: (float(row.time), float(row.booked) if row.booked else None) for row in table.itertuples()}


def test_prebooking_by_attributes(cli):
    plans = population(
        ride("pq", "st", name="now"),
        booked_person("early", submissionTime="1.8E3"),
        booked_person("planned", submissionTime=-5, plannedDepartureTime=33_120),
        booked_person("walking", submissionTime=32_460),
    )
    right = {"now": (32_400, None), "early": (32_400, 1800), "planned": (33_000, 0), "walking": (32_400, 32_400)}
    assert bookings(import_town(cli, plans=plans)) == right
    assert bookings(import_town(cli, plans=plans, config=config(drt(parameter_set("prebooking"))))) == right
    assert "prebooking of 3 requests" in not_used(import_town(cli, plans=plans, config=config(drt())))
    assert load_instance("town").booked is None

    code, _, err = import_town(cli, plans=population(booked_person("ada", submissionTime="soon")))
    assert code == 2 and "person 'ada'" in err and "'soon' is not a number" in err


def test_prebooking_by_lot(cli):
    plans = population(*(ride("pq", "st", name=f"p{number}") for number in range(1000)))
    lot = parameter_set("prebooking", parameter_set("logic:probability", probability=0.3, submissionSlack=600))
    imported = import_town(cli, plans=plans, config=config(drt(lot)))
    times = [booked for _, booked in bookings(imported).values()]
    assert set(times) == {None, 31_800} and 250 < times.count(31_800) < 350
    assert "parameter set" not in not_used(imported)
