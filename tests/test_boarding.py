"""The column `boarding` of an instance's nodes."""

import numpy as np
import pytest

from helpers import line_town, write_tables
from taxishare import InputError, Settings, load_instance, simulate
from taxishare._cities.demand import with_demand, with_fleet
from taxishare._formats.instance_writing import write_instance
from taxishare._formats.snapshot import pack_instance, unpack_instance
from taxishare._harness.cases import Case


def town_with(folder, cells):
    tables = line_town()
    rows = tables["nodes"].splitlines()
    tables["nodes"] = "".join(f"{row},{cell}\n" for row, cell in zip(rows, ["boarding", *cells], strict=True))
    return load_instance(write_tables(folder, tables))


@pytest.fixture
def barred(tmp_path):
    """Nobody boards or leaves at b or e."""
    return town_with(tmp_path / "barred", ["1", "0", "", "TRUE", "false"])


@pytest.mark.parametrize("backend", ["reference", "tbb"])
@pytest.mark.parametrize("stops", [None, list("abcde")])
def test_nobody_boards_at_a_barred_node_even_if_it_is_a_stop(barred, backend, stops):
    answers = simulate(barred, Settings(radius=400, walk_only=False, stops=stops), backend=backend).assignments
    assert answers.pickup.tolist() == ["c", "c"]
    assert answers.dropoff.tolist() == ["d", "d"]


def test_only_a_barred_node_changes_the_hash(line, barred, tmp_path):
    released = "014bc047c07a2767868d1bab"
    assert load_instance(line).digest == released
    assert town_with(tmp_path / "open", "11111").digest == released
    assert barred.digest != released


def test_it_survives_a_folder_a_snapshot_and_shrinking(barred, tmp_path):
    write_instance(barred, tmp_path / "copy")
    assert load_instance(tmp_path / "copy").digest == barred.digest
    assert unpack_instance(pack_instance(barred), "bytes").digest == barred.digest
    without_d = Case(barred, Settings()).with_nodes(np.array([True, True, True, False, True]))
    assert without_d.instance.boarding.tolist() == [True, False, True, False]


def test_generated_trips_and_vehicles_avoid_barred_nodes(barred):
    town = with_fleet(with_demand(barred, 200, seed=0), 50, seed=0)
    assert set(town.node_ids[town.requests[:, :2].ravel()]) == set("acd")
    assert set(town.node_ids[town.vehicles[:, 0]]) <= set("acd")


def test_another_value_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 4: boarding '7' is neither"):
        town_with(tmp_path / "wrong", "11711")
