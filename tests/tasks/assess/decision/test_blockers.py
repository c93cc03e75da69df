"""A blocker is cleared by a fix, a waiver or the owner's approval."""

from datetime import timedelta

import pytest

from srgm_report.tasks.criteria import wording
from srgm_report.tasks.intake import accept
from srgm_report.tasks.project import waive
from support.assessing import assess_quickly, sunday
from support.deciding import defect, found_by
from support.exports import as_csv, read
from support.servers.mail import OWNER
from support.steady_team import SHIPPED, START, STARTS, day, export, records
from support.stopping import VERSIONED

pytestmark = pytest.mark.usefixtures("without_replays")

WITHOUT_A_FIX = {
    "won't fix": defect(1, status="Closed", resolution="Won't Fix"),
    "auto-closed": defect(1, status="Closed", resolution="Auto Closed"),
    "invalid": defect(1, status="Closed", resolution="Invalid"),
    "an unknown resolution": defect(1, status="Closed", resolution="Triaged away"),
    "downgraded": defect(1, "Major"),
}


def blocking(report):
    return report.decision["open_blocker"].ids


@pytest.mark.parametrize("changed", WITHOUT_A_FIX.values(), ids=WITHOUT_A_FIX)
def test_a_blocker_removed_without_a_fix_blocks_until_it_is_accepted(team, changed):
    team.report(18, defect(1))
    report = team.report(19, changed)
    assert (blocking(report), report.summary.go) == (("S-1",), False)
    accept(team.project)
    assert team.report().summary.go
    assert team.report(20, changed).summary.go


@pytest.mark.parametrize("status", ["Failed QA", "Fix failed", "Verification failed"])
def test_a_fix_that_failed_verification_leaves_the_blocker_open(team, status):
    team.report(18, defect(1))
    assert not team.report(19, defect(1, status=status, resolution="Fixed")).summary.go


def test_a_waiver_clears_a_blocker_that_was_closed_without_a_fix(team):
    team.report(18, defect(1))
    team.report(19, WITHOUT_A_FIX["won't fix"])
    waive(team.project, ["S-1"], "Agreed", "QA")
    assert team.report().summary.go


@pytest.mark.parametrize(("closed_in", "ids"), [(17, ("S-1",)), (13, ())])
def test_a_single_export_shows_a_recent_closure_without_a_fix_by_its_date(tmp_path, closed_in, ids):
    table = [[*row, row[6] if row[2] == "Done" else ""] for row in found_by(18)]
    table.append([*WITHOUT_A_FIX["won't fix"], sunday(closed_in)])
    series = read(tmp_path, as_csv(table, [*VERSIONED, "Resolved"]), as_of=sunday(18))
    assert blocking(assess_quickly(series)) == ids


def test_a_downgraded_blocker_counts_for_four_weeks(team):
    team.report(18, defect(1))
    found = [blocking(team.report(week, defect(1, "Major"))) for week in (19, 22, 23)]
    assert found == [("S-1",), ("S-1",), ()]


def test_a_later_fix_clears_a_downgraded_blocker(team):
    team.report(18, defect(1))
    team.report(19, defect(1, "Major"))
    assert team.report(20, defect(1, "Major", "Done", "Fixed")).summary.go


@pytest.mark.parametrize(
    "settings",
    ['[input.values]\nBlocker = "minor"', '[input.only]\ncomponents = ["api", "db"]'],
    ids=["regraded", "filtered out"],
)
def test_changing_a_setting_does_not_clear_a_blocker(team, settings):
    team.report(18, defect(1))
    team.configure(settings)
    assert [blocking(team.report()) for _ in range(2)] == [("S-1",)] * 2


@pytest.mark.parametrize("resolution", ["Duplicate", "Cannot Reproduce"])
def test_a_duplicate_or_unreproducible_blocker_is_noted_but_does_not_block(team, resolution):
    team.report(18, defect(1))
    report = team.report(19, defect(1, status="Closed", resolution=resolution))
    (note,) = (f for f in report.figures["findings"] if f["cause"] == "rejected blocker")
    assert (report.summary.go, note["ids"], note["level"]) == (True, ["S-1"], "note")


def test_the_owner_gets_one_mail_with_one_command_for_all_of_a_weeks_findings(team, mail):
    team.configure(f"[input]\nsnapshot = true\n{mail.settings()}")
    team.report(18, defect(1), defect(2))
    team.report(19, WITHOUT_A_FIX["won't fix"])
    (notice,) = (each.get_content() for each in mail.to(OWNER))
    assert ("S-1" in notice, "S-2" in notice, notice.count("srgm accept")) == (True, True, 1)


def test_the_higher_of_severity_and_priority_counts(tmp_path):
    content = f"Id,Created,Status,Severity,Priority\n1,{sunday(1)},Open,Major,Blocker"
    assert assess_quickly(read(tmp_path, content)).decision["open_blocker"].ids == ("1",)


@pytest.mark.parametrize("cells", [{1: "Finding"}, {7: "3.2"}], ids=["type", "version"])
def test_a_blocker_with_an_unknown_type_or_another_version_is_noted(tmp_path, cells):
    misfiled = [cells.get(*cell) for cell in enumerate(defect(1))]
    series = read(tmp_path, as_csv([*found_by(), misfiled], VERSIONED), release={"version": "3.3"})
    (note,) = (f for f in assess_quickly(series).findings if f.cause == "other blocker")
    assert note.ids == ("S-1",)


def open_blockers(version, start, count):
    return records(version, start, [count], {2: "Open", 3: "", 4: "Blocker"})


def test_a_blocker_without_a_version_counts_only_from_the_previous_ship_date(tmp_path):
    shipped = SHIPPED | {"2.4": day(5)}
    before, after = (open_blockers("", START + week, 1) for week in (2, 8))
    content = export([6] * 20, before + after)
    series = read(tmp_path, content, release={"shipped": shipped, "version": "2.5"})
    assert assess_quickly(series).decision["open_blocker"].ids == (after[0][0],)


def test_a_team_that_always_ships_with_open_blockers_is_shown_the_setting(tmp_path):
    usual = zip(STARTS.items(), (2, 4, 3), strict=True)
    more = [row for (name, start), count in usual for row in open_blockers(name, start + 1, count)]
    content = export([6] * 20, more + open_blockers("2.5", START + 1, 1))
    release = {"shipped": SHIPPED, "version": "2.5"}
    series = read(tmp_path, content, as_of=day(20) - timedelta(1), release=release)
    criterion = assess_quickly(series).decision["open_blocker"]
    assert criterion.shipped_with == (2, 4, 3)
    assert "criteria.open" in wording.usual_practice(criterion)
