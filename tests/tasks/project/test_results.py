"""A project stores test results, reads them once, and mails only if the decision changes."""

import os
from datetime import timedelta
from itertools import count
from types import SimpleNamespace

import pytest

from srgm_report.flows import watcher
from srgm_report.flows.watcher import InboxWatch
from srgm_report.tasks.deliver.board import mail_board
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.intake import forget, new_results
from srgm_report.tasks.project import gate_of, status_of, unwaive, waive, what_if
from support.exports import make_project, write
from support.results import junit
from support.steady_team import SHIPPED, day, export
from support.weekly_run import run


@pytest.fixture
def project(tmp_path, clock):
    clock.append(day(20) + timedelta(1))
    write(tmp_path / "dates.csv", "".join(f"{name},{date}\n" for name, date in SHIPPED.items()))
    write(tmp_path / "inbox" / f"bugs-{day(20)}.csv", export([6] * 20))
    settings = f'[release]\nshipped = "dates.csv"\n[plan]\nrelease = {day(20)}\n'
    return make_project(tmp_path, settings + "[criteria]\ntests_passed = 1")


def result(project, hour, folder="results", **outcomes):
    return write(
        project.folder / folder / f"{hour}.xml", junit(f"{day(20)}T{hour:02}:00", **outcomes)
    )


def gate(project):
    return gate_of(project, status_of(project))


def mails(project):
    return len(list(project.outbox.iterdir()))


def test_new_results_shut_the_gate_until_a_run_and_mail_only_a_changed_decision(project):
    result(project, 1, a="pass", b="fail")
    assert (run(project).summary.go, mails(project)) == (False, 1)
    result(project, 2, b="pass")
    assert (run(project).summary.go, mails(project), gate(project).is_open) == (True, 2, True)
    result(project, 3, c="pass")
    assert status_of(project).results_waiting == ["results/3.xml"]
    assert gate(project).reason.endswith(
        "said go, but the result file results/3.xml has not been read."
    )
    report = run(project)
    assert (report.figures["tests"]["passed"], mails(project), gate(project).is_open) == (
        3,
        2,
        True,
    )
    mail_board(project, report, {"schedule"})
    assert mails(project) == 3


def test_results_are_read_once_and_outlive_their_files(project, monkeypatch):
    path = result(project, 1, a="pass", b="fail")
    first = run(project)
    with monkeypatch.context() as patch:
        patch.setattr(new_results, "read_results", None)
        assert run(project).edition.id == first.edition.id
    path.unlink()
    again = run(project)
    assert (again.edition.id, again.figures["tests"]["failing"]) == (first.edition.id, ["cart::b"])
    assert b"private words" not in project.database.read_bytes()
    forget(project, "1.xml")
    assert run(project).figures["tests"] is None


def test_touching_an_old_file_makes_it_no_newer(project):
    old = write(project.results / "a.xml", junit(a="pass"), age=900)
    write(project.results / "b.xml", junit(a="fail"), age=600)
    run(project)
    os.utime(old)
    assert run(project).figures["tests"]["failed"] == 1


@pytest.mark.parametrize("folder", ["results", "inbox"])
def test_a_half_written_file_is_named_and_tried_again(project, folder):
    result(project, 1, a="pass")
    path = write(project.folder / folder / "2.xml", junit(day(20), b="pass")[:-9])
    report = run(project)
    assert (report.summary.go, report.figures["tests"]["unread"]) == (False, [f"{folder}/2.xml"])
    write(path, junit(day(20), b="pass"))
    report = run(project)
    assert (report.figures["tests"]["passed"], gate(project).is_open) == (2, True)
    assert len(report.figures["input"]["files"]) == 1


def test_a_failing_test_can_be_waived_by_its_name(project):
    result(project, 1, a="pass", b="fail", c="fail")
    result(project, 2, suite="pay", c="fail")
    run(project)
    with pytest.raises(InputError, match="matches several tests"):
        waive(project, ["c"], "Renamed", "QA")
    waive(project, ["b", "cart::c"], "Renamed", "QA")
    assert not run(project).summary.go
    waive(project, ["pay::c"], "Deleted", "QA")
    assert run(project).summary.decision == "Go, with 3 tests waived"
    unwaive(project, ["b"])
    assert not run(project).summary.go


def test_a_waiver_of_the_whole_limit_expires_with_a_new_failure(project):
    result(project, 1, a="pass", b="fail")
    run(project)
    waive(project, ["tests_passed"], "Known", "QA")
    assert run(project).summary.go
    result(project, 2, b="pass", a="fail")
    assert not run(project).summary.go


def test_a_what_if_can_add_results_and_stores_none(project, tmp_path):
    path = result(project, 1, folder="elsewhere", a="fail")
    assert what_if(project, None, tests=[path]).series.activity.tests.failed == 1
    assert run(project).figures["tests"] is None


def test_a_burst_of_results_starts_one_run(project):
    run(project)
    watch, news = InboxWatch(project), []
    for second in range(12):
        if second < 5:
            result(project, second, folder="results/nightly", a="pass")
        news.append(watch.has_new_files(second))
    assert [second for second, arrived in enumerate(news) if arrived] == [7]


def test_a_waiver_of_missing_results_does_not_cover_failures_beside_a_broken_file(project):
    run(project)
    waive(project, ["tests_passed"], "The lab is down", "QA")
    assert run(project).summary.go
    result(project, 1, a="fail")
    write(project.results / "2.xml", "<testsuite")
    assert not run(project).summary.go


@pytest.mark.parametrize("target", ["gone", "results/nightly"])
def test_a_broken_link_is_reported_as_unread(project, target):
    result(project, 1, a="pass")
    (project.results / "nightly").symlink_to(project.folder / target)
    report = run(project)
    assert (report.summary.go, report.figures["tests"]["unread"]) == (False, ["results/nightly"])


def test_results_in_the_inbox_are_read_under_any_name(project):
    write(project.inbox / "manual.dat", f"Test,Date,Result\nPays,{day(20)},Fail")
    assert run(project).figures["tests"]["failing"] == ["Pays"]


def test_a_sheet_that_was_corrected_in_place_loses_its_warning(project):
    sheet = f"Test,Date,Result\nAdds,{day(20)},Pass\nPays,{day(20)},"
    write(project.results / "manual.csv", sheet + "Pased", age=900)
    assert "Pased" in " ".join(run(project).figures["warnings"])
    write(project.results / "manual.csv", sheet + "Passed", age=600)
    assert "Pased" not in " ".join(run(project).figures["warnings"])


def test_a_folder_that_is_slow_to_list_is_polled_less_often(project, monkeypatch):
    watch, looks = InboxWatch(project), []
    monkeypatch.setattr(watcher, "time", SimpleNamespace(thread_time=count(step=0.25).__next__))
    monkeypatch.setattr(watcher, "list_results", lambda _: looks.append(1) or {})
    for second in range(9):
        watch.has_new_files(second)
    assert len(looks) == 3
