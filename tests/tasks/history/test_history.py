import sqlite3
import sys
from contextlib import closing
from datetime import date
from itertools import permutations

import pytest

from srgm_report.tasks.assess.inputs.preparing import prepare
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history.reports import past_reports
from srgm_report.tasks.intake import accept, import_inbox, stored_series
from support.exports import FALLING, HEADER, SAMPLES, as_csv, make_project, rows, weekly, write
from support.processes import command

ALL = rows(FALLING)


def drop(project, name, content):
    write(project.inbox / name, content)
    return stored_series(project, import_inbox(project))


def changed(table, id, status, resolution):
    return [[*row[:2], status, resolution, *row[4:]] if row[0] == id else row for row in table]


def dump(project):
    with closing(sqlite3.connect(project.database)) as connection:
        return list(connection.iterdump())


FILES = {
    "full-2026-02-15.csv": as_csv(ALL[:145]),
    "week-2026-03-01.csv": as_csv(changed([ALL[0], *ALL[140:163]], "APP-1", "Done", "Duplicate")),
    "page-2026-03-29.csv": as_csv(changed([ALL[1], *ALL[160:]], "APP-2", "Open", "")),
}


@pytest.mark.parametrize("order", list(permutations(FILES)))
def test_the_newer_export_wins_whatever_the_order_of_arrival(tmp_path, order):
    project = make_project(tmp_path)
    for name in order:
        series = drop(project, name, FILES[name])
    assert weekly(series) == [29, *FALLING[1:]]
    assert series.contents.excluded == {"duplicate": 1}
    assert [defect.id for defect in series.defects if defect.reopened] == ["APP-2"]


def test_reopened_fixes_can_be_the_perfect_fix_probability(tmp_path):
    project = make_project(tmp_path, '[models]\nperfect_fix = "measured"')
    drop(project, "a-2026-03-28.csv", as_csv(ALL))
    series = drop(project, "b-2026-03-29.csv", as_csv(changed(ALL, "APP-2", "Open", "")))
    assert prepare(series, project.settings).perfect_fix == pytest.approx(1 - 1 / 161)


def test_a_mistyped_year_in_a_small_increment_adds_no_quiet_weeks_and_can_be_corrected(tmp_path):
    project = make_project(tmp_path)
    drop(project, "full.csv", as_csv(ALL[:-1]))
    write(project.inbox / "typo.csv", as_csv([[*ALL[-1][:-1], "2062-03-24"]]), age=10 * 86_400)
    series = stored_series(project, import_inbox(project))
    assert (weekly(series), series.contents.excluded) == ([*FALLING[:-1], 1], {"far-off date": 1})
    assert weekly(drop(project, f"corrected-{date.today()}.csv", as_csv(ALL[-1:])))[:12] == FALLING


def test_a_snapshot_replaces_all_previous_exports(tmp_path):
    project = make_project(tmp_path, "[input]\nsnapshot = true")
    drop(project, "old-2026-03-22.csv", as_csv(ALL[:-2]))
    drop(project, "page1-2026-03-29.csv", as_csv(ALL[5:100]))
    assert weekly(drop(project, "page2-2026-03-29.csv", as_csv(ALL[100:]))) == [25, *FALLING[1:]]


def test_a_file_without_ids_or_a_table_replaces_the_one_before(tmp_path):
    project = make_project(tmp_path)
    drop(project, "a.csv", as_csv([row[1:] for row in ALL[:64]], HEADER[1:]))
    assert weekly(drop(project, "b.csv", as_csv([row[1:] for row in ALL], HEADER[1:]))) == FALLING
    drop(project, "c.csv", "week,defects\n2026-03-23,4\n2026-03-30,2\n")
    accept(project, ["c.csv"])
    series = stored_series(project, import_inbox(project))
    assert weekly(series) == [4, 2]
    assert "cannot be merged with b.csv and replaces it" in series.warnings[-1]


def test_the_same_file_twice_changes_nothing(tmp_path):
    project = make_project(tmp_path)
    drop(project, "a-2026-03-29.csv", as_csv(ALL))
    before = dump(project)
    assert weekly(drop(project, "copy-2026-03-29.csv", as_csv(ALL))) == FALLING
    assert weekly(drop(project, "undated.csv", as_csv(ALL))) == FALLING
    assert dump(project) == before


def test_the_history_outlives_the_files_and_follows_the_settings(tmp_path):
    drop(make_project(tmp_path), "a.csv", as_csv(ALL))
    (tmp_path / "inbox" / "a.csv").unlink()
    project = make_project(tmp_path, '[input.only]\nseverities = ["Blocker"]')
    assert stored_series(project, import_inbox(project)).counted == 178 // 8


def test_a_file_is_read_again_when_the_reading_settings_change(tmp_path):
    content = "Id,Created\n1,02/03/2026\n2,03/03/2026\n"
    assert weekly(
        drop(make_project(tmp_path, '[input]\ndate_order = "month-first"'), "a.csv", content)
    ) == [1, 0, 0, 0, 1]
    assert weekly(
        drop(make_project(tmp_path, '[input]\ndate_order = "day-first"'), "a.csv", content)
    ) == [2]


def test_titles_and_people_are_not_stored(tmp_path):
    project = make_project(tmp_path)
    table = [[*row, "secret title", "reporter-name"] for row in ALL]
    drop(project, "a.csv", as_csv(table, [*HEADER, "Summary", "Reporter"]))
    stored = project.database.read_bytes()
    assert (b"APP-17" in stored, b"secret" in stored, b"reporter-name" in stored) == (
        True,
        False,
        False,
    )


def test_a_bad_file_leaves_the_history_and_the_inbox_as_they_were(tmp_path):
    project = make_project(tmp_path)
    drop(project, "a.csv", as_csv(ALL[:64]))
    before, bad = dump(project), as_csv(ALL) + '"'
    series = drop(project, "b.csv", bad)
    assert (dump(project), (project.inbox / "b.csv").read_bytes()) == (before, bad.encode())
    assert series.warnings[0].startswith(
        "This report leaves out a file in the inbox that could not be read: b.csv is damaged"
    )


def test_the_warning_about_an_unreadable_file_names_a_setting_instead_of_an_option(tmp_path):
    project = make_project(tmp_path)
    drop(project, "a.csv", as_csv(ALL[:64]))
    series = drop(project, "b.csv", as_csv(ALL, [*HEADER[:-1], "Zeitpunkt X"]))
    assert series.warnings[0].endswith("the project owner should set input.columns.created.")
    assert "--set" in import_inbox(project).unreadable[0].message


@pytest.mark.parametrize(
    "sabotage",
    [
        "resource.setrlimit(resource.RLIMIT_FSIZE, (project.database.stat().st_size,) * 2)",
        "exports._track_fixes = lambda *_: os.kill(os.getpid(), 9)",
    ],
    ids=["full disk", "kill"],
)
def test_an_interrupted_import_leaves_the_history_as_it_was(tmp_path, sabotage):
    project = make_project(tmp_path)
    drop(project, "a.csv", as_csv(ALL[:64]))
    before = dump(project)
    write(project.inbox / "b.csv", as_csv(rows([30, 34, 15_000, 9000, 1])))
    script = f"""
import os, pathlib, resource
from srgm_report.tasks import intake
from srgm_report.tasks.history import exports
from srgm_report.tasks.settings.project import load_project
project = load_project(pathlib.Path({str(tmp_path)!r}))
{sabotage}
intake.import_inbox(project)"""
    result = command(sys.executable, "-c", script)
    assert result.returncode == -9 or "It was left as it was" in result.stderr
    assert dump(project) == before
    assert weekly(stored_series(project, import_inbox(project))) == [30, 34, 15_000, 9000, 1]


def test_a_newer_schema_is_refused(tmp_path):
    project = make_project(tmp_path)
    with closing(sqlite3.connect(project.database)) as connection:
        connection.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="newer srgm-report"):
        import_inbox(project)


def test_a_history_stored_with_schema_1_opens_intact(tmp_path):
    project = make_project(tmp_path)
    with closing(sqlite3.connect(project.database)) as connection:
        connection.executescript((SAMPLES.parent / "history-v1.sql").read_text())
    series = stored_series(project, import_inbox(project))
    assert (weekly(series), [period.effort for period in series.periods]) == ([3, 2], [40, 20])
    assert [defect.id for defect in series.defects if defect.reopened] == ["APP-2"]
    assert [report.verdict for report in past_reports(project.database)] == ["too-early"]
