import sqlite3
import threading
import time
from contextlib import closing
from datetime import date

import pytest

from srgm_report.flows.watcher import InboxWatch
from srgm_report.tasks.history.runs import end_killed_runs, pending_work, recorded
from srgm_report.tasks.intake import import_inbox, inbox
from support.exports import as_csv, fresh_export, make_project, rows, write
from support.weekly_run import run


def test_files_that_arrive_together_cause_one_event_once_they_are_written(tmp_path):
    watch = InboxWatch(make_project(tmp_path))
    news = []
    for second in range(12):
        if second < 5:
            write(tmp_path / "inbox" / f"page{second // 3}.csv", "x" * (second + 1))
        news.append(watch.has_new_files(second))
    assert [second for second, arrived in enumerate(news) if arrived] == [7]


def test_temporary_files_and_copies_start_no_run(tmp_path):
    project = make_project(tmp_path)
    content = fresh_export(tmp_path).read_bytes()
    import_inbox(project)
    watch = InboxWatch(project)
    for name in ("a.csv.part", "~$a.xlsx", ".~lock.a.ods#", "a.crdownload", ".DS_Store"):
        write(project.inbox / name, "x")
    write(project.inbox / "copy.csv", content)
    assert not any(watch.has_new_files(second) for second in range(10))


def test_a_stale_export_is_detected_on_the_first_day_and_then_weekly(tmp_path):
    watch = InboxWatch(make_project(tmp_path))
    write(watch.project.inbox / "bugs-2026-03-01.csv", as_csv(rows([3])))
    run(watch.project)
    days = [8, 9, 10, 10, 11, 16, 17, 18, 24]
    assert [day for day in days if watch.became_stale(date(2026, 3, day))] == [10, 17, 24]


def test_a_run_waits_for_a_file_that_is_still_growing(tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 1)
    path = write(tmp_path / "a.csv", "start", age=0)
    threading.Thread(target=lambda: (time.sleep(0.1), write(path, "start and end", age=0))).start()
    assert [file.read_text() for file in inbox.settled_files(tmp_path)] == ["start and end"]


def test_an_interrupted_run_is_pending_but_does_not_count_as_killed(tmp_path):
    project = make_project(tmp_path)
    with pytest.raises(KeyboardInterrupt), recorded(project, "schedule"):
        raise KeyboardInterrupt
    assert (pending_work(project).unfinished, end_killed_runs(project)) == (("schedule",), [])


def test_a_missed_week_is_pending_until_a_scheduled_run_succeeds(tmp_path):
    project = make_project(tmp_path)
    with recorded(project, "schedule"):
        assert pending_work(project).unfinished == ("schedule",)
    assert (pending_work(project).missed_schedule, pending_work(project).unfinished) == (False, ())
    with closing(sqlite3.connect(project.database)) as connection, connection:
        connection.execute("UPDATE runs SET started = '2026-01-05T07:00:01+00:00'")
    for trigger, still_owed in (("export", True), ("schedule", False)):
        with recorded(project, trigger):
            pass
        assert pending_work(project).missed_schedule == still_owed
