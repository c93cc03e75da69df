"""A project around the day on which its release ships."""

from datetime import date, timedelta

import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.intake import import_inbox, stored_series
from srgm_report.tasks.project import ship, unship
from srgm_report.tasks.settings import Project
from support.assessing import sunday
from support.exports import FALLING, as_csv, make_project, rows, write
from support.servers.mail import BOARD, OWNER
from support.shipping import LAST_START, PLAN, SHIPPED, export
from support.weekly_run import run


@pytest.fixture(autouse=True)
def today(monkeypatch):
    days = [sunday(LAST_START + 12)]
    monkeypatch.setattr(Project, "today", lambda _: days[-1])
    return days


def project_with(folder, more="", **shipped):
    table = "".join(f"{version},{day}\n" for version, day in (SHIPPED | shipped).items())
    write(folder / "releases.csv", table)
    return make_project(folder, f'[release]\nshipped = "releases.csv"\n{more}')


def drop(project, own, more=()):
    write(project.inbox / f"jira-{sunday(LAST_START + len(own))}.csv", export(own, more=more))


def series_of(project):
    return stored_series(project, import_inbox(project))


def test_the_owner_is_asked_and_the_board_gets_one_closing_report(tmp_path, mail):
    project = project_with(tmp_path, f"[plan]\nrelease = {PLAN}\n{mail.settings()}")
    drop(project, [8] * 9)
    forecast = run(project).figures["shipping"]["escapes"]
    drop(project, [8] * 11)
    run(project), run(project)
    (question,) = (m for m in mail.to(OWNER) if "has the release shipped" in m["Subject"])
    assert f"srgm ship {project.folder} 1.4" in question.get_content()

    assert ship(project, day=PLAN)[0][:2] == ("1.4", PLAN)
    closing = run(project).figures["shipping"]
    assert (closing["so_far"], closing["escapes"]) == (8, forecast)
    drop(project, [8] * 11 + [3])
    assert run(project).figures["shipping"]["so_far"] == 11
    assert ["Shipped on" in m["Subject"] for m in mail.to(BOARD[0])] == [False, False, True]


def test_the_closing_report_comes_before_the_next_releases_first(tmp_path, mail):
    project = project_with(tmp_path, mail.settings(), **{"1.4": PLAN})
    following = [("1.5", LAST_START + 7, [6, 6])]
    drop(project, [8] * 9, following)
    run(project)
    drop(project, [8] * 11, following)
    titles = [(each.release, each.title[:7]) for each in (run(project).summary for _ in range(2))]
    assert (titles[0], titles[1][0]) == (("1.4", "Shipped"), "1.5")


def test_a_ship_date_listed_in_advance_makes_the_release_late_when_it_passes(tmp_path, today):
    project = project_with(tmp_path, **{"1.4": PLAN})
    today.append(PLAN - timedelta(1))
    import_inbox(project)
    today.pop()
    drop(project, [8] * 11)
    assert (series_of(project).is_late, series_of(project).shipped) == (True, None)
    ship(project, "1.4.0", PLAN + timedelta(2))
    assert series_of(project).shipped == PLAN + timedelta(2)
    unship(project)
    assert series_of(project).is_late


def test_shipping_is_known_before_the_next_export_and_uses_up_the_plan(tmp_path, today):
    project = project_with(tmp_path, f"[plan]\nrelease = {sunday(LAST_START + 16)}")
    drop(project, [8] * 11)
    ship(project)
    assert series_of(project).shipped == today[-1]
    drop(project, [8] * 11 + [0] * 3, [("1.5", LAST_START + 12, [6, 6])])
    assert (series_of(project).version, series_of(project).plan) == ("1.5", None)


@pytest.mark.parametrize(
    ("version", "day", "message"),
    [
        ("9.9", None, 'no defect of release "9.9".*Its releases are 1.4'),
        ("1.4", date(2099, 1, 1), "is in the future"),
        ("1.4", sunday(3), "its testing began on"),
        ("1.3", None, "already shipped on"),
    ],
)
def test_a_version_or_day_that_cannot_be_right_is_refused(tmp_path, version, day, message):
    project = project_with(tmp_path)
    drop(project, [8] * 11)
    with pytest.raises(InputError, match=message):
        ship(project, version, day)


def test_a_project_without_versions_ships_too_and_goes_on_with_its_next_plan(tmp_path):
    project = make_project(tmp_path)
    write(project.inbox / f"jira-{sunday(12)}.csv", as_csv(rows(FALLING)))
    ship(project, day=sunday(10))
    assert (series_of(project).shipped, series_of(project).counted) == (sunday(10), sum(FALLING))
    series = series_of(make_project(tmp_path, f"[plan]\nrelease = {sunday(30)}"))
    assert (series.shipped, series.plan, series.counted) == (None, sunday(30), sum(FALLING[10:]))


def test_a_plan_that_was_set_for_the_next_release_before_shipping_is_kept_for_it(tmp_path):
    project = project_with(tmp_path, f"[plan]\nrelease = {sunday(LAST_START + 40)}")
    drop(project, [8] * 11 + [0] * 3, [("1.5", LAST_START + 12, [6, 6])])
    ship(project, "1.4", PLAN)
    assert (series_of(project).version, series_of(project).plan) == ("1.5", sunday(LAST_START + 40))


def test_a_full_mailbox_does_not_make_the_closing_report_repeat(tmp_path, mail, monkeypatch):
    mail.replies = {BOARD[1]: ["452 Mailbox full"] * 9}
    project = project_with(tmp_path, mail.settings(), **{"1.4": PLAN})
    for weeks in (11, 12):
        drop(project, [8] * weeks)
        run(project)
    assert len(mail.to(BOARD[0])) == 1
