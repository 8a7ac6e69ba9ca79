"""Small MATSim scenarios for tests, on a street of five nodes with a side street.

        n
        |
p - q - r - s - t        Each link is 500 m long, takes 40 s, and is named by its ends: pq, qp, qr …
"""

import shlex
from pathlib import Path

from helpers import read_text_table

EAST, NORTH = 400_000, 5_600_000  # of the node p, in EPSG:25832
NODES = {"p": (0, 0), "q": (500, 0), "r": (1000, 0), "s": (1500, 0), "t": (2000, 0), "n": (1000, 500)}
STREETS = ("pq", "qp", "qr", "rq", "rs", "sr", "st", "ts", "rn", "nr")
LIMITS = {"maxWaitTime": 700, "maxTravelTimeAlpha": 1.4, "maxTravelTimeBeta": 800}


def element(tag, *children, **attributes):
    texts = "".join(f' {name}="{value}"' for name, value in attributes.items() if value is not None)
    return f"<{tag}{texts}>{''.join(children)}</{tag}>\n"


def values(named):
    return element("attributes", *(element("attribute", str(text), name=name) for name, text in named.items()))


def crs_value(crs):
    return values({"coordinateReferenceSystem": crs} if crs else {})


def link(name, *children, **attributes):
    usual = {"id": name, "from": name[0], "to": name[1], "length": 500, "freespeed": 12.5}
    return element("link", *children, **(usual | attributes))


def network(crs="EPSG:25832", place=lambda x, y: (EAST + x, NORTH + y), modes=None, **links):
    """The keywords add links, or replace those of their names."""
    nodes = [element("node", id=name, x=place(*at)[0], y=place(*at)[1]) for name, at in NODES.items()]
    links = {name: link(name, modes=modes) for name in STREETS} | links
    return element("network", crs_value(crs), element("nodes", *nodes), element("links", *links.values()))


def activity(link=None, *children, **attributes):
    return element("activity", *children, **({"type": "errand", "link": link} | attributes))


def leg(mode="drt", *children, **attributes):
    return element("leg", *children, mode=mode, **attributes)


def person(*steps, name="ada", own=""):
    return element("person", own, element("plan", *steps, selected="yes"), id=name)


def ride(origin, destination, time="09:00:00", name="ada"):
    return person(activity(origin, end_time=time), leg(), activity(destination), name=name)


def population(*persons, crs=None):
    return element("population", crs_value(crs), *persons)


def fleet(**attributes):
    usual = {"id": "bus", "start_link": "qp", "t_0": 0, "t_1": 90000, "capacity": 3}
    return element("vehicles", element("vehicle", **(usual | attributes)))


def schedule(*links):
    return element("transitSchedule", *(element("stopFacility", id=name, linkRefId=name) for name in links))


def settings(**named):
    return "".join(element("param", name=name, value=value) for name, value in named.items() if value is not None)


def parameter_set(kind, *sets, **named):
    return element("parameterset", settings(**named), *sets, type=kind)


def module(name, *sets, **named):
    return element("module", settings(**named), *sets, name=name)


def drt(*sets, limits=LIMITS, **named):
    usual = {"vehiclesFile": "fleet.xml", "stopDuration": 45, **limits}
    return module("multiModeDrt", parameter_set("drt", *sets, **(usual | named)))


def config(*modules):
    files = module("network", inputNetworkFile="network.xml"), module("plans", inputPlansFile="plans.xml")
    return element("config", *files, *modules)


def import_town(cli, *flags, **files):
    """Each keyword is the text of a file, such as `plans` for plans.xml. Without `config`, flags name the files."""
    files = {"network": network(), "plans": population(ride("pq", "st")), "fleet": fleet()} | files
    for name, text in files.items():
        Path(f"{name}.xml").write_bytes(text if isinstance(text, bytes) else text.encode())
    if "config" in files:
        inputs = ["--config", "config.xml"]
    else:
        inputs = ["--network", "network.xml", "--requests", "plans.xml", "--vehicles", "fleet.xml"]
    return cli("import", "matsim", *inputs, "--out", "town", *flags)


def rows(table, folder="town"):
    return read_text_table(f"{folder}/{table}.csv").to_numpy().tolist()


def edges(table):
    return {row[0] + row[1] for row in rows(table)}


def printed_command(imported):
    assert imported.code == 0, imported.err
    return shlex.split(imported.out.splitlines()[-1])[1:]


def printed_flags(imported):
    words = printed_command(imported)
    return " ".join(words[2 : words.index("--out")])


def run_printed(cli, imported, *flags):
    """The trips of the printed command, by request."""
    words = printed_command(imported)
    ran = cli(*words, *flags)
    assert ran.code == 0, ran.err
    return read_text_table(f"{words[-1]}/trips.csv").set_index("request")


def not_used(imported):
    """The lines of that section of the account, as one text."""
    assert imported.code == 0, imported.err
    lines = imported.out.partition("not used:\n")[2].splitlines()
    return "\n".join(line for line in lines[:-1] if line.startswith("  "))
