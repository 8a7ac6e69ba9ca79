"""Past a limit on size, each reader refuses before it parses. The limits are lowered, to keep the files small."""

import bz2
import gzip
import io
import lzma
import random
import zipfile

import openpyxl
import osmium
import pandas as pd
import pytest

from taxishare import InputError
from taxishare._formats import census, reading, stored, streams, typed_tables
from taxishare._formats.reading import read_table
from taxishare._importers import osm_file, xml

MOST = 200
WANTED = {"id": ()}


def as_text(rows):
    return "Trips\nid\n" + "".join(f"{row}\n" for row in range(rows))


def as_zip(name, data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return buffer.getvalue()


def as_typed(write, rows):
    buffer = io.BytesIO()
    write(pd.DataFrame({"id": range(rows)}), buffer, index=False)
    return buffer.getvalue()


FORMS = {
    "plain": lambda rows: as_text(rows).encode(),
    "no last line feed": lambda rows: as_text(rows).strip().encode(),
    "windows": lambda rows: as_text(rows).replace("\n", "\r\n").encode(),
    "old mac": lambda rows: as_text(rows).replace("\n", "\r").encode(),
    "utf-16": lambda rows: as_text(rows).replace("1", "\u0a0a").encode("utf-16"),  # a letter made of two line feeds
    "gzip": lambda rows: gzip.compress(as_text(rows).encode()),
    "bzip2": lambda rows: bz2.compress(as_text(rows).encode()),
    "xz": lambda rows: lzma.compress(as_text(rows).encode()),
    "zstd": lambda rows: streams.zstd.compress(as_text(rows).encode()),
    "zip": lambda rows: as_zip("trips.csv", as_text(rows)),
    "workbook": lambda rows: as_typed(pd.DataFrame.to_excel, rows),
    "parquet": lambda rows: as_typed(pd.DataFrame.to_parquet, rows),
}


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "MAX_ROWS", MOST)
    return tmp_path / "file"


def must_not_run(*arguments, **named):
    pytest.fail("the file was parsed")


def forbid_parsing(monkeypatch):
    monkeypatch.setattr(reading, "collect", must_not_run)
    monkeypatch.setattr(reading, "read_clean", must_not_run)
    monkeypatch.setattr(openpyxl, "load_workbook", must_not_run)
    monkeypatch.setattr(typed_tables, "table_of_columns", must_not_run)
    monkeypatch.setattr(xml.Document, "_feed_parser", must_not_run)


@pytest.mark.parametrize("form", FORMS)
def test_rows_at_and_past_the_limit(file, monkeypatch, form):
    file.write_bytes(FORMS[form](MOST))
    assert len(read_table(file, WANTED)) == MOST
    file.write_bytes(FORMS[form](MOST + 1))
    forbid_parsing(monkeypatch)
    with pytest.raises(InputError, match="too large: more than the limit of 200 rows"):
        read_table(file, WANTED)


@pytest.mark.parametrize("form", ["gzip", "bzip2", "xz", "zstd", "zip", "workbook", "parquet"])
def test_unpacked_size(file, monkeypatch, form):
    file.write_bytes(FORMS[form](MOST))
    monkeypatch.setattr(streams, "MAX_UNPACKED_BYTES", 500)
    monkeypatch.setattr(typed_tables, "MAX_TYPED_BYTES", 500)
    forbid_parsing(monkeypatch)
    with pytest.raises(InputError, match="too large: it unpacks to more"):
        read_table(file, WANTED)


def in_short_stretches(monkeypatch):
    """Each 64 KiB of a file foretells the rest, and no table is kept in memory."""
    start_stream = streams.Stream.__init__

    def start_briefly(stream, raw, pace, share_read):
        start_stream(stream, raw, pace._replace(stretch_bytes=2**16), share_read)

    monkeypatch.setattr(streams.Stream, "__init__", start_briefly)
    monkeypatch.setattr(reading, "_KEPT_BYTES", 10)


@pytest.mark.parametrize("form", ["plain", "gzip", "bzip2", "xz", "zstd", "zip"])
def test_a_long_file_is_judged_by_a_stretch(file, monkeypatch, form):
    chance = random.Random(0)
    part = "".join(f"{chance.randbytes(50).hex()}\n" for _ in range(500)).encode()
    packers = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": streams.zstd.compress}
    pack = packers.get(form, bytes)
    data = pack(b"id\n") + pack(part) * 100
    file.write_bytes(as_zip("trips.csv", data) if form == "zip" else data)
    in_short_stretches(monkeypatch)
    monkeypatch.setattr(census, "_CHUNK_BYTES", 2**20)
    monkeypatch.setattr(streams, "MAX_ROWS", 70_000)
    assert len(read_table(file, WANTED)) == 50_000
    monkeypatch.setattr(streams, "MAX_ROWS", 40_000)
    forbid_parsing(monkeypatch)
    with pytest.raises(InputError, match=r"holds about [45].,000, near or past the limit of 40,000 rows"):
        read_table(file, WANTED)


def test_what_begins_late_in_xml_is_foretold_too(file, monkeypatch):
    file.write_text("<network>" + '<node id="12"/>' * 30_000 + '<link id="12"/>' * 100_000 + "</network>")
    in_short_stretches(monkeypatch)
    monkeypatch.setattr(streams, "MAX_ROWS", 95_000)
    with pytest.raises(InputError, match=r"holds about 100,000, near or past the limit of 95,000 <link> elements"):
        xml.Document(file, ["network"], "a network", ["link"]).parse()


@pytest.mark.parametrize(("form", "is_slow"), [("gzip", False), ("zstd", False), ("bzip2", True), ("xz", True)])
def test_slow_packings_have_a_lower_limit(file, monkeypatch, form, is_slow):
    file.write_bytes(FORMS[form](MOST))
    monkeypatch.setattr(streams, "MAX_SLOWLY_UNPACKED_BYTES", 500)
    if is_slow:
        with pytest.raises(InputError, match="too large: it unpacks to more"):
            read_table(file, WANTED)
    else:
        assert len(read_table(file, WANTED)) == MOST


def test_a_large_pbf_is_judged_by_a_sample_of_its_blocks(tmp_path, monkeypatch):
    path = tmp_path / "map.osm.pbf"
    with osmium.SimpleWriter(path) as writer:
        for way in range(40_000):
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=[1, 2, 3], tags={"highway": "primary"}))
    monkeypatch.setattr(osm_file, "_SAMPLE_BYTES", 300_000)
    monkeypatch.setattr(osm_file, "MAX_POINTS", 100_000)
    with pytest.raises(InputError, match="holds about 120,000, near or past"), osm_file.open_osm(path):
        pass


def test_a_sheet_that_skips_to_a_far_row(file, monkeypatch):
    workbook = openpyxl.Workbook()
    workbook.active["A1"] = "id"
    workbook.active["A100000"] = "far"
    workbook.save(file)
    forbid_parsing(monkeypatch)
    with pytest.raises(InputError, match="limit of 200 rows"):
        read_table(file, WANTED)


def test_parquets_repeated_text_counts_in_full(file, monkeypatch):
    pd.DataFrame({"id": ["x" * 1000] * MOST}).to_parquet(file)
    monkeypatch.setattr(typed_tables, "MAX_TYPED_BYTES", 100_000)
    forbid_parsing(monkeypatch)
    with pytest.raises(InputError, match="too large"):
        read_table(file, WANTED)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_tags_are_counted_across_chunks(file, monkeypatch, encoding):
    monkeypatch.setattr(census, "_CHUNK_BYTES", 64)

    def parse(nodes):
        file.write_bytes(gzip.compress(("<network>" + '<node id="12"/>' * nodes + "</network>").encode(encoding)))
        xml.Document(file, ["network"], "a network", ["node"]).parse()

    parse(MOST)
    forbid_parsing(monkeypatch)
    with pytest.raises(InputError, match="limit of 200 <node> elements"):
        parse(MOST + 1)


def test_xml_elements_of_any_name(file, monkeypatch):
    monkeypatch.setattr(xml, "_MAX_ELEMENTS", MOST)
    file.write_text("<config>" + "<a></a>" * (MOST - 1) + "</config>")
    xml.Document(file, ["config"], "a config").parse()
    file.write_text("<config>" + "<a/>" * MOST + "</config>")
    forbid_parsing(monkeypatch)
    with pytest.raises(InputError, match="limit of 200 elements"):
        xml.Document(file, ["config"], "a config").parse()


def test_stored_results(file, monkeypatch):
    monkeypatch.setattr(stored, "_MAX_BYTES", MOST)
    file.write_bytes(gzip.compress(b"{" + b" " * MOST + b"}"))
    with pytest.raises(InputError, match="too large"):
        stored.read_json(file)
