import numpy as np
import pandas as pd
import pytest

from taxishare._formats import writing
from taxishare._formats.writing import write_csv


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


def test_floats_keep_every_digit(tmp_path):
    random = np.random.default_rng(0)
    numbers = 10 ** random.uniform(-4, 9, 5000)
    frame = pd.DataFrame({"exact": numbers, "rounded": numbers.round(1)})
    write_csv(frame, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == frame.to_csv(index=False).encode()
