"""A previous release's data ends where the exports stop including that release."""

from datetime import date

import pytest

from srgm_report.tasks.intake import accept, import_inbox, stored_series
from srgm_report.tasks.report.wording.escapes import missing_record
from srgm_report.tasks.series import read_series
from srgm_report.tasks.settings import Settings
from support.assessing import assess_quickly, sunday
from support.exports import make_project, tracker, write

TESTING, SHIPPED = [8] * 10, sunday(10)


def between(content, first, last, version=""):
    header, *lines = content.splitlines()
    at = header.split(",").index("Created")
    kept = [
        line
        for line in lines
        if sunday(first) < date.fromisoformat(line.split(",")[at][:10]) <= sunday(last)
        and line.endswith(version)
    ]
    return "\n".join([header, *kept])


def series_from(folder, field, exports, shipped=SHIPPED):
    """Build a series from exports given as (first week, last week, optional version filter)."""
    content = tracker(("1.0", 0, TESTING + field), ("1.1", 12, [9] * 28))
    files = [write(folder / f"{sunday(e[1])}.csv", between(content, *e)) for e in exports]
    release = {"version": "1.1", "shipped": {"1.0": shipped} if shipped else {}}
    return read_series(files, Settings(name="Test", release=release), None)


@pytest.mark.parametrize(
    ("field", "exports", "last_week"),
    [
        ([1] * 26, [(0, 20), (0, 40, "1.1")], 20),
        ([1] * 26, [(0, 10), (0, 40, "1.1")], 10),
        ([5] * 26, [(0, 14), (14, 20), (20, 40, "1.1")], 20),
        ([1] * 10, [(0, 14), (14, 20), (20, 40)], 40),
        ([1] * 26, [(0, 20), (0, 40)], 40),
    ],
    ids=["full exports", "from shipping on", "busy increments", "quiet increments", "not left out"],
)
def test_a_previous_release_ends_with_the_last_export_that_covers_it(
    tmp_path, field, exports, last_week
):
    series = series_from(tmp_path, field, exports)
    assert series.earlier[0].periods[-1].end == sunday(last_week)
    (shown,) = assess_quickly(series).shipping.shown
    assert shown.escapes == (sum(field) if last_week == 40 else None)


def test_the_report_says_why_the_escaped_defects_are_not_known(tmp_path):
    assessment = assess_quickly(series_from(tmp_path, [1] * 26, [(0, 10), (0, 40, "1.1")]))
    assert "the exports no longer include 1.0" in missing_record(assessment)


def test_a_dropped_release_is_detected_without_a_ship_date(tmp_path):
    series = series_from(tmp_path, [4] * 26, [(0, 20), (0, 40, "1.1")], shipped=None)
    assert series.earlier[0].periods[-1].end == sunday(20)


def test_a_dropped_release_is_detected_in_a_separate_project(tmp_path):
    content = tracker(("1.0", 0, TESTING + [1] * 26), ("1.1", 12, [9] * 28))
    old = make_project(tmp_path / "old", f'[release]\nversion = "1.0"\nshipped."1.0" = {SHIPPED}')
    for each in ((0, 20), (0, 40, "1.1")):
        export = write(old.inbox / f"jira-{sunday(each[1])}.csv", between(content, *each))
        if import_inbox(old).held:
            accept(old, [export.name])
    new = make_project(tmp_path / "new", '[release]\nearlier = ["../old"]')
    write(new.inbox / f"jira-{sunday(40)}.csv", between(content, 0, 40, "1.1"))
    (earlier,) = stored_series(new, import_inbox(new)).earlier
    assert (earlier.unseen_since, earlier.periods[-1].end) == (sunday(20), sunday(20))
