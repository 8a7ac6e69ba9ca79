"""The quick ways of reading give what the tolerant ones give: the same values, and the same messages."""

import random
from functools import partial

import numpy as np
import pytest

from helpers import line_town, write_tables
from taxishare import InputError, load_instance
from taxishare._formats import clean_text, numbers, reading, times
from taxishare._formats.snapshot import pack_instance
from taxishare._formats.table import Table, text_cells
from taxishare._model.graph import Graph, simple_graph

ODD_CELLS = [
    *("", " ", "a", " b ", "é", "\u00a0c\x1f", "\tc\x1f", "007", "'=x", "'a", "\ufeffd", "\0", "x" * 140_000),
    *('"a"', '""', '" e "', ' "a"', '"a" ', 'a"b', '"a""b"', '"a,b"', '"a;b"', '"a\nb"', '"', "a\rb"),
    *("1", "+2", "-0", "3.", ".5", "1e2", "1E+2", "1,5", "1.234", "1 000", "0x10", "1_0", "nan", "inf", "1e999"),
    *("-", ".", "e5", "1e", "+-1", "1d2", "8:15", "202403200815", "190001010000", "2024-03-20 08:15", "٣"),
]


def outcome_of(read):
    try:
        return read()
    except InputError as error:
        return str(error)


def go_slowly(patch):
    patch.setattr(reading, "read_clean", lambda *arguments: None)
    for module in numbers, times:
        patch.setattr(module, "plain_numbers", lambda *arguments: None)


def roughened(text, chance):
    """The table in some dialect, with a few odd cells and rows."""
    rows = [line.split(",") for line in text.splitlines()]
    if chance.random() < 0.2:
        rows = [[f'"{cell}"' for cell in row] for row in rows]
    if chance.random() < 0.3:
        rows = [[*row, "note"] for row in rows]
    for _ in range(chance.choice([0, 1, 1, 2])):
        row = chance.choice(rows)
        row[chance.randrange(len(row))] = chance.choice(ODD_CELLS)
    for _ in range(chance.choice([0, 0, 1, 2])):
        width = chance.choice([1, len(rows[0]) - 1, len(rows[0]), len(rows[0]), len(rows[0]) + 1])
        rows.insert(chance.randrange(len(rows) + 1), [chance.choice(["", "", " ", "title"])] * width)
    line_end = chance.choice(["\n", "\n", "\r\n", "\r"])
    text = line_end.join(map(chance.choice(",,,;\t|").join, rows)) + chance.choice([line_end, ""])
    return text.encode(chance.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace")


def described(path):
    table = reading.read_table(path, {"from": (), "to": (), "seconds": ()})
    cells = {column: cells.to_pylist() for column, cells in table.columns.items()}
    return table.header, table.names, table.delimiter, table.rows.tolist(), cells


@pytest.mark.parametrize("cases", [150, pytest.param(2000, marks=pytest.mark.large)])
def test_both_readers_give_the_same_table(tmp_path, monkeypatch, cases):
    slow_reads = []
    read_tolerantly = reading._read_tolerantly
    path = tmp_path / "edges.csv"
    for seed in range(cases):
        chance = random.Random(seed)
        path.write_bytes(roughened(line_town()["car_edges"], chance))
        with monkeypatch.context() as patch:
            patch.setattr(clean_text, "_BLOCK_CHARACTERS", chance.choice([1, 13, 14, 1000]))
            patch.setattr(reading, "_read_tolerantly", lambda *given: slow_reads.append(1) or read_tolerantly(*given))
            quickly = outcome_of(partial(described, path))
        with monkeypatch.context() as patch:
            go_slowly(patch)
            assert quickly == outcome_of(partial(described, path)), seed
    assert 0.1 < len(slow_reads) / cases < 0.7, "each reader must get a fair share of the cases"


@pytest.mark.parametrize("cases", [20, pytest.param(400, marks=pytest.mark.large)])
def test_both_ways_give_the_same_instance(tmp_path, monkeypatch, caplog, cases):
    def load():
        caplog.clear()
        instance = load_instance(tmp_path)
        return pack_instance(instance), instance.digest, caplog.messages

    for seed in range(cases):
        chance = random.Random(seed)
        name, text = chance.choice(list(line_town().items()))
        (write_tables(tmp_path, line_town()) / f"{name}.csv").write_bytes(roughened(text, chance))
        quickly = outcome_of(load)
        with monkeypatch.context() as patch:
            go_slowly(patch)
            assert quickly == outcome_of(load), seed


@pytest.mark.parametrize("cell", ODD_CELLS, ids=range(len(ODD_CELLS)))
def test_a_number_or_time_is_read_the_same_either_way(monkeypatch, cell):
    table = Table("table", ("x",), {"x": text_cells([cell])}, np.array([2]), delimiter=",")

    def read():
        return [
            outcome_of(lambda: numbers.numbers(table, "x", default=7).tolist()),
            outcome_of(lambda: times.durations(table, "x").tolist()),
        ]

    quickly = read()
    go_slowly(monkeypatch)
    assert quickly == read()


def test_the_search_without_scipy_agrees_with_it():
    for seed in range(200):
        chance = np.random.default_rng(seed)
        nodes = chance.integers(1, 15)
        tail, head = chance.integers(0, nodes, (2, chance.integers(0, 4 * nodes)))
        graph, _ = simple_graph(nodes, tail, head, chance.integers(1, 100, len(tail)))
        by_scipy = Graph(graph.first_out, graph.arcs)
        by_scipy.__dict__["_core"] = None
        assert graph.largest_component().tolist() == by_scipy.largest_component().tolist(), seed
        limit = int(graph.longest_path_bound()) - 1
        assert graph.paths_may_pass(limit) == by_scipy.paths_may_pass(limit), seed
        assert not graph.paths_may_pass(limit + 1), seed
