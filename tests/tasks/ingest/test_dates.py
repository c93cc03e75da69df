from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.values import dates
from srgm_report.tasks.ingest.values.dates import date_in_name
from support.exports import read, weekly


def read_dates(*texts, order=None):
    return dates.read_dates([(texts, None)], order, UTC)[0]


@pytest.mark.parametrize(
    "text",
    [
        "23/Mar/26 7:31 PM",
        "23/mars/26 7:31 PM",
        "23/Mrz/26 19:31",
        "23/мар/26 19:31",
        "23/三月/26 7:31 下午",
        "23/3月/26 午後 7:31",
        "2026年3月23日 19:31",
        "2026. 3. 23. 오후 7:31",
        "3/23/2026 7:31:00 PM",
        "23.03.2026 19:31",
        "23-03-26 19:31",
        "23.3.2026 19.31",
        "23. mar. 2026 19.31.00",
        "2026-03-23 19 h 31",
        "March 23rd, 2026 at 7:31 p.m.",
        "Mon Mar 23 19:31:00 UTC 2026",
        "lun., 23 mars 2026 20:31:00 +0100",
        "23 de março de 2026 19:31",
        "2026-03-23T19:31:00.000Z",
        "2026-03-24T01:01:00+05:30",
        "2026-03-23 15:31 EDT",
        "1774294260",
        "1774294260000",
        "46104.8131944444",
    ],
)
def test_different_formats_of_one_time_are_read_alike(text):
    assert read_dates(text) == [datetime(2026, 3, 23, 19, 31)]


def test_a_dotted_date_is_not_taken_for_a_time():
    assert read_dates("Montag, 23.03.26") == [datetime(2026, 3, 23)]


def test_a_single_digit_is_never_the_year():
    assert read_dates("26. 1. 5. 오전 5:31") == [datetime(2026, 1, 5, 5, 31)]


def test_a_weekday_is_not_taken_for_march():
    assert read_dates("mar., 6 janv. 2026 12:05 AM") == [datetime(2026, 1, 6, 0, 5)]


def test_one_unambiguous_date_determines_the_order_for_its_column():
    assert read_dates("03/04/2026", "13/04/2026")[0] == datetime(2026, 4, 3)
    assert read_dates("03/04/2026", "04/13/2026")[0] == datetime(2026, 3, 4)
    assert read_dates("26/01/05", "26/01/19", "26/02/03")[0] == datetime(2026, 1, 5)


@pytest.mark.parametrize("texts", [("03/04/2026", "05/04/2026"), ("13/04/2026", "04/14/2026")])
def test_the_error_for_an_ambiguous_or_mixed_order_names_the_setting(texts):
    with pytest.raises(InputError, match=r"input\.date_order"):
        read_dates(*texts)
    assert read_dates(*texts, order="day-first")[0].month == 4


@pytest.mark.parametrize(
    "text", ["31/02/2026", "14/02/0206", "1970-01-01", "soon", "2026-01-05 25:61", "3"]
)
def test_an_impossible_date_is_none(text):
    assert read_dates(text) == [None]


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("jira-2026-03-29.csv", date(2026, 3, 29)),
        ("a_20260329101500.csv", date(2026, 3, 29)),
        ("hive-0.13.0.csv", None),
    ],
)
def test_a_date_is_read_from_a_file_name(name, day):
    assert date_in_name(name) == day


@pytest.mark.parametrize(
    ("header", "late_sunday", "settings", "counts"),
    [
        ("Created", "2026-01-11T23:30:00Z", {}, [2, 1]),
        ("Created", "2026-01-11T23:30:00Z", {"timezone": "Europe/Berlin"}, [1, 2]),
        ("Created", "2026-01-11 23:30", {"timezone": "Europe/Berlin"}, [2, 1]),
        ("Created At (UTC)", "2026-01-11 23:30", {"timezone": "Europe/Berlin"}, [1, 2]),
        ("作成日（UTC）", "2026-01-11 23:30", {"timezone": "Asia/Tokyo"}, [1, 2]),
        ("Created", "2026-01-11 23:30", {"input": {"timezone": "America/Denver"}}, [1, 2]),
        ("Created", "2026-01-11 23:30", {"input": {"week_starts": "sunday"}}, [1, 2]),
    ],
)
def test_a_defect_is_assigned_to_a_week_in_the_project_time_zone(
    tmp_path, header, late_sunday, settings, counts
):
    content = f"Id,{header}\n1,2026-01-06\n2,{late_sunday}\n3,2026-01-14\n"
    assert weekly(read(tmp_path, content, **settings)) == counts


@given(
    st.datetimes(datetime(1960, 1, 1), datetime(2110, 1, 1)),
    st.sampled_from(["", "Z", "+0530", "-08:00", ".123+0100"]),
    st.sampled_from([None, ZoneInfo("America/Denver")]),
)
def test_an_iso_time_reads_the_same_whatever_else_is_in_its_column(moment, ending, assumed):
    text, zone = f"{moment:%Y-%m-%dT%H:%M:%S}{ending}", ZoneInfo("Europe/Berlin")
    alone, mixed = (
        dates.read_dates([(texts, assumed)], None, zone)[0] for texts in ([text], [text, "soon"])
    )
    assert [*alone, None] == mixed
