from functools import cache

import pytest

from recording import write_city
from taxishare import load_instance


@pytest.fixture(scope="session")
def seeded_city(tmp_path_factory):
    """Gives a city of `recording.CITIES` by its name."""
    return cache(lambda name: load_instance(write_city(name, tmp_path_factory.mktemp(name))))
