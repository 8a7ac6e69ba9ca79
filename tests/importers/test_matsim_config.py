"""A config means what it means in MATSim, and the printed command matches it."""

import json
from pathlib import Path

import pytest
import shapefile
from matsim_town import (
    EAST,
    LIMITS,
    NORTH,
    config,
    drt,
    edges,
    import_town,
    link,
    module,
    network,
    not_used,
    parameter_set,
    population,
    printed_flags,
    ride,
    rows,
    run_printed,
    schedule,
)

USUAL = "--max-wait 700 --alpha 1.4 --beta 800 --stop-time 45 --hard-limits --tau 0 --no-walk-only --radius 0"
JAVA_MAX = "1.7976931348623157E308"


def constraint_sets(*sets):
    return parameter_set(
        "drtOptimizationConstraints", *(parameter_set("drtOptimizationConstraintsSet", **named) for named in sets)
    )


def test_riders_never_walk_instead(cli):
    """The walk of 400 s beats a ride from the far end of the street."""
    plans = population(ride("rs", "st"))
    imported = import_town(cli, config=config(drt(stopDuration=200)), plans=plans)
    assert run_printed(cli, imported).outcome.tolist() == ["ride"]
    assert run_printed(cli, imported, "--walk-only").outcome.tolist() == ["walk"]


@pytest.mark.parametrize("name", [{"constraintSetName": "default"}, {"name": "default"}, {}])
def test_the_default_constraint_set_holds(cli, name):
    other = {"constraintSetName": "rush", "maxWaitTime": 90, "rejectRequestIfMaxWaitOrTravelTimeViolated": "false"}
    imported = import_town(cli, config=config(drt(constraint_sets(other, LIMITS | name), limits={})))
    assert printed_flags(imported) == USUAL
    assert "the constraint set 'rush'" in not_used(imported)


@pytest.mark.parametrize("endless", ["Infinity", JAVA_MAX, "2147483647"])
def test_no_limit_is_no_limit(cli, endless):
    slow = network(pq=link("pq", freespeed=0.1), st=link("st", freespeed=0.1))
    imported = import_town(cli, config=config(drt(limits=dict.fromkeys(LIMITS, endless))), network=slow)
    assert printed_flags(imported).startswith("--max-wait 10000000 --alpha 1 --beta 10000000 ")
    assert run_printed(cli, imported).wait.tolist() == ["5045.0"]


def test_soft_limits_and_missing_ones(cli):
    service = drt(limits={"maxTravelTimeAlpha": 2}, rejectRequestIfMaxWaitOrTravelTimeViolated="FALSE")
    imported = import_town(cli, config=config(service))
    assert printed_flags(imported).startswith("--max-wait 10000000 --alpha 2 --beta 10000000 --stop-time 45 --tau 0")
    assert "warning: the config sets no maxWaitTime" in imported.out


def test_what_could_matter_is_named_and_the_rest_is_not(cli):
    limits = LIMITS | {"maxDetourAlpha": 1.2, "maxAbsoluteDetour": 75, "maxDetourBeta": "Infinity", "novelty": 3}
    service = drt(
        constraint_sets(limits | {"maxWalkDistance": JAVA_MAX, "minimumAllowedDetour": "0.0"}),
        parameter_set("prebooking"),
        parameter_set("drtfare", basefare=1),
        limits={},
        numberOfThreads=4,
        idleVehiclesReturnToDepots="false",
        transitStopFile="stops.xml",
    )
    others = module("network", inputChangeEventsFile="works.xml"), module("qsim", endTime="08:00:00"), module("transit")
    imported = import_town(cli, config=config(service, *others))
    named = "maxDetourAlpha = 1.2", "maxAbsoluteDetour = 75", "novelty", "prebooking", "stops.xml", "works.xml"
    assert [word for word in (*named, "1 later requests", "transit") if word not in not_used(imported)] == []
    silent = "maxDetourBeta", "maxWalkDistance", "minimumAllowed", "drtfare", "Threads", "Depots", "maxWaitTime"
    assert [word for word in silent if word in not_used(imported)] == []
    for used in "config: config.xml", "vehicles: fleet.xml", "maxWaitTime = 700, so --max-wait 700":
        assert used in imported.out


@pytest.mark.parametrize(
    ("modes", "filtered", "shortcuts"),
    [
        (None, None, {"pn"}),
        ("drt", None, {"tn"}),
        ("car, drt", "false", {"pn", "tn"}),
        ("car,drt", "true", {"tn"}),
        ("", None, {"pn", "tn", "qn"}),
    ],
)
def test_the_fleet_drives_its_network_modes(cli, modes, filtered, shortcuts):
    more = {"pn": link("pn", modes="car"), "tn": link("tn", modes="drt"), "qn": link("qn", modes="bike")}
    modules = module("dvrp", networkModes=modes), drt(useModeFilteredSubnetwork=filtered)
    assert import_town(cli, config=config(*modules), network=network(modes="car,drt", **more)).code == 0
    assert edges("car_edges") & set(more) == shortcuts


def test_network_modes_without_a_config(cli):
    shuttles = network(modes="shuttle")
    assert "--network-modes from: shuttle" in import_town(cli, network=shuttles).err
    assert import_town(cli, "--network-modes", "shuttle", network=shuttles).code == 0
    assert len(edges("car_edges")) == 10


def stop_based(**named):
    return config(drt(operationalScheme="stopbased", transitStopFile="stops.xml", **named))


@pytest.mark.parametrize(("limit", "radius"), [(None, 400), (JAVA_MAX, 400), (1500, 1200)])
def test_riders_take_the_nearest_stop(cli, limit, radius):
    """The vehicle would save time if the rider walked on to r, or left at s."""
    plans = population(ride("qp", "st"))
    service = stop_based(maxWalkDistance=limit, maxWaitTime=2000, maxTravelTimeBeta=4000)
    imported = import_town(cli, config=service, plans=plans, stops=schedule("pq", "qr", "rs", "st"))
    assert f"--radius {radius} " in printed_flags(imported)
    assert run_printed(cli, imported).loc["ada", ["origin", "pickup", "dropoff"]].tolist() == ["p", "q", "t"]


def test_walks_that_the_limits_forbid_are_counted(cli):
    plans = population(ride("qp", "st"), ride("pq", "st", name="bo"))
    imported = import_town(
        cli, config=stop_based(maxWalkDistance=600, maxWaitTime=300), plans=plans, stops=schedule("qr", "st")
    )
    assert "1 requests have no place to board" in imported.out
    assert "For 1 requests the walk alone passes --max-wait" in imported.out


def test_trips_with_one_nearest_stop_are_counted(cli):
    imported = import_town(cli, config=stop_based(), plans=population(ride("qp", "pq")), stops=schedule("qr", "st"))
    assert "1 requests have the same nearest stop at both ends" in imported.out


def write_area(west, east, origin=(EAST, NORTH)):
    """A shapefile with no CRS of its own, as MATSim's often are."""
    corners = [(west, -50), (west, 50), (east, 50), (east, -50), (west, -50)]
    with shapefile.Writer("area") as writer:
        writer.field("id", "N")
        writer.poly([[(origin[0] + x, origin[1] + y) for x, y in corners]])
        writer.record(1)


def area_based(**named):
    return config(drt(operationalScheme="serviceAreaBased", drtServiceAreaShapeFile="area.shp", **named))


@pytest.mark.parametrize("is_local", [False, True])
def test_door_to_door_within_a_service_area(cli, is_local):
    write_area(400, 2100, (0, 0) if is_local else (EAST, NORTH))
    roads = network(None, lambda x, y: (x, y)) if is_local else network()
    imported = import_town(cli, config=area_based(maxWalkDistance=900), network=roads)
    assert printed_flags(imported) == USUAL
    assert [row[0] for row in rows("nodes") if row[-1] == "1"] == ["q", "r", "s", "t"]
    assert run_printed(cli, imported).loc["ada", ["pickup", "dropoff"]].tolist() == ["q", "t"]


@pytest.mark.parametrize(("flags", "pickups"), [([], ["s", "r", ""]), (["--on-links"], ["rs", "qr", ""])])
def test_riders_walk_into_a_service_area(cli, flags, pickups):
    write_area(900, 2100)
    trips = ride("rs", "st"), ride("pq", "st", "10:00:00", "near"), ride("qp", "st", "11:00:00", "far")
    imported = import_town(cli, *flags, config=area_based(maxWalkDistance=700), plans=population(*trips))
    assert run_printed(cli, imported).pickup.tolist() == pickups


def test_an_area_by_flag_leaves_out_what_lies_outside(cli):
    ring = [[7.58, 50.5], [7.605, 50.5], [7.605, 50.6], [7.58, 50.6], [7.58, 50.5]]
    Path("area.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    plans = population(ride("qp", "qr"), ride("qp", "st", name="bo"))
    assert import_town(cli, "--area", "area.json", plans=plans).code == 0
    assert [(row[0], row[2]) for row in rows("dropped")] == [("bo", "outside the service area")]
    assert [row[0] for row in rows("nodes") if row[-1] == "0"] == ["s", "t"]


def test_a_taxi_config(cli):
    taxi = parameter_set("taxi", taxisFile="fleet.xml", pickupDuration=100, dropoffDuration=40)
    plans = population(ride("pq", "st")).replace('"drt"', '"taxi"')
    imported = import_town(cli, config=config(module("multiModeTaxi", taxi)), plans=plans)
    assert "--stop-time 70 --no-walk-only --radius 0" in printed_flags(imported)
    assert "taxis carry one request at a time" in imported.out
    assert run_printed(cli, imported).vehicle.tolist() == ["bus"]


def test_one_of_several_services(cli):
    night = parameter_set("drt", mode="owl", vehiclesFile="absent.xml")
    services = config(drt(), module("multiModeDrt", night))
    assert "choose one with --mode: drt, owl" in import_town(cli, config=services).err
    imported = import_town(cli, "--mode", "drt", config=services)
    assert printed_flags(imported) == USUAL
    assert "the service of the mode owl" in not_used(imported)


def test_out_never_displaces_a_file_that_the_config_names(cli):
    assert import_town(cli, config=stop_based(), stops=schedule("pq", "st")).code == 0
    again = import_town(cli, config=stop_based().replace("stops.xml", "town/stops.csv"))
    assert again.code == 2
    assert "stops.csv" in again.err
    assert not Path("town/.earlier").exists()


def test_a_service_as_a_module(cli):
    old = module("drt", vehiclesFile="fleet.xml", stopDuration=45, **LIMITS)
    assert printed_flags(import_town(cli, config=config(old))) == USUAL


@pytest.mark.parametrize(
    ("text", "told"),
    [
        (area_based(), "drtServiceAreaShapeFile names area.shp, which is missing"),
        (config(drt(operationalScheme="serviceAreaBased")), "no drtServiceAreaShapeFile"),
        (config(drt(operationalScheme="stopbased")), "names no transitStopFile"),
        (config(drt(operationalScheme="lines")), "'lines' is none of door2door"),
        (config(drt(maxWaitTime="soon")), "maxWaitTime 'soon' is not a number"),
        (config(drt(maxWaitTime=-1)), "maxWaitTime '-1' is not a number from 0 up"),
        (config(drt(constraint_sets({"constraintSetName": "rush"}), limits={})), "set named 'default'"),
        (config(drt(vehiclesFile="https://localhost/fleet.xml")), "download it, and give it with --vehicles"),
        (config(drt(vehiclesFile="null")), "give --vehicles"),
    ],
    ids=lambda value: "" if "<" in value else value,
)
def test_faults(cli, text, told):
    imported = import_town(cli, config=text)
    assert imported.code == 2
    assert told in imported.err


@pytest.mark.parametrize("rejects", ["true", "false"])
def test_the_older_name_for_rejections(cli, rejects):
    imported = import_town(cli, config=config(drt(requestRejection=rejects)))
    assert ("--hard-limits" in printed_flags(imported)) == (rejects == "true")


@pytest.mark.parametrize("name", ["rebalancing", "minCostFlowRebalancing"])
def test_rebalancing_is_printed(cli, name):
    imported = import_town(cli, config=config(drt(parameter_set(name, interval=900))))
    assert "--rebalance" in printed_flags(imported) and "ebalanc" not in not_used(imported)
    assert run_printed(cli, imported, "--backend", "tbb").outcome.tolist() == ["ride"]
    assert "--rebalance" not in printed_flags(import_town(cli, config=config(drt())))
