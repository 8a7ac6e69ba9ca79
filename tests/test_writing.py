import numpy as np
import pandas as pd
import pytest

from taxishare._formats import writing
from taxishare._formats.columns import Decimals, Picked, frame_of
from taxishare._formats.writing import write_columns, write_csv


@pytest.mark.parametrize("rows_at_once", [1, 3, 1000])
def test_the_bytes_are_those_of_pandas_whichever_library_writes(tmp_path, monkeypatch, rows_at_once):
    monkeypatch.setattr(writing, "_ROWS_AT_ONCE", rows_at_once)
    numbers = [0.0, -0.0, 60.0, 0.1 + 0.2, np.nan, 1e-4, 1e9, -123456789.125, 9e-5, 1e10, 1e16, np.inf]
    texts = ["a", "", None, "007", " é ", "w1_2", "-5", "x", "a,b", 'say "no"', "two\nlines", "z"]
    frame = pd.DataFrame({"number": numbers, "text": texts, "count": pd.array([*range(11), None], "Int64")})
    for part in (
        frame,
        frame[:8],
        frame[:0],
        frame[["text"]],
        frame.assign(flag=True),
        frame.astype({"text": "category"}),
    ):
        write_csv(part, tmp_path / "table.csv")
        assert (tmp_path / "table.csv").read_bytes() == part.to_csv(index=False).encode()


def test_columns_give_the_bytes_of_their_frame(tmp_path):
    """With enough rows for small numbers to be looked up, and for several parts."""
    random = np.random.default_rng(0)
    rows = random.integers(-1, 4, 13_000)
    columns = {
        "id": Picked(np.array(["a", "é", "007"], object), rows),
        "lat": Picked(np.array([48.0, -0.00001, 16.123456789]), rows),
        "short": np.where(rows < 0, np.nan, random.integers(0, 2**17, len(rows)) / 10),
        "long": random.integers(0, 10**8, len(rows)) / 10,
        "count": random.integers(0, 2**10, len(rows), np.int32),
        "signed": rows,
        "position": Decimals(rows, places=0),
    }
    write_columns(columns, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == frame_of(columns).to_csv(index=False).encode()


def test_costs_are_exact_and_formulas_are_guarded(tmp_path):
    ids = np.array(["=1", "-5#1", "a,b", None], object)
    write_columns({"id": ids, "cost": Decimals(np.array([5, 0, 2**60 + 1, -1]), places=3)}, tmp_path / "table.csv")
    lines = ["id,cost", "'=1,0.005", "-5#1,0.000", '"a,b",1152921504606846.977', ","]
    assert (tmp_path / "table.csv").read_text().splitlines() == lines


def test_floats_keep_every_digit(tmp_path):
    random = np.random.default_rng(0)
    numbers = 10 ** random.uniform(-4, 9, 5000)
    frame = pd.DataFrame({"exact": numbers, "rounded": numbers.round(1)})
    write_csv(frame, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == frame.to_csv(index=False).encode()
