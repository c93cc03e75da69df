"""Waivers, and the record of the decision at shipping."""

import re
from datetime import timedelta

import pytest
from pypdf import PdfReader

from srgm_report.tasks.assess import assess, prepare
from srgm_report.tasks.deliver.messages import report_message
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.project import ship, unship, unwaive, waive, what_if
from srgm_report.tasks.report import render
from support.assessing import sunday
from support.deciding import defect, states
from support.exports import make_project
from support.servers.mail import BOARD

BLOCKERS = defect(1), defect(2)


def test_the_board_is_notified_when_a_waiver_is_given_and_when_it_is_withdrawn(team, mail):
    team.configure(mail.settings())
    team.report(18, *BLOCKERS)
    waive(team.project, ["s-1"], "Behind a flag", "QA")
    assert team.report().summary.decision == "No go: 2 blockers are open (1 waived)"
    waive(team.project, ["S-2"], "Not in this edition", "QA")
    assert not team.gate().is_open
    report = team.report()
    criterion = report.figures["decision"]["criteria"]["open_blocker"]
    assert (criterion["state"], criterion["actual"], team.gate().is_open) == ("waived", 2, True)
    assert (criterion["waiver"]["by"], criterion["waiver"]["reason"]) == (
        "QA",
        "Not in this edition",
    )
    unwaive(team.project, ["S-1", "S-2"])
    team.report(), team.report()
    said = [re.search("No go|Go, w", each["Subject"])[0] for each in mail.to(BOARD[0])]
    assert said == ["No go", "No go", "Go, w", "No go"]
    assert "Behind a flag" in mail.to(BOARD[0])[2].get_body(["plain"]).get_content()


def test_a_waiver_expires_permanently_with_a_new_blocker_and_can_be_given_again(team):
    team.report(18, *BLOCKERS)
    waive(team.project, ["open_blocker"], "Agreed", "QA")
    assert team.report(19, *BLOCKERS).summary.go
    lapsed = team.report(20, *BLOCKERS, defect(3)).summary
    assert (lapsed.go, "has expired" in lapsed.waivers[0]) == (False, True)
    assert not team.report(21, *BLOCKERS, defect(3, status="Done", resolution="Fixed")).summary.go
    waive(team.project, ["open_blocker"], "Agreed again", "QA")
    assert team.report().summary.go


def test_a_waiver_is_for_one_release(team):
    team.report(18, *BLOCKERS)
    waive(team.project, ["open_blocker"], "Agreed", "QA")
    renamed = [[*row[:7], "3.3, 3.4"] for row in BLOCKERS]
    team.project = make_project(team.folder, '[release]\nversion = "3.4"')
    assert (
        states(team.report(19, *renamed, defect(9, "Minor", version="3.4")))["open_blocker"]
        == "not-met"
    )


def test_missing_defects_cannot_preserve_a_go_on_a_waived_goal(team):
    team.configure("[input]\nsnapshot = true")
    before = team.report(12)
    assert (before.figures["verdict"], states(before)["fall"]) == ("continue", "met")
    assert [each.criterion for each in waive(team.project, ["goal", "fall"], "Fair", "QA")] == [
        "goal"
    ]
    report = team.report()
    assert (report.figures["verdict"], report.summary.title) == (
        "continue",
        "Go, with the goal waived",
    )
    # A burst of defects appears and vanishes between two runs. Counting it would make the waiver
    # expire.
    burst = [[f"S-{n}", *defect(n, "Major")[1:6], sunday(12), "3.3"] for n in range(9)]
    team.export(13, *burst)
    team.export(14)
    report = team.report()
    assert (states(report)["data"], report.summary.go) == ("not-met", False)


@pytest.mark.parametrize(
    ("name", "reason", "message"),
    [
        ("data", "Fine", "srgm accept"),
        ("goal", "Fine", "nothing to waive"),
        ("S-7", "Fine", r"goal, fall, open_blocker.*S-1, S-2"),
        ("S-1", " \n", "needs a reason"),
    ],
)
def test_an_invalid_waiver_request_stores_nothing(team, name, reason, message):
    team.report(18, *BLOCKERS)
    with pytest.raises(InputError, match=message):
        waive(team.project, [name] if name == "goal" else ["S-2", name], reason, "QA")
    with pytest.raises(InputError, match="no waiver for S-2"):
        unwaive(team.project, ["S-2"])


def test_a_waivers_reason_is_escaped_and_shown_in_full(team, tmp_path):
    team.report(18, *BLOCKERS)
    reason = "<b>{{ 6 * 7 }}</b> " + "and so on " * 40 + "to the end"
    waive(team.project, ["open_blocker"], reason, "<i>QA</i>")
    found = what_if(team.project, None)
    inputs = prepare(found.series, team.project.settings, found.memory)
    report = render(assess(inputs, []), tmp_path / "out")
    mail = report_message(report, team.project.settings).get_body(["html"]).get_content()
    for page in (report.html.read_text(), mail):
        assert "&lt;b&gt;{{ 6 * 7 }}&lt;/b&gt;" in page
        assert "<i>" not in page
        assert "to the end" in page
    assert "by <i>QA</i> on" in PdfReader(report.pdf).pages[0].extract_text()


def test_the_closing_report_keeps_the_no_go_on_which_it_shipped(team):
    team.report(18, *BLOCKERS)
    ship(team.project, reason="The fair is on Monday")
    fixed = [defect(n, status="Done", resolution="Fixed") for n in (1, 2)]
    closing = team.report(19, *fixed)
    assert closing.summary.title == "Shipped on 11 May 2026, on a no-go"
    assert (
        "2 blockers were open”. The reason for shipping was: “The fair is on"
        in closing.summary.reason
    )
    assert closing.figures["decision"]["criteria"]["open_blocker"]["ids"] == ["S-1", "S-2"]
    assert closing.figures["shipping"]["decided_as_of"] == str(sunday(18))
    with pytest.raises(InputError, match="the release shipped on"):
        waive(team.project, ["S-1"], "Too late", "QA")
    ship(team.project, "3.3", sunday(18))
    assert team.report().figures["shipping"]["reason"] == "The fair is on Monday"


def test_the_gate_is_shut_after_shipping_on_a_go(team):
    team.report(18)
    ship(team.project)
    assert team.report().summary.title == "Shipped on 11 May 2026, on a go"
    assert not team.gate().is_open
    unship(team.project)
    assert (team.report().summary.go, team.gate().is_open) == (True, True)


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ("time", "over 8 days old"),
        ("export", "a newer export"),
        ("setting", "settings have changed"),
    ],
)
def test_a_go_that_is_out_of_date_is_recorded_as_a_no_go(team, clock, change, why):
    team.report(18)
    if change == "time":
        clock.append(sunday(18) + timedelta(9))
    elif change == "export":
        team.export(19, *BLOCKERS)
    else:
        team.configure("[goal]\nfound = 0.99")
    ship(team.project)
    closing = team.report()
    assert (closing.figures["decision"]["go"], states(closing)["current"]) == (False, "not-met")
    assert why in closing.summary.reason


def test_a_late_entry_records_the_report_of_its_day(team):
    team.report(18, *BLOCKERS)
    team.report(19, *(defect(n, status="Done", resolution="Fixed") for n in (1, 2)))
    _, shipment = ship(team.project, day=sunday(18) + timedelta(2))
    assert (shipment.as_of, shipment.decision.go) == (sunday(18), False)


def test_a_ship_date_from_the_settings_records_the_decision_or_says_there_was_none(team):
    team.report(18, *BLOCKERS)
    for week, title in ((19, "Shipped on 17 May 2026, on a no-go"), (17, "Shipped on 3 May 2026")):
        team.configure(f'shipped = {{ "3.3" = {sunday(week)} }}\n[goal]\nfound = 0.95')
        closing = team.report(19, *BLOCKERS).summary
        assert (closing.title, "No decision is on record" in closing.reason) == (title, week == 17)
        assert "2 blockers were open" in closing.reason


def test_a_go_superseded_by_a_newer_export_is_a_no_go_however_late_it_is_entered(team, clock):
    team.report(18)
    team.export(19, *BLOCKERS)
    clock.append(sunday(19) + timedelta(2))
    assert not ship(team.project, day=sunday(19) + timedelta(1))[1].decision.go
    unship(team.project)
    team.configure(f'shipped = {{ "3.3" = {sunday(19)} }}\n[goal]\nfound = 0.95')
    assert "a newer export had arrived" in team.report().summary.reason


def test_a_corrected_record_is_mailed_and_offers_no_remedy(team, mail):
    team.configure(mail.settings())
    team.report(18, *BLOCKERS)
    for reason in ("", "The fair", "The fair"):
        ship(team.project, "3.3", sunday(18), reason)
        team.report()
    texts = [each.get_body(["plain"]).get_content() for each in mail.to(BOARD[0])]
    assert [("The fair" in text, "Fix or waive" in text) for text in texts] == [
        (False, True),
        (False, False),
        (True, False),
    ]


def test_without_versions_a_waiver_ends_where_the_next_release_starts(team):
    team.project = make_project(team.folder)
    team.report(18, *BLOCKERS)
    waive(team.project, ["open_blocker"], "Agreed", "QA")
    assert states(team.report())["open_blocker"] == "waived"
    team.project = make_project(team.folder, "[input]\nstart = 2026-01-12")
    assert states(team.report())["open_blocker"] == "not-met"


def test_a_go_on_a_waived_goal_does_not_promise_that_testing_will_be_complete(team):
    team.report(12)
    waive(team.project, ["goal", "fall"], "The fair is on Monday", "The board")
    summary = team.report().summary
    assert summary.go
    assert summary.reason.startswith("Testing alone would not justify a go")
    assert "should be complete" not in summary.reason
