import gzip
from pathlib import Path

import pytest

from helpers import DATA, needs_data, read_text_table
from taxishare import load_instance

NETWORK = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE network SYSTEM "network_v2.dtd">
<network>
<attributes><attribute name="coordinateReferenceSystem" class="java.lang.String">EPSG:25832</attribute></attributes>
<nodes>
<node id="007" x="500000" y="5400000"><attributes><attribute name="type">motorway</attribute></attributes></node>
<node id="b" x="501000" y="5400000"/>
<node id="c" x="502000" y="5400000"/>
<node id="end" x="502000" y="5400100"/>
</nodes>
<links>
<link id="1" from="007" to="b" length="1000" freespeed="15"/>
<link id="-1#0" from="b" to="007" length="1000" freespeed="10" modes="bike, car"/>
<link id="2" from="b" to="c" length="1000" freespeed="20">
<attributes><attribute name="type">highway.trunk_link</attribute></attributes></link>
<link id="-2" from="c" to="b" length="1000" freespeed="20">
<attributes><attribute name="type">motorway</attribute></attributes></link>
<link id="3" from="c" to="end" length="100" freespeed="Infinity" modes="pt,carriage"/>
</links>
</network>"""
PLANS = """<population>
<person id="p"><plan selected="no"><activity link="1" end_time="01:00:00"/><leg mode="drt"/><activity link="2"/></plan>
<plan selected="yes"><activity link="-1#0" end_time="25:00:00"/><leg mode="drt"/>
<activity link="3" end_time="26:00:00"/><leg mode="walk"/><activity x="501010" y="5400000" end_time="27:00:00"/>
<leg mode="drt"/><activity link="2"/></plan></person>
<person id="q"><plan><act link="1" end_time="08:00:00"/><leg mode="drt"/><act link="2"/></plan></person>
</population>"""
FLEET = """<vehicles><vehicle id="v" start_link="1" t_0="0" t_1="108000" capacity="4.0"/>
<vehicle id="w" start_link="3" t_0="60" t_1="120"/></vehicles>"""
FILES = {"network": NETWORK, "requests": PLANS, "vehicles": FLEET}


def run_import(cli, *more, **files):
    for name, content in (FILES | files).items():
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return cli("import", "matsim", *(word for name in FILES for word in (f"--{name}", name)), "--out", "town", *more)


def rows(name):
    return read_text_table(f"town/{name}.csv").to_numpy().tolist()


def test_a_scenario(cli):
    code, out, _ = run_import(cli, network=gzip.compress(NETWORK.encode()))
    assert code == 0 and "snapped 2 of 6 to a car node, by 55 m at the median and 100 m at most" in out
    assert "left out 1 of other modes" in out
    assert rows("nodes")[0] == ["007", "48.753013", "9.0"]
    assert [row[:3] for row in rows("car_edges")] == [
        ["007", "b", "66.7"],
        ["b", "007", "100.0"],
        ["b", "c", "50.0"],
        ["c", "b", "50.0"],
    ]
    assert rows("walk_edges") == [
        ["007", "b", "800.0"],
        ["b", "007", "800.0"],
        ["c", "end", "80.0"],
        ["end", "c", "80.0"],
    ]
    assert rows("vehicles") == [["v", "b", "4", "0.0", "108000.0"], ["w", "c", "1", "60.0", "120.0"]]
    assert rows("requests") == [
        ["q", "b", "c", "28800.0", "1"],
        ["p", "007", "c", "90000.0", "1"],
        ["p#2", "b", "c", "97200.0", "1"],
    ]


LOUD_FLEET = "initial_location,seating_capacity,start_service_time,end_service_time\n2,3,1,99\n"
KARRI_FLEET = "initial_location,start_of_service_time,end_of_service_time,capacity\n2,1,99,3\n"


@pytest.mark.parametrize(
    ("requests", "vehicles"),
    [
        ("pickup_spot,dropoff_spot,min_dep_time\n1,2,30\n", LOUD_FLEET),
        ("origin;destination;req_time\n1;2;30\n", KARRI_FLEET),
    ],
)
def test_tables_of_links(cli, requests, vehicles):
    assert run_import(cli, requests=requests, vehicles=vehicles).code == 0
    assert rows("requests") == [["0", "b", "c", "30.0", "1"]] and rows("vehicles") == [["0", "c", "3", "1.0", "99.0"]]


def test_a_config_finds_the_files_and_gives_the_flags(cli):
    def params(**values):
        return "".join(f'<param name="{name}" value="{value}"/>' for name, value in values.items())

    drt = params(vehiclesFile="vehicles", operationalScheme="stopbased", transitStopFile="stops", stopDuration=30)
    limits = params(maxWaitTime=600, maxTravelTimeAlpha=1.5, maxTravelTimeBeta="Infinity", maxWalkDistance=500)
    config = f"""<config><module name="network">{params(inputNetworkFile="network")}</module>
        <module name="plans">{params(inputPlansFile="requests")}</module><module name="multiModeDrt">
        <parameterset type="drt">{drt}<parameterset type="limits">{limits}</parameterset></parameterset>
        </module></config>"""
    stops = '<stopFacility id="s" linkRefId="1"/><stopFacility id="t" x="501990" y="5400000"/>'
    stops = f"<transitSchedule>{stops}</transitSchedule>"
    Path("scenario").mkdir()
    for name, text in (FILES | {"config": config, "stops": stops}).items():
        Path("scenario", name).write_text(text)
    code, out, _ = cli("import", "matsim", "--config", "scenario/config", "--out", "town")
    assert code == 0 and rows("stops") == [["b"], ["c"]]
    assert "--max-wait 600 --alpha 1.5 --beta 10000000 --stop-time 30 --hard-limits --tau 0 --no-walk-only" in out
    assert "--radius 400 --omega 1000 --stops town/stops.csv" in out
    assert cli(*out.splitlines()[-1].split()[1:]).code == 0


IN_DEGREES = NETWORK.replace('x="50', 'x="9.0').replace('y="540', 'y="48.0')
ENTITY = NETWORK.replace('SYSTEM "network_v2.dtd"', '[<!ENTITY own SYSTEM "vehicles">]')


@pytest.mark.parametrize(
    ("flags", "files", "told"),
    [
        (["--crs", "EPSG:1"], {}, "'EPSG:1' is unknown"),
        (["--crs", "EPSG:4326"], {}, "look like metres"),
        (["--crs", "EPSG:32118"], {}, "far outside its own area"),
        ([], {"network": IN_DEGREES}, "look like degrees"),
        ([], {"network": NETWORK[:700]}, "truncated"),
        ([], {"network": gzip.compress(NETWORK.encode())[:-20]}, "truncated"),
        ([], {"network": gzip.compress(b"<network>" + b" " * 10**8)}, "too large"),
        ([], {"network": PLANS}, "root is <population>"),
        ([], {"network": "id,x,y\n"}, "a MATSim network in XML is expected"),
        ([], {"network": ENTITY}, "entities are refused"),
        ([], {"network": NETWORK.replace('"15"', '"0"')}, "line 12: freespeed '0'"),
        ([], {"network": NETWORK.replace('to="end"', 'to="x"')}, "line 18: to 'x'"),
        ([], {"requests": PLANS.replace('"-1#0"', '"9"')}, "line 3: origin '9' is not a link"),
        ([], {"requests": PLANS.replace("501010", "601010")}, "line 5: the origin is far outside the map"),
        ([], {"requests": PLANS.replace(' end_time="08:00:00"', "")}, "person 'q'.*no end_time"),
        (["--mode", "taxi"], {}, "choose one with --mode: drt, walk"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named_and_leave_nothing(cli, flags, files, told):
    code, _, err = run_import(cli, *flags, **files)
    assert code == 2 and all(part in err for part in told.split(".*"))
    assert {path.name for path in Path().iterdir()} == set(FILES)


def test_a_dtd_is_never_read(cli):
    Path("network_v2.dtd").write_text('<!ATTLIST link modes CDATA "boat"> and no DTD at all')
    assert run_import(cli).code == 0 and len(rows("car_edges")) == 4


@needs_data
def test_kelheim_runs_from_its_config(cli):
    out = cli("import", "matsim", "--config", DATA / "raw/kelheim/kelheim-kexi.config.xml", "--out", "town").out
    assert cli(*out.splitlines()[-1].split()[1:]).code == 0
    assert (read_text_table("town-run/assignments.csv").outcome == "ride").sum() == 158


@needs_data
@pytest.mark.large
def test_manhattan_is_the_expected_instance(cli):
    raw = DATA / "raw" / "manhattan"
    fleet = raw / "drt-vehicles" / "1500-8_seater-drt-vehicles.xml"
    assert (
        cli("import", "matsim", "--config", raw / "nyc-drt.config.xml", "--vehicles", fleet, "--out", "town").code == 0
    )
    assert load_instance("town").digest == load_instance(DATA / "instances" / "manhattan").digest
