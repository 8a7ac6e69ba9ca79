"""The instances of asv's suite, and their right answers."""

from pathlib import Path

from taxishare._cities.city import generate_city
from taxishare._formats.instances import load_instance
from taxishare._model.instance import Instance

CITY = "city"  # any other name is an instance's folder


def suite_city() -> Instance:
    """Small enough for the reference to give the stored answers."""
    return generate_city(nodes=8000, vehicles=60, requests=1500)


def instance_named(name: str) -> Instance:
    return suite_city() if name == CITY else load_instance(name)


def answers_file(folder: Path, radius: int) -> Path:
    return folder / f"answers-r{radius}.csv.gz"
