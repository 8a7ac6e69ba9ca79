import pytest

from taxishare._importers.osm_access import stops_taxis, stops_walkers
from taxishare._importers.osm_speeds import kmh
from taxishare._importers.osm_tags import way_of

BOTH, ALONG, AGAINST, NEITHER = (True, True), (True, False), (False, True), (False, False)
MPH = 1.609344


def parsed(text):
    return dict(pair.split("=") for pair in text.split(",") if pair)


def way(text):
    return way_of(({"highway": "residential"} | parsed(text)).items())


@pytest.mark.parametrize(
    ("tags", "driven"),
    [
        ("", BOTH),
        ("access=private", NEITHER),
        ("access=destination", BOTH),
        ("access=no,motor_vehicle=yes", BOTH),
        ("motor_vehicle=agricultural;forestry", NEITHER),
        ("motor_vehicle=delivery; destination", BOTH),
        ("access=no,psv=yes", BOTH),
        ("access=no,bus=yes", NEITHER),
        ("motorcar=no,taxi=designated", BOTH),
        ("motorcar=no,psv=yes", BOTH),
        ("access=no,access:taxi=yes", BOTH),
        ("access=psv", BOTH),
        ("taxi=no", NEITHER),
        ("psv=yes,taxi=no", NEITHER),
        ("psv=no,taxi=yes", BOTH),
        ("access=no,taxi=unknown", NEITHER),
        # Directions
        ("motor_vehicle:forward=no", AGAINST),
        ("vehicle:backward=private", ALONG),
        ("access=no,access:forward=yes", ALONG),
        ("access:backward=no,psv:backward=yes", BOTH),
        ("motor_vehicle:backward=no,taxi=yes", BOTH),
        ("taxi=no,access:forward=yes", NEITHER),
        ("taxi=yes,taxi:forward=no", AGAINST),
        ("oneway=-1", AGAINST),
        ("oneway=reversible", NEITHER),
        ("oneway=alternating", BOTH),
        ("oneway:motor_vehicle=yes", ALONG),
        ("oneway:motorcar=-1,oneway=no", AGAINST),
        ("oneway=yes,oneway:psv=no", BOTH),
        ("oneway=yes,oneway:psv=no,oneway:taxi=yes", ALONG),
        ("oneway=yes,oneway:bus=no,oneway:bicycle=no", ALONG),
        ("oneway=yes,taxi=yes", ALONG),
        ("oneway=yes,access:backward=yes", ALONG),
        ("oneway=yes,taxi:backward=yes", BOTH),
        ("oneway=yes,psv=opposite_lane", BOTH),
        ("oneway=yes,psv:left=opposite_lane", BOTH),
        ("oneway=yes,lanes:psv:backward=1", BOTH),
        ("oneway=no,vehicle:backward=no", ALONG),
        ("oneway=no,access:backward=no", ALONG),
        ("motor_vehicle:backward=no,taxi:lanes:backward=designated", BOTH),
        ("junction=roundabout", ALONG),
        ("highway=motorway", ALONG),
        ("highway=motorway,oneway=no", BOTH),
        ("highway=motorway_link", BOTH),
        # Kinds of way
        ("highway=service,service=emergency_access", NEITHER),
        ("highway=service,service=emergency_access,access=yes", NEITHER),
        ("highway=service,service=emergency_access,taxi=yes", BOTH),
        ("highway=pedestrian,access=yes", NEITHER),
        ("highway=pedestrian,taxi=yes,oneway=yes", ALONG),
        ("highway=pedestrian,taxi=yes,area=yes", NEITHER),
        ("highway=busway", NEITHER),
        ("highway=busway,psv=designated", BOTH),
        ("highway=track", NEITHER),
        ("highway=footway,psv=yes", NEITHER),
        ("highway=construction", NEITHER),
        ("smoothness=impassable", NEITHER),
        # Conditions
        ("motor_vehicle:conditional=no @ (24/7)", NEITHER),
        ("motor_vehicle:forward:conditional=no @ Mo-Su 00:00-24:00", AGAINST),
        ("motor_vehicle:conditional=no @ (Mo-Su 00:00-06:00)", BOTH),
    ],
)
def test_where_taxis_drive(tags, driven):
    assert tuple(speed > 0 for speed in way(tags).car_speeds) == driven


@pytest.mark.parametrize(
    ("tags", "walked"),
    [
        ("oneway=yes,motor_vehicle=no", BOTH),
        ("access=no,motor_vehicle=yes", NEITHER),
        ("access=psv", NEITHER),
        ("access=private,foot=yes", BOTH),
        ("foot=use_sidepath", NEITHER),
        ("sidewalk=separate", BOTH),
        ("highway=steps,oneway:foot=yes", ALONG),
        ("highway=footway,foot:forward=no", AGAINST),
        ("highway=primary,motorroad=yes", NEITHER),
        ("highway=primary,motorroad=no", BOTH),
        ("highway=motorway", NEITHER),
        ("highway=trunk,access=yes", NEITHER),
        ("highway=trunk,foot=yes", BOTH),
        ("highway=trunk,sidewalk=left", BOTH),
        ("highway=trunk,sidewalk:right=yes,sidewalk:left=no", BOTH),
        ("highway=trunk,sidewalk:both=yes", BOTH),
        ("highway=trunk,sidewalk:both=separate", NEITHER),
        ("highway=trunk,sidewalk:both=yes,foot=no", NEITHER),
        ("highway=busway", NEITHER),
        ("highway=construction", NEITHER),
    ],
)
def test_where_people_walk(tags, walked):
    assert way(tags).walkable == walked


@pytest.mark.parametrize(
    ("tags", "is_street"),
    [
        ("bridge=yes,tunnel=no", True),
        ("highway=trunk,sidewalk=both", True),
        ("foot=no", False),
        ("highway=footway", False),
        ("tunnel=yes,sidewalk=both", False),
        ("highway=motorway,foot=yes", False),
        ("highway=primary,motorroad=yes,foot=yes", False),
        ("highway=primary_link", False),
    ],
)
def test_where_riders_stand(tags, is_street):
    assert way(tags).is_street == is_street


@pytest.mark.parametrize(
    ("tags", "along", "against"),
    [
        ("", 30, 30),
        ("maxspeed=50,maxspeed:backward=20", 50, 20),
        ("maxspeed=50,maxspeed:motorcar=40,maxspeed:hgv=10", 40, 40),
        ("highway=motorway,maxspeed=none", 130, 0),
        ("highway=living_street,maxspeed=none", 10, 10),
        ("highway=motorway_link,maxspeed=signals", 60, 60),
        ("highway=primary,source:maxspeed=DE:rural", 100, 100),
        ("highway=primary,maxspeed:type=GB:nsl_single,maxspeed=40", 40, 40),
        ("highway=primary,zone:maxspeed=FR:30", 30, 30),
        ("highway=primary,source:maxspeed=25", 50, 50),
        ("highway=service,zone:traffic=DE:rural", 15, 15),
    ],
)
def test_speeds(tags, along, against):
    assert [speed * 3.6 for speed in way(tags).car_speeds] == pytest.approx([along, against])


@pytest.mark.parametrize(
    ("value", "limit"),
    [
        ("30 mph", 30 * MPH),
        ("30mph", 30 * MPH),
        ("5 knots", 9.26),
        ("50 km/h", 50),
        ("50;30", 50),
        ("walk", 7),
        ("DE:urban", 50),
        ("RU:urban", 60),
        ("DE:rural", 100),
        ("FR:rural", 80),
        ("CH:motorway", 120),
        ("DE:living_street", 7),
        ("RU:living_street", 20),
        ("DE:bicycle_road", 30),
        ("BE-BRU:urban", 30),
        ("BE-WAL:motorway", 120),
        ("GB:nsl_single", 60 * MPH),
        ("UK:nsl_dual", 70 * MPH),
        ("GB:nsl_restricted", 30 * MPH),
        ("GB:zone20", 20 * MPH),
        ("IT:zone:30", 30),
        ("0", None),
        ("500", None),
        ("50 furlongs", None),
        ("signals", None),
    ],
)
def test_limits(value, limit):
    assert kmh(value) == pytest.approx(limit)


@pytest.mark.parametrize(
    ("tags", "taxis", "walkers"),
    [
        ("barrier=bollard", True, False),
        ("barrier=bollard,access=no", True, False),
        ("barrier=bollard,psv=yes", False, False),
        ("barrier=bollard,bollard=rising", False, False),
        ("barrier=gate", False, False),
        ("barrier=gate,access=private", True, True),
        ("barrier=gate,access=private,foot=yes", True, False),
        ("barrier=gate,locked=yes", True, True),
        ("barrier=toll_booth", False, False),
        ("barrier=fence", True, True),
    ],
)
def test_whom_a_barrier_stops(tags, taxis, walkers):
    assert (stops_taxis(parsed(tags)), stops_walkers(parsed(tags))) == (taxis, walkers)
