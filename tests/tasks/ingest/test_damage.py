"""A damaged file gives a result or a clear error. It never causes a crash or loses rows."""

import io
import zipfile
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from support.exports import FALLING, SAMPLES, as_csv, read, rows

CLEAN = as_csv(rows(FALLING))
SMALL = [path.read_bytes() for path in sorted(SAMPLES.iterdir()) if path.stat().st_size < 30_000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "binary"),
        (b"PK\x03\x04 not really", "workbook"),
        ("Id,Created\n", "no records"),
        ("Bug ID,Status,Changed\n1,NEW,2026-01-06\n", r"no creation date.*Bug ID, Status, Changed"),
        (CLEAN[:-20], "line 179"),
        (CLEAN.replace("APP-9,", "APP-9,x,"), "line 10"),
        (CLEAN + "Rate limit exceeded\n" + CLEAN, "line 180"),
        ('Id,Created,Text\n1,2026-01-06,"a\n2,2026-01-07,b\n3,2026-01-08,5"\n', "line 2"),
        ('[{"id": 1},\n{"id": 2', "line 2"),
        ('[{"id": 1, "created": "2026-01-06"}]{"message": "API rate limit"}', "API rate limit"),
        ("<rss><channel>\n<item>", "line 2"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("[" * 100_000, "nested"),
        ("<a>" * 500, "nested"),
        ("Id,Created\n1,1972-01-06\n2,2099-01-06\n", "2,600 weeks"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"bugs.csv .*{message}"):
        read(tmp_path, content)


def test_the_error_for_a_wrong_encoding_names_the_setting(tmp_path):
    with pytest.raises(InputError, match=r"input\.encoding"):
        read(tmp_path, b"Id,Created\n1,2026-01-06\n", input={"encoding": "utf-16"})


def test_size_limits_are_checked_before_reading(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 5000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 50_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 100_000)
    with pytest.raises(InputError, match=r"is larger than the limit"):
        read(tmp_path, CLEAN)
    with pytest.raises(InputError, match="unpacks"):
        read(tmp_path, packed.getvalue())


def test_a_stray_cell_in_a_sheets_far_corner_is_refused(tmp_path):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = "Created"
    book.save(file)
    with pytest.raises(InputError, match="stray cells"):
        read(tmp_path, file.getvalue())


def accounts_for_every_record(folder, content):
    with suppress(InputError):
        series = read(folder, content)
        return series.contents.records == series.counted + sum(series.contents.excluded.values())
    return True


@settings(max_examples=400)
@given(
    st.sampled_from(SMALL),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=6)), max_size=4),
)
def test_a_mutated_sample_never_crashes(tmp_path_factory, content, edits):
    for where, length, replacement in edits:
        start = int(where * len(content))
        content = content[:start] + replacement + content[start + length :]
    assert accounts_for_every_record(tmp_path_factory.getbasetemp(), content)


CELLS = st.one_of(
    st.sampled_from(
        ["", "0", "1", "2", "7", "-1", "1e9", "0.5", "1,5", "Total", "W3", "²", "9999-12-31"]
    ),
    st.dates().map(str),
    st.sampled_from(["2026-01-05", "2026-01-12", "2026-01-13 10:00+99", "1/2/26", "46000"]),
    st.text(max_size=8),
)
NAMES = "Id,Created,Updated,Status,Week,Week ending,Day,T,time,"
NAMES += "Defects,Cumulative,Effort,IF,FT,indicator"


@settings(max_examples=600)
@given(st.lists(st.sampled_from(NAMES.split(",")), min_size=1, max_size=3), st.data())
def test_an_arbitrary_table_never_causes_a_crash(tmp_path_factory, header, data):
    table = data.draw(
        st.lists(st.lists(CELLS, min_size=len(header), max_size=len(header)), max_size=4)
    )
    assert accounts_for_every_record(tmp_path_factory.getbasetemp(), as_csv(table, header))
