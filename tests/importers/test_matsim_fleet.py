"""MATSim's two kinds of vehicle file, and its kinds of load."""

import pytest
from matsim_town import config, drt, element, fleet, import_town, module, not_used, parameter_set, rows, values


def vehicle(name, mode="drt", **more):
    own = {"dvrpMode": mode, "startLink": "rs", "serviceBeginTime": "1.8E4", "serviceEndTime": 72000.0}
    return element("vehicle", values(own | more), id=name, type="minibus")


def definitions(*vehicles, **type_values):
    capacity = element("capacity", seats=7, standingRoomInPersons=5)
    return element("vehicleDefinitions", element("vehicleType", values(type_values), capacity, id="minibus"), *vehicles)


def test_a_service_takes_its_vehicles_from_the_scenario(cli):
    private_car = element("vehicle", id="own", type="minibus")
    modules = drt(vehiclesFile="null"), module("vehicles", vehiclesFile="fleet.xml")
    vehicles = definitions(private_car, vehicle("day"), vehicle("night", "owl"))
    imported = import_town(cli, config=config(*modules), fleet=vehicles)
    assert rows("vehicles") == [["day", "s", "7", "18000.0", "72000.0"]]
    assert "1 vehicles with dvrpMode = owl" in not_used(imported)
    assert "standing room of the type minibus" in not_used(imported)


@pytest.mark.parametrize(
    ("text", "seats"),
    [
        (fleet(capacity="bikes=2, passengers=5"), "5"),
        (definitions(vehicle("bus"), **{"dvrp:capacity": "passengers=9,bikes=2"}), "9"),
        (definitions(vehicle("bus", **{"dvrp:capacity:passengers": 2}), **{"dvrp:capacity:bikes": 2}), "2"),
        (definitions(vehicle("bus", **{"dvrp:capacity:bikes": 2})), "7"),
    ],
    ids=["fleet", "type", "vehicle", "seats"],
)
def test_only_passengers_count(cli, text, seats):
    imported = import_town(cli, fleet=text)
    assert "capacity for bikes" in not_used(imported)
    assert rows("vehicles")[0][2] == seats


def test_the_config_says_which_load_is_riders(cli):
    load = parameter_set("load", dimensions="crates,people", defaultRequestDimension="people")
    assert import_town(cli, config=config(drt(load)), fleet=fleet(capacity="crates=9,people=2")).code == 0
    assert rows("vehicles")[0][2] == "2"


def test_a_short_shift_is_seconds_beyond_doubt(cli):
    imported = import_town(cli, fleet=fleet(t_0="0600", t_1="1800"))
    assert rows("vehicles") == [["bus", "p", "3", "600.0", "1800.0"]]
    assert "--shift-unit" not in imported.out


def test_a_shift_without_end(cli):
    assert import_town(cli, fleet=fleet(t_1="Infinity")).code == 0
    assert rows("vehicles") == [["bus", "p", "3", "0.0", "10000000.0"]]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (fleet(capacity="crates=4"), "vehicle 'bus': it has no capacity for passengers, only for crates"),
        (fleet(capacity="passengers=some"), "passengers 'some' is not a number"),
        (fleet(capacity=2.5), "capacity '2.5' is not a whole number"),
        (fleet(t_1=None), "it has no t_1"),
        (fleet(t_0=80000, t_1=20000), "t_1 is before t_0"),
        (definitions(element("vehicle", id="own", type="minibus")), "no vehicle has the attribute dvrpMode = drt"),
        (definitions(vehicle("bus")).replace('type="minibus"', 'type="tram"'), "its type 'tram' is not defined"),
    ],
    ids=lambda value: "" if "<" in value else value,
)
def test_faults(cli, text, told):
    imported = import_town(cli, fleet=text)
    assert imported.code == 2
    assert told in imported.err
