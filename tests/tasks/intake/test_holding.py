"""Which exports are held or imported, and how the owner accepts or forgets them."""

import json
import re
from datetime import date, timedelta

import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.intake import (
    accept,
    forget,
    has_waiting_files,
    import_inbox,
    stored_series,
)
from srgm_report.tasks.project import status_of
from support.exports import FALLING, HEADER, as_csv, doubts, make_project, rows, weekly, write

ALL = rows(FALLING)
LARGE = rows([300, 330, 310, 280, 240, 200, 175])
NEXT = "jira-2026-04-05.csv"


def drop(project, **files):
    for name, content in files.items():
        write(project.inbox / name, content if isinstance(content, str) else as_csv(content))
    return import_inbox(project)


def counts(project):
    return weekly(stored_series(project, import_inbox(project)))


def renamed(table, key):
    return [[row[0].replace("APP", key), *row[1:]] for row in table]


@pytest.fixture
def project(tmp_path):
    project = make_project(tmp_path)
    assert not drop(project, **{"jira-2026-03-29.csv": ALL}).held
    return project


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (
            renamed(rows([90] * 5), "WEB"),
            "another product: its IDs have WEB as their prefix, whereas this project's have APP",
        ),
        (
            rows(FALLING, date(2025, 9, 1)),
            "another product: 178 of its IDs are already in the history",
        ),
        (ALL[:120], "looks cut off: it ends on"),
        ([row for row in ALL if row[2] != "Open"], "no open defects, and lacks 17"),
        ([row for row in ALL if row[2] == "Open"], "no closed defects, and lacks 161"),
        ([*ALL, *([f"APP-{900 + n}", *ALL[n][1:]] for n in range(40))], "it adds 40"),
        ([[r[0], "Task", *r[2:]] if n % 3 else r for n, r in enumerate(ALL)], "removes 117"),
    ],
)
def test_a_suspicious_export_is_held_and_changes_nothing(project, table, reason):
    (held,) = drop(project, **{NEXT: table}).held
    assert reason in held.reason
    before = "178 defects in 12 weeks up to 2026-03-29, 17 of them open"
    assert re.search(
        rf"project has {before}(. With it, there would be|, with or without)", held.reason
    )
    assert held.reason.endswith(f"srgm accept {project.folder} {NEXT}")
    assert (counts(project), has_waiting_files(project)) == (FALLING, False)
    assert import_inbox(project).held == (held,)
    assert not drop(project, **{"jira-2026-04-12.csv": rows([*FALLING, 1, 1])}).held


@pytest.mark.parametrize(
    "table",
    [
        rows([*FALLING, 25]),
        rows([*FALLING, 25])[178:],
        [[r[0], r[1], "Open", "", *r[4:]] for r in rows([*FALLING, 25])[178:]],
        [[r[0], r[1], "Done", "Fixed", *r[4:]] for r in ALL],
        [[r[0], r[1], "Done", "Duplicate", *r[4:]] if n % 4 == 0 else r for n, r in enumerate(ALL)],
        [[r[0], r[1], "Done", "Duplicate", *r[4:]] for r in ALL[:100:3]],
    ],
    ids=["full", "increment", "new ones only", "all fixed", "triage", "triage as an increment"],
)
def test_an_ordinary_weekly_export_is_imported(project, table):
    intake = drop(project, **{NEXT: table})
    assert (intake.imported, intake.held) == ((NEXT,), ())


def test_an_export_that_has_lost_its_versions_is_held(tmp_path):
    project = make_project(tmp_path, '[release]\nversion = "latest"')
    drop(project, **{"a-2026-03-29.csv": as_csv([[*r, "4.2"] for r in ALL], [*HEADER, "Version"])})
    assert (
        "no longer shows the defects of release 4.2" in drop(project, **{NEXT: ALL}).held[0].reason
    )


def test_a_first_export_at_the_cap_is_held_until_its_other_page_comes(tmp_path):
    project = make_project(tmp_path)
    with pytest.raises(InputError, match="exactly 1,000 records"):
        stored_series(project, drop(project, **{"one.csv": LARGE[:1000]}))
    assert drop(project, **{"two.csv": LARGE[1000:]}).held == ()
    series = stored_series(project, import_inbox(project))
    assert (series.counted, doubts(series)) == (1835, [])


def test_pages_that_come_together_are_judged_together(tmp_path):
    project = make_project(tmp_path)
    for day in ("2026-02-22", "2026-02-23"):
        table = LARGE if day.endswith("2") else renamed(LARGE, "APP")[::-1]
        assert not drop(
            project, **{f"a-{day}.csv": table[:1000], f"b-{day}.csv": table[1000:]}
        ).held
    assert not stored_series(project, import_inbox(project)).cut_off


def test_a_page_of_json_that_says_there_is_more_is_held(project):
    issues = [{"key": f"APP-{n}", "fields": {"created": "2026-04-01"}} for n in range(200, 207)]
    held = drop(project, **{NEXT: json.dumps({"total": 60, "issues": issues})}).held
    assert "reports 60 records" in held[0].reason


def test_accepting_imports_a_held_export_with_the_owners_approval(tmp_path):
    project = make_project(tmp_path)
    drop(project, **{"one.csv": LARGE[:1000]})
    accept(project, ["one.csv"])
    series = stored_series(project, intake := import_inbox(project))
    assert (series.counted, series.cut_off, intake.held) == (1000, False, ())
    with pytest.raises(InputError, match=r"has no file named two\.csv. It contains one\.csv"):
        accept(project, ["two.csv"])


@pytest.mark.parametrize("keep_files", [True, False])
def test_after_forgetting_it_is_as_if_the_file_had_never_come(project, keep_files):
    before = stored_series(project, import_inbox(project))
    wrong = [[r[0], r[1], "Open", "", *r[4:6], "2026-04-01"] for r in rows([200])]
    drop(project, **{NEXT: wrong})
    accept(project, [NEXT])
    assert counts(project) == [200]
    for path in [] if keep_files else list(project.inbox.iterdir()):
        path.unlink()
    assert forget(project, NEXT) == 0
    assert stored_series(project, import_inbox(project)) == before
    assert not has_waiting_files(project)
    assert [each.state for each in status_of(project).exports] == ["taken", "forgotten"]
    with pytest.raises(InputError, match=r"no export named other\.csv"):
        forget(project, "other.csv")


def test_the_same_bytes_under_a_later_date_are_a_quiet_week_only_once_accepted(project):
    series = stored_series(project, drop(project, **{NEXT: ALL}))
    assert (weekly(series), series.as_of) == (FALLING, date(2026, 3, 29))
    assert "It is identical to jira-2026-03-29.csv" in " ".join(series.warnings)
    assert accept(project) == [NEXT]
    series = stored_series(project, import_inbox(project))
    assert (weekly(series), series.as_of) == ([*FALLING, 0], date(2026, 4, 5))
    forget(project, NEXT)
    assert counts(project) == FALLING


def test_an_old_file_under_a_new_date_is_held_and_a_future_date_is_ignored(project):
    drop(project, **{NEXT: rows([*FALLING, 2])})
    assert "although newer exports" in drop(project, **{"a-2026-04-12.csv": ALL}).held[0].reason
    drop(project, **{f"a-{date.today() + timedelta(60)}.csv": rows([*FALLING, 2])})
    assert counts(project) == [*FALLING, 2]


@pytest.mark.parametrize("stored_with_ids", [True, False])
def test_issues_that_move_to_another_project_count_once(tmp_path, stored_with_ids):
    def with_ids(table):
        return as_csv([[*row, 10_000 + n] for n, row in enumerate(table)], [*HEADER, "Issue id"])

    project = make_project(tmp_path)
    drop(project, **{"a-2026-03-29.csv": with_ids(ALL) if stored_with_ids else ALL})
    intake = drop(project, **{NEXT: with_ids(renamed(rows([*FALLING, 3]), "NEW"))})
    series = stored_series(project, intake)
    assert (intake.held, weekly(series)) == ((), [*FALLING, 3])
    assert not any("lacks" in warning for warning in series.warnings)


def test_records_that_vanish_from_a_full_export_are_pointed_out(project):
    series = stored_series(project, drop(project, **{NEXT: rows([*FALLING, 1])[2:]}))
    assert "lacks 2 records that previous exports contained (APP-1, APP-2)" in " ".join(
        series.warnings
    )


@pytest.mark.parametrize("name", ["jira-2026-05-31.csv", NEXT])
def test_a_copy_that_is_replaced_before_any_report_leaves_no_quiet_weeks(project, name):
    drop(project, **{"jira-2026-05-31.csv": ALL})
    (project.inbox / "jira-2026-05-31.csv").unlink()
    series = stored_series(project, drop(project, **{name: rows([*FALLING, 4])}))
    assert (series.contents.sources[-1].name, series.contents.sources[-1].identical_to) == (
        name,
        "",
    )
    assert (series.counted, name) == (sum(FALLING) + 4, f"jira-{series.as_of}.csv")
