"""Tables as people save them, and tables that are wrong."""

import bz2
import gzip
import io
import zipfile

import pandas as pd
import pytest

from helpers import line_town, read_text_table, write_tables
from taxishare import InputError, load_instance
from taxishare._formats import streams

CLEAN = "id,origin,destination,time,riders\n007,b,e,3600.5,1\nNA,c,e,90000,2\nMüller,a,d,7200,1\n"


def typed(write):
    buffer = io.BytesIO()
    write(pd.read_csv(io.StringIO(CLEAN), dtype={"id": str}, keep_default_na=False), buffer)
    return buffer.getvalue()


def zipped(**texts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "About the trips")
        archive.writestr("__MACOSX/._trips.csv", "")
        for name, text in texts.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


def with_times(*times):
    return CLEAN.replace("3600.5", times[0]).replace("90000", times[1]).replace("7200", times[2]).encode()


FORMS = {
    "bom.csv": CLEAN.encode("utf-8-sig"),
    "utf16.csv": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows.csv": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "semicolons.csv": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "title.csv": ("Trips, March\n\n" + CLEAN.replace("\nNA", "\n\n,,,,\nNA")).encode(),
    "header.csv": CLEAN.replace("id,origin,destination,time", " ID ,Origin, DESTINATION,Time ").encode(),
    "order.csv": typed(lambda frame, file: frame.iloc[:, ::-1].to_csv(file, index=False)),
    "clock.csv": with_times("01:00:00.5", "25:00", "2:00:00 AM"),
    "dates.csv": with_times("2024-02-28 01:00:00.5", "2024-02-29T01:00:00", "2024-02-28 02:00"),
    "packed.csv.gz": gzip.compress(CLEAN.encode()),
    "fast-bzip2.csv": bz2.compress(CLEAN.encode(), 1),
    "zstd.csv": streams.zstd.compress(CLEAN.encode()),
    "zstd-frames.csv": b"".join(streams.zstd.compress(part.encode()) for part in (CLEAN[:50], CLEAN[50:])),
    "zip.csv": zipped(trips=CLEAN),
    "workbook.xlsx": typed(lambda frame, file: frame.to_excel(file, index=False, startrow=2)),
    "columns.parquet": typed(lambda frame, file: frame.to_parquet(file)),
}


def test_an_id_is_found_however_its_accent_is_stored(tmp_path):
    town = line_town()
    town["nodes"] += "S\u00fcd,48,16\n"
    town["requests"] = "id,origin,destination,time\nr,a,Su\u0308d,10\n"
    assert load_instance(write_tables(tmp_path, town)).requests.tolist() == [[0, 5, 100, 1]]


def with_requests(folder, name, data):
    (folder / "requests.csv").unlink()
    (folder / f"requests.{name.split('.', 1)[1]}").write_bytes(data)
    return load_instance(folder)


@pytest.mark.parametrize("name", FORMS)
def test_each_form_reads_as_the_clean_file(line, name):
    instance = with_requests(line, name, FORMS[name])
    assert instance.request_ids.tolist() == ["007", "Müller", "NA"]
    assert instance.requests.tolist() == [[1, 4, 36_005, 1], [0, 3, 72_000, 1], [2, 4, 900_000, 2]]


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.csv", with_times("01/02/2024 01:00", "02/02/2024 01:00", "03/02/2024 01:00"), "day or the month"),
        ("a.csv", CLEAN.replace("3600.5", '"3,600"').encode(), "thousands or decimals"),
        ("a.csv", CLEAN.replace("3600.5", "3600,5").encode(), "row 2.*decimal comma"),
        ("a.csv", CLEAN[:-10].encode(), "row 4.*truncated"),
        ("a.csv", CLEAN.replace("Müller", "Москва").encode("cp1251"), "row 4.*another code page"),
        ("a.csv", CLEAN.encode().replace(b"NA", b"N\xe9"), "row 4.*mixes two"),
        ("a.csv", b"<html></html>", "is XML"),
        ("a.csv.gz", FORMS["packed.csv.gz"][:-12], "truncated"),
        ("a.csv.gz", gzip.compress(CLEAN.encode() + (b" " * 10**5 + b"\n") * 500), "too large"),
        ("a.csv", FORMS["zstd.csv"][:-12], "truncated"),
        ("a.csv", streams.zstd.compress(CLEAN.encode() + (b" " * 10**5 + b"\n") * 500), "too large"),
        ("a.csv", zipped(march=CLEAN, april=CLEAN), "several tables"),
        ("a.csv.gz", FORMS["packed.csv.gz"][:20] + b"damage" + FORMS["packed.csv.gz"][26:], "damaged"),
        ("a.xlsx", FORMS["workbook.xlsx"][:-50], "truncated"),
        ("a.parquet", FORMS["columns.parquet"][:-50], "truncated"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_ambiguous_or_damaged_is_named(line, name, data, cause):
    with pytest.raises(InputError, match=f"requests.*{cause}"):
        with_requests(line, name, data)


def test_a_file_past_the_limit_is_refused_unread(line, monkeypatch):
    monkeypatch.setattr(streams, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="too large"):
        load_instance(line)


@pytest.mark.parametrize(
    ("table", "old", "new", "told"),
    [
        ("requests", "origin", "start", "no column 'origin'"),
        ("requests", "r2,c", "r2,zz", "row 3: origin 'zz' is not an id"),
        ("requests", "r2", "r1", "row 3: id 'r1' is repeated"),
        ("requests", "50", "-50", "row 3: time '-50' is negative"),
        ("requests", "50", "inf", "row 3: time 'inf'"),
        ("requests", "50", "1e12", "row 3: time '1e12' is too large"),
        ("requests", "50,2", "50,0", "row 3: riders '0'"),
        ("car_edges", "a,b,100", "a,b,nan", "row 2: seconds 'nan'"),
        ("car_edges", ",100,", ",9000000,", "seconds '9000000' is too large"),
        ("vehicles", "4,0,86400", "2.5,0,86400", "row 2: capacity '2.5'"),
        ("vehicles", "0,86400", "90,80", "row 2: end '80' is before the start"),
        ("nodes", "48.0", "148.0", "row 2: lat '148.0'"),
    ],
)
def test_bad_input_names_file_row_and_value(cli, tmp_path, table, old, new, told):
    write_tables(tmp_path / "town", line_town() | {table: line_town()[table].replace(old, new)})
    code, _, err = cli("run", "town", "--out", "out")
    assert code == 2 and f"{table}.csv" in err and told in err and not (tmp_path / "out").exists()


def test_a_missing_table_and_a_vehicle_off_the_car_network(cli, line):
    write_tables(line, {"car_edges": line_town()["car_edges"].replace("b,a,100,750\n", "")})
    assert "vehicles.csv, row 2: location 'a' is not a car node" in cli("run", line, "--out", "out").err
    (line / "nodes.csv").unlink()
    assert "nodes.csv is missing" in cli("run", line, "--out", "out").err


def test_ids_never_run_as_formulas_and_read_back_whole(cli, line):
    ids = ["=1+1", "@SUM(A1)", "+cmd", "-2+3", "-27215449", "-27392297#1"]
    write_tables(line, {"requests": "id,origin,destination,time\n" + "".join(f"{one},b,e,10\n" for one in ids)})
    assert cli("run", line, "--out", "out").code == 0
    for name in "assignments", "trips":
        assert read_text_table(f"out/{name}.csv").request.tolist() == [f"'{one}" for one in ids[:4]] + ids[4:]
    written = read_text_table("out/trips.csv").rename(columns={"request": "id"})
    written.to_csv(line / "requests.csv", index=False)
    assert load_instance(line).request_ids.tolist() == ids
