import json
from datetime import date

import openpyxl
import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import read_ship_dates
from srgm_report.tasks.settings import load_settings
from support.exports import read, tracker, write

DATES = {"4.1": date(2026, 3, 2), "4.2": date(2026, 6, 29)}


def dates_in(path, **more):
    settings = load_settings(None, {"release.shipped": path} | more, "Test")
    return read_ship_dates(settings)


@pytest.mark.parametrize(
    "content",
    [
        "Version,Release date\n4.1,2026-03-02\n4.2,2026-06-29\n4.3,\n4.4,TBD\n",
        "4.1,2026-03-02\n4.2,2026-06-29",
        "4.1 2026-03-02\n4.2   2026-06-29",
        "Our releases\n\nAusgabe;Datum\n4,1;02.03.2026\n4,2;29.06.2026\n".encode("utf-16"),
        "Shipped\tNotes\tRelease\n2 Mar 2026\tbugs\t4.1\n29 Jun 2026\tstatus\t4.2",
        "Name,Start date,Release date\n4.1,2026-01-05,2026-03-02\n4.2,2026-03-03,2026-06-29",
        "Version,Planned,Actual\n4.1,2026-02-02,2026-03-02\n4.2,2026-06-01,2026-06-29",
        "Version,Target date,Actual ship date\n4.1,2026-02-02,2026-03-02\n4.2,,2026-06-29",
        "Version,Planned,Ausgeliefert\n4.1,2026-02-02,2026-03-02\n4.2,2026-06-01,2026-06-29",
        "Version,Date,State\n4.1,2026-03-02,x\n4.15,2026-04-01,Cancelled\n4.2,2026-06-29,Done",
        "| Version | Date |\n|---|---|\n| 4.1 | 2026-03-02 |\n| 4.2 | 2026-06-29 |",
        '{"4.1": "2026-03-02", "4.2": "2026-06-29"}',
        "Version,Released\n4.1,9 months ago (2 Mar 2026)\n4.2,2026-06-29 (6 months ago)",
        "Version,Date\n4.1,2026-03-02\n4.2,2026-06-29\n4.3,Q3 2026\n4.4,soon\n,2027-01-01",
        "Version,Date\n4.1,2026-03-02\n4.2-ea,2026-05-04\nBeta 4.2,2026-06-01\n4.2,2026-06-29",
        "tag,date,prerelease\n4.1,2026-03-02,false\n4.2,2026-06-29,false\n4.3,2026-07-06,true",
        "Version,Type,Date\n4.1,Minor,2026-03-02\n4.2,LTS,2026-06-29\n4.3,Beta 2,2026-07-06",
        "Version,Event,Date\n4.1,Release notes,2026-02-02\n,GA,2026-03-02\n4.2,RTM,2026-06-15\n"
        "4.2,General availability,2026-06-29\n4.3,Docs due,2026-09-07",
        "Milestone,4.1,4.2\nCode freeze,2026-02-02,2026-06-01\nGA,2026-03-02,2026-06-29",
        "Version,RC1,First release,Final release,EOL\n"
        "4.1,2026-02-02,2026-03-02,2027-03-01,2027-04-05\n4.2,2026-06-01,2026-06-29,,",
        "Version,First build,Actual code complete,EA release,Release date\n"
        "4.1,2026-01-05,2026-02-02,2026-02-09,2026-03-02\n4.2,2026-05-04,2026-06-01,,2026-06-29",
        "Version,Kickoff,End date\n4.1,2026-01-05,2026-03-02\n4.2,2026-03-09,2026-06-29",
        "Version,Step,Date\n4.1,GA readiness,2026-02-02\n4.1,General Release,2026-03-02\n"
        "4.2,Soft launch,2026-06-01\n4.2,Official release,2026-06-29",
        "Version,Date,Release channel\n4.1,2026-03-02,\n4.2,2026-06-29,\n"
        "4.3,2026-07-06,Early Access Release\n4.4 LTS RC1,2026-08-03,",
        "Tag,Title,Date,Stable\n4.1,4.1 - Dev tools,2026-03-02,true\n4.2,,2026-06-29,true\n"
        "4.3,,2026-07-06,false\n4.4,4.4 Beta 2,2026-08-03,",
        "Release,Date,Version\n4.1,2026-03-02,2026030200\n4.2,2026-06-29,2026062900",
        "# Plan\n\n| Who | Role |\n|-|-|\n| QA | Tests |\n\n| **Version** | Date |\n|:-|-|\n"
        "| [4.1](notes) | 2026-03-02 |\n| 4.2 | *29 June 2026* |\n\nThat is all.",
        "<html><table><tr><th>Version<th>Stage<th>Date<tr><td rowspan=2>4.1<td>Beta<td>2026-02-02"
        "<tr><td>Final<td>2026-03-02<tr><td>4.2<td>Final<td>2026-06-29</table>",
        "---\ntitle: Shop\nreleases:\n  - releaseCycle: 4.1\n    releaseDate: 2026-03-02\n"
        "    latestReleaseDate: 2026-05-04\n  - releaseCycle: 4.2\n"
        "    releaseDate: 2026-06-29\n---",
        json.dumps(
            {
                "releases": {v: {"name": v, "eoas": "2028-01-03"} for v in DATES},
                "versions": {v: {"name": v, "date": str(d)} for v, d in DATES.items()},
            }
        ),
        json.dumps(
            [
                {"name": name, "tagName": v, "isDraft": False, "publishedAt": f"{d}T10:00:00Z"}
                for name, (v, d) in zip([None, "Summer update"], DATES.items(), strict=True)
            ]
        ),
        json.dumps(
            [
                {"id": 1, "name": v, "released": True, "releaseDate": str(d)}
                for v, d in DATES.items()
            ]
        ),
    ],
)
def test_common_ship_date_layouts_are_read(tmp_path, content):
    found = dates_in(write(tmp_path / "releases.csv", content))
    assert [each[:3] for each in found] == [(*pair, "listed") for pair in DATES.items()]


def test_a_workbook_may_hold_the_versions_as_numbers(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Version", "Shipped"), *((float(v), day) for v, day in DATES.items())]:
        book.active.append(row)
    book.save(tmp_path / "releases.xlsx")
    assert {each.version: each.day for each in dates_in(tmp_path / "releases.xlsx")} == DATES


@pytest.mark.parametrize(
    "content",
    [
        "Version,Status,Date\n4.1,Released,2026-03-02\n4.2,Unreleased,2026-06-29",
        "Version,Status,Date\n4.1,Released,2026-03-02\n4.2,Delayed,2026-06-29",
        "Version,Released,Date\n4.1,x,2026-03-02\n4.2,,2026-06-29",
        "Version,Planned release,Released\n4.1,2026-02-02,2026-03-02\n4.2,2026-06-29,",
    ],
)
def test_an_unreleased_versions_date_is_a_plan(tmp_path, content):
    found = dates_in(write(tmp_path / "releases.csv", content))
    assert [each[1:3] for each in found] == [(DATES["4.1"], "listed"), (DATES["4.2"], "planned")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "Version,Date\n4.1,2026-03-02\n4.2,2026-06-31",
            '"2026-06-31" in line 3, which is not a valid date',
        ),
        ("Version,Date\n4.1,2 Mach 2026\n4.2,2026-06-30", '"2 Mach 2026" in line 2, which is not'),
        ("Version,Date\n4.1,2026-03-02\n4.1,2028-06-29", "turns 4.10 into 4.1"),
        ("Version,Date\n4.1,02/03/2026", "Set input.date_order"),
        ("Version,Von,Bis\n4.1,2026-01-05,2026-03-02", "which column has the ship dates"),
        ("Version,Date,Status\n4.1,2026-03-02,Blue", 'the status "Blue" in line 2'),
        ("Version\n4.1", "has no row with a version and a date"),
    ],
)
def test_an_invalid_table_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"releases.csv .*{message}"):
        dates_in(write(tmp_path / "releases.csv", content))


def test_an_inline_table_needs_no_quotes(tmp_path):
    text = 'name = "x"\n[release]\nshipped = { 4.1 = 2026-03-02, "4.2" = 2026-06-29 }'
    settings = load_settings(write(tmp_path / "srgm.toml", text))
    assert (settings.release.shipped, settings.goal.max_escapes) == (DATES, "2x")
    with pytest.raises(InputError, match=r"release\.shipped\.4\.1 = "):
        load_settings(None, {"release.shipped": {"4.1": "June"}}, "Test")


def shipped(folder, table, **sections):
    """Return the day of the month on which 4.0, 4.1 and 4.2 shipped, and the series."""
    export = tracker(("4.0", 0, [4] * 4), ("4.1", 4, [4] * 4), ("4.2", 8, [4] * 4))
    release = {"shipped": write(folder / "dates.csv", table), "version": "4.2"}
    series = read(folder, export, release=release, **sections)
    return [release.ships and release.ships.day for release in series.contents.releases], series


ROWS = "Version,Shipped\n{}4.0.0,2026-02-01\n{}4.1.0,2026-03-02\n"


@pytest.mark.parametrize(
    ("table", "last"),
    [
        (ROWS.format("shop@", "shop@") + "shop-cli@4.2.0,2026-03-09\nshop@4.2.0,2026-03-23", 23),
        (ROWS.format("shop-", "shop-") + "mailer-4.2.0,2026-03-09", None),
        (
            "Product,Version,Shipped\nshop,4.0,2026-02-01\nshop,4.1,2026-03-02\n"
            "cli,4.2,2026-03-09\nshop,4.2,2026-03-23",
            23,
        ),
        (ROWS.format("v", "v") + "mailer-4.2.0,2026-03-09", None),
        (ROWS.format("Ibis ", "Jay ") + "Kite 4.2,2026-03-23", 23),
        (ROWS.format("", "") + "4.2,2026-03-23\n4.1.6,2026-03-04\n4.1.6,2026-03-05", 23),
        (
            ROWS.format("", "") + "4.2,2026-03-23\n2.0,2020-02-31\n3.0,2021-01-04\n3.0,2021-01-05",
            23,
        ),
        (
            "Name,Train,Shipped\n10.0,4.0,2026-02-01\n11.0,4.1,2026-03-02\n12.0,4.2,2026-03-23",
            23,
        ),
        (
            "What,When\nv4.0.0 released,2026-02-01\n4.1 jobs created,2026-02-09\n"
            "v4.1.0 released,2026-03-02\n4.2 jobs created,2026-03-09",
            None,
        ),
    ],
)
def test_only_the_rows_of_the_exports_own_releases_count(tmp_path, table, last):
    assert shipped(tmp_path, table)[0] == [1, 2, last]


def test_a_previous_release_not_marked_as_released_gives_a_warning(tmp_path):
    table = "Version,Date,Status\n4.0,2026-02-01,Locked\n4.1,2026-03-02,Closed"
    assert "The planned ship date of 4.0 has passed, but" in " ".join(
        shipped(tmp_path, table)[1].warnings
    )


def with_column(header, usual, last):
    """Return a table in which 4.0 and 4.1 have shipped, and `last` decides whether 4.2 has."""
    rows = f"4.0,2026-02-01,{usual}\n4.1,2026-03-02,{usual}\n4.2,2026-03-09,{last}"
    return f"Version,Date,{header}\n{rows}"


@pytest.mark.parametrize(
    ("header", "usual", "last", "day"),
    [
        ("Label", "Latest", "Pre-release", None),
        ("Kanal", "", "Beta", None),
        ("Prerelease", "", "beta", None),
        ("Vorabversion", "FALSCH", "WAHR", None),
        ("RC", "f", "t", None),
        ("Environment", "Production", "Staging", None),
        ("Milestone", "Release to production", "Feature complete", None),
        ("Repository", "shop", "mailer", None),
        ("Name", "shop", "mailer", None),
        ("Status", "Released", "Complete", 9),
        ("Team", "", "Alpha", 9),
        ("Notes", "", "Preview pane", 9),
        ("Built from", "", "RC2", 9),
    ],
)
def test_another_column_can_mark_a_row_as_a_prerelease_or_another_product(
    tmp_path, header, usual, last, day
):
    assert shipped(tmp_path, with_column(header, usual, last))[0] == [1, 2, day]


@pytest.mark.parametrize(
    "name", ["4.2.0-1", "4.2.0-b", "4.2 DP1", "Release Candidate 4.2", "4.2 Release Preview"]
)
def test_a_prerelease_does_not_set_the_ship_date(tmp_path, name):
    table = ROWS.format("", "") + f"{name},2026-03-09\n4.2.0,2026-03-23"
    assert shipped(tmp_path, table)[0] == [1, 2, 23]


@pytest.mark.parametrize(
    "headers",
    [
        "Pre-release date,Release date",
        "Released to test,Released to customers",
        "Original release date,Revised release date",
        "Release board meeting,Release date",
        "Go/No-Go,Go-live",
        "Open date,RTM date",
        "Maintenance,Start",
    ],
)
def test_the_ship_date_is_distinguished_from_other_date_columns(tmp_path, headers):
    table = f"Version,{headers}\n4.1,2026-02-02,2026-03-02\n4.2,2026-06-01,2026-06-29"
    assert {each.version: each.day for each in dates_in(write(tmp_path / "a.csv", table))} == DATES


@pytest.mark.parametrize(
    ("header", "row", "status"),
    [
        ("Date", "4.2,2026-06-29 (tentative)", "planned"),
        ("Date", "4.2,Expected 29 June 2026", "planned"),
        ("Date", "4.2,2026-06-29?", "planned"),
        ("Date", "4.2 (unreleased),2026-06-29", "planned"),
        ("Date,Current status", "4.2,2026-06-29,On track", "planned"),
        ("Date,Stage", "4.2,2026-06-29,Planned", "planned"),
        ("Date", "4.2,2026-06-29 (planned for 1 June)", "listed"),
        ("Actual date,Status", "4.2,2026-06-29,Delayed", "listed"),
        ("Actual date,Status", "4.2,2026-06-29,On-Time", "listed"),
    ],
)
def test_a_row_can_mark_its_date_as_planned(tmp_path, header, row, status):
    (found,) = dates_in(write(tmp_path / "a.csv", f"Version,{header}\n{row}"))
    assert found[1:3] == (DATES["4.2"], status)


def test_a_tag_event_in_a_schedule_counts_as_shipping(tmp_path):
    table = "When,What\n2026-03-09,Tag v4.2.0-rc.1 on release-4.2\n2026-03-16,Freeze 4.2\n"
    assert shipped(tmp_path, table + "2026-03-23,Tag v4.2.0 on release-4.2")[0][-1] == 23
