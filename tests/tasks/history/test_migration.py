"""Upgrading a history.db that an older version wrote.

history-v1-mistakes.sql is what 1.0.0 stored for FILES, with a report and a mail for each file.
"""

import json
import sqlite3
from contextlib import closing
from datetime import date

import pytest

from srgm_report.tasks.history import latest_edition, load_ship_dates
from srgm_report.tasks.history.reports import past_reports, reports_to_correct
from srgm_report.tasks.intake import forget, import_inbox, stored_series
from srgm_report.tasks.project import gate_of, status_of, waive
from support.exports import FALLING, HEADER, SAMPLES, as_csv, make_project, rows, weekly, write
from support.weekly_run import run

pytestmark = pytest.mark.usefixtures("strict_goal")

DONE = [*FALLING, 1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1]
GOOD = [4, 3, 2]
FILES = {
    "good-2026-01-25.csv": as_csv(rows(GOOD)),
    "wrong-2026-02-01.csv": as_csv(
        [[*row[:2], "Done", "Duplicate", *row[4:]] for row in rows(GOOD)[:3]]
    ),
    "web-2026-02-08.csv": as_csv(
        [[f"WEB-{n}", *row[1:]] for n, row in enumerate(rows([5], date(2026, 1, 12)))], HEADER
    ),
}


@pytest.fixture
def project(tmp_path):
    project = make_project(tmp_path)
    with closing(sqlite3.connect(project.database)) as connection:
        connection.executescript((SAMPLES.parent / "history-v1-mistakes.sql").read_text())
    return project


def counts(project):
    return weekly(stored_series(project, import_inbox(project)))


def restore_files(project):
    for name, content in FILES.items():
        write(project.inbox / name, content)


@pytest.mark.parametrize("with_files", [True, False])
def test_schema_1_opens_intact_and_another_products_export_can_be_forgotten(project, with_files):
    if with_files:
        restore_files(project)
    assert (counts(project), len(past_reports(project.database))) == ([1, 8, 2, 0, 0], 3)
    assert forget(project, "web-2026-02-08.csv") == 0
    # Without the files, nothing shows that the last export had any activity.
    assert counts(project) == [1, 3, 2] + ([0] if with_files else [])
    assert [str(each.when) for each in reports_to_correct(project.database, "new").values()] == [
        "2026-02-08"
    ]


def test_overwritten_records_come_back_from_the_files(project):
    restore_files(project)
    assert forget(project, "wrong-2026-02-01.csv") + forget(project, "web-2026-02-08.csv") == 0
    assert counts(project) == GOOD


def test_without_the_files_overwritten_records_are_kept_and_counted(project):
    forget(project, "web-2026-02-08.csv")
    assert forget(project, "wrong-2026-02-01.csv") == 3
    assert stored_series(project, import_inbox(project)).contents.records == sum(GOOD)


def test_a_newer_reader_rereads_the_files_that_are_still_in_the_inbox(project):
    with closing(sqlite3.connect(project.database)) as connection, connection:
        connection.execute("UPDATE defects SET state = replace(state, 'Bug', 'Task')")
    write(project.inbox / "good-2026-01-25.csv", FILES["good-2026-01-25.csv"])
    series = stored_series(project, import_inbox(project))
    assert (series.counted, series.contents.excluded) == (6, {"not a bug": 8})


def test_schema_2_opens_intact_and_its_held_page_is_still_waited_for(tmp_path):
    project = make_project(tmp_path)
    with closing(sqlite3.connect(project.database)) as connection:
        connection.executescript((SAMPLES.parent / "history-v2.sql").read_text())
    (report,) = past_reports(project.database)
    assert (counts(project), report.counted) == ([6, 5, 4, 3, 2, 2, 1], 23)
    for name, numbers in (("one", [24, 25]), ("two", [26, 27])):
        issues = [{"key": f"APP-{n}", "fields": {"created": "2026-02-25"}} for n in numbers]
        write(project.inbox / f"{name}-2026-03-01.json", json.dumps({"total": 4, "issues": issues}))
    assert counts(project) == [6, 5, 4, 3, 2, 2, 1, 4]


@pytest.fixture
def stopped(tmp_path, clock):
    """A project in which 1.2.0 mailed a recommendation to stop, with four blockers open."""
    clock.append(date(2026, 7, 13))
    project = make_project(tmp_path, '[release]\nversion = "latest"')
    with closing(sqlite3.connect(project.database)) as connection:
        connection.executescript((SAMPLES.parent / "history-v3.sql").read_text())
    return project


@pytest.mark.parametrize("in_the_ledger", [True, False])
def test_schema_3_opens_intact_and_the_board_is_notified_once_of_the_no_go(stopped, in_the_ledger):
    with closing(sqlite3.connect(stopped.database)) as connection, connection:
        connection.execute("DELETE FROM deliveries WHERE NOT ?", [in_the_ledger])  # as in 1.0.0
    (old,) = past_reports(stopped.database)
    assert (old.verdict, old.decision, counts(stopped)) == ("stop", None, DONE)
    assert load_ship_dates(stopped.database) == [("3.2", date(2026, 1, 25), "recorded", None)]
    assert gate_of(stopped, status_of(stopped)).reason.endswith("a run is due.")
    report, again = run(stopped), run(stopped)
    assert (report.edition.id, again.edition.id) == (old.id, old.id)
    assert report.summary.title == "Testing can stop, but 4 blockers are open. No go"
    assert latest_edition(stopped.database, report.message_key)[0] == 2
    waive(stopped, ["open_blocker"], "Agreed", "QA")
    run(stopped)
    assert gate_of(stopped, status_of(stopped)).is_open


@pytest.mark.parametrize("dump", ["v1-mistakes", "v2"])
def test_an_upgrade_does_not_mail_a_report_again(tmp_path, dump):
    project = make_project(tmp_path)
    with closing(sqlite3.connect(project.database)) as connection:
        connection.executescript((SAMPLES.parent / f"history-{dump}.sql").read_text())
    before = past_reports(project.database)
    report = run(project)
    assert [each.id for each in past_reports(project.database)] == [each.id for each in before]
    assert latest_edition(project.database, report.message_key)[0] == 1


def test_schema_4_opens_intact_and_a_copy_of_it_is_kept(tmp_path, clock, monkeypatch):
    """Version 1.3.0 gave a go, with a waived blocker and an accepted export."""
    monkeypatch.setattr("support.exports.GOAL", {})
    clock.append(date(2026, 3, 2))
    project = make_project(tmp_path, "[goal]\nmax_per_week = 9\n[criteria]\ntests_passed = 1.0")
    dump = (SAMPLES.parent / "history-v4.sql").read_text()
    with closing(sqlite3.connect(project.database)) as connection:
        connection.executescript(dump)
        stored = list(connection.iterdump())
    before = past_reports(project.database)
    assert (before[-1].decision.go, counts(project)) == (True, [9, 8, 5, 4, 2, 1, 1, 1])
    assert not gate_of(project, status_of(project)).is_open
    report = run(project)
    assert (report.figures["tests"]["passed"], report.summary.go) == (2, True)
    assert gate_of(project, status_of(project)).is_open
    with closing(sqlite3.connect(tmp_path / "history.schema-4.db")) as copy:
        assert list(copy.iterdump()) == stored
