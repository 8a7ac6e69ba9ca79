"""The operations of generated cities and of random towns."""

import numpy as np
import pytest

from taxishare._cities.city import generate_city
from taxishare._cities.operations import with_operations
from taxishare._cities.towns import random_town
from taxishare._model.columns import columns
from taxishare._model.errors import InputError
from taxishare._model.instance import OPERATIONS, EdgeTime, Factor, Move, Request
from taxishare._model.traffic import GREATEST_FACTOR, LEAST_FACTOR, change_times, changes, find_arcs
from taxishare._model.units import INFINITY

HOUR = 36_000
EVERYTHING = {"booked_share": 0.5, "cancelled_share": 0.1, "moves": 30, "traffic_changes": 96, "jams": 5}


@pytest.fixture(scope="module")
def city():
    return generate_city(400, 5, 300)


def check_contract(instance):
    booked = instance.booking_times
    assert (np.diff(booked) >= 0).all()
    assert ((booked >= 0) & (booked <= columns(Request, instance.requests).time)).all()
    if instance.cancelled is not None:
        assert (instance.cancelled > booked).all()
    for name, row_type in ("moves", Move), ("traffic", Factor), ("edge_times", EdgeTime):
        if name in instance.operations:
            assert (np.diff(columns(row_type, instance.operations[name]).time, prepend=0) >= 0).all()
    if instance.moves is not None:
        assert instance.car_nodes[columns(Move, instance.moves).target].all()
    if instance.edge_times is not None:
        rows = columns(EdgeTime, instance.edge_times)
        assert (find_arcs(instance.car, rows.tail, rows.head) >= 0).all()
    assert not any(traffic.is_too_slow() for _, traffic in changes(instance))


def test_a_city_gets_what_was_asked_for(city):
    day = with_operations(city, 1, **EVERYTHING)
    check_contract(day)
    notice = columns(Request, day.requests).time - day.booked
    assert (notice > 0).sum() == 150
    assert 1.9 * HOUR < notice.max() <= 2 * HOUR
    assert (day.cancelled < INFINITY).sum() == 30
    assert len(day.moves) == 30
    assert len(change_times(day)) == 96
    assert dict(zip(day.request_ids, day.requests.tolist(), strict=True)) == dict(
        zip(city.request_ids, city.requests.tolist(), strict=True)
    )


def test_the_rush_hours_are_slow_and_jams_end(city):
    day = with_operations(city, traffic_changes=48)
    factors = columns(Factor, day.traffic)
    at_eight, at_noon = np.interp([8 * HOUR, 12.5 * HOUR], factors.time, factors.hundredths)
    assert at_eight > 150 > 110 > at_noon
    assert (np.diff(factors.hundredths) != 0).all()

    (_, jammed), (_, cleared) = changes(with_operations(city, jams=1))
    assert jammed.car.ticks.sum() > city.car.ticks.sum()
    assert np.array_equal(cleared.car.arcs, city.car.arcs)


def test_the_seed_fixes_the_operations(city):
    assert with_operations(city, 1).digest == city.digest
    assert with_operations(city, 1, **EVERYTHING).digest == with_operations(city, 1, **EVERYTHING).digest
    assert with_operations(city, 1, **EVERYTHING).digest != with_operations(city, 2, **EVERYTHING).digest


def test_a_city_without_requests_or_vehicles():
    check_contract(with_operations(generate_city(4, 1, 0), **EVERYTHING))
    with pytest.raises(InputError, match="moves needs a vehicle"):
        with_operations(generate_city(4, 0, 3), moves=1)


def test_rough_towns_keep_the_contract_and_reach_its_edges():
    towns = [random_town(seed, operations=True)[0] for seed in range(150)]
    for town in towns:
        check_contract(town)
    for name in OPERATIONS:
        assert 50 < sum(name in town.operations for town in towns) < 120
    factors = np.concatenate([columns(Factor, town.traffic).hundredths for town in towns if town.traffic is not None])
    assert (factors.min(), factors.max()) == (LEAST_FACTOR, GREATEST_FACTOR)


def test_a_rough_town_is_the_plain_one_with_operations():
    plain, plain_settings = random_town(7)
    rough, rough_settings = random_town(7, operations=True)
    assert not plain.operations
    assert rough_settings == plain_settings
    assert np.array_equal(rough.requests[np.argsort(rough.request_rows)], plain.requests)
