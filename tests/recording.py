"""Records what tests hold later commits to, from whichever taxishare is installed. It runs on 00644af too.

python tests/recording.py interface    writes released/interface.json: the flags and the public names
python tests/recording.py work         writes released/work.json: work counters and answers on seeded cities
"""

import argparse
import inspect
import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

import taxishare
import taxishare.backend
from taxishare._cli.main import execute, make_parser

RELEASED = Path(__file__).with_name("released")

# Each city's vehicles, and whether all start at one node.
CITIES = {"few": (40, False), "spread": (2000, False), "depot": (2000, True)}
VARIANTS = (
    {"algorithm": "labels", "bundle": 1},
    {"algorithm": "karri", "last_stop": "collective", "bundle": 8},
    {"algorithm": "karri", "last_stop": "dijkstra", "allocation": "static"},
    {"algorithm": "karri", "pd": "ch", "allocation": "semi-static", "bundle": 16},
)


def write_city(name, folder):
    vehicles, at_one_depot = CITIES[name]
    words = ["generate", "--nodes", 2500, "--vehicles", vehicles, "--requests", 300, "--out", folder]
    assert execute([str(word) for word in words]) == 0
    # The day is pressed into half an hour, so that hundreds of vehicles are under way at once.
    requests = pd.read_csv(folder / "requests.csv")
    requests.assign(time=requests.time // 48).to_csv(folder / "requests.csv", index=False)
    if at_one_depot:
        fleet = pd.read_csv(folder / "vehicles.csv")
        fleet.assign(location=fleet.location[0]).to_csv(folder / "vehicles.csv", index=False)
    return folder


def work():
    """On one thread, where the counters don't depend on timing."""
    records = []
    with tempfile.TemporaryDirectory() as scratch:
        for name in CITIES:
            city = write_city(name, Path(scratch, name))
            variants = VARIANTS if name == "few" else ()
            for options in ({"algorithm": "labels"}, {"algorithm": "karri"}, *variants):
                flags = [f"--{option.replace('_', '-')}={value}" for option, value in options.items()]
                out = Path(scratch, "out")
                assert execute(["run", str(city), "--backend=tbb", "--threads=1", f"--out={out}", *flags]) == 0
                summary = json.loads((out / "summary.json").read_text())
                facts = {key: summary[key] for key in ("instance_hash", "answers_hash", "counters")}
                records.append({"city": name, "options": options} | facts)
    return records


def flags_of(parser, command="taxishare"):
    """For each command, its flags and positional arguments, with the values that each is limited to."""
    found = {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                found |= flags_of(subparser, f"{command} {name}")
            continue
        for name in action.option_strings or [action.dest]:
            found[f"{command} {name}"] = {
                "required": action.required,
                "takes_value": action.nargs != 0,
                "choices": list(action.choices or ()),
            }
    return found


def parameters_of(function):
    return [
        {"name": name, "by_position": one.kind != one.KEYWORD_ONLY, "required": one.default is one.empty}
        for name, one in inspect.signature(function).parameters.items()
    ]


def public_names():
    """Each with its parameters, or its items if it is a tuple."""
    found = {}
    for module in (taxishare, taxishare.backend):
        for name in module.__all__:
            value = getattr(module, name)
            path = f"{module.__name__}.{name}"
            found[path] = list(value) if isinstance(value, tuple) else []
            if inspect.isfunction(value):
                found[path] = parameters_of(value)
    # Users build these. The other classes are handed to them.
    for built in (taxishare.Settings, taxishare.Dispatcher, taxishare.backend.Offer, taxishare.backend.Decision):
        found[f"{built.__name__}()"] = parameters_of(built)
    return found


if __name__ == "__main__":
    makers = {"work": work, "interface": lambda: {"flags": flags_of(make_parser()), "names": public_names()}}
    if len(sys.argv) != 2 or sys.argv[1] not in makers:
        sys.exit(__doc__)
    (RELEASED / f"{sys.argv[1]}.json").write_text(json.dumps(makers[sys.argv[1]](), indent=1) + "\n")
