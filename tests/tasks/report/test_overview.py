"""The page on several projects."""

from datetime import timedelta

import pytest
from lxml import html

from srgm_report.flows.overview_keeper import OverviewKeeper
from support.assessing import sunday
from support.deciding import Team, defect

pytestmark = pytest.mark.usefixtures("without_replays", "strict_goal")


def rows_in(folder):
    page = html.parse(folder / "overview.html")
    return [[cell.text_content() for cell in row][1:5] for row in page.xpath("//tbody/tr[1]")]


def test_it_lists_the_worst_first_and_is_kept_current(tmp_path, clock):
    ready, blocked = (Team(tmp_path / name, clock) for name in ("ready", "blocked"))
    planned = Team(tmp_path / "planned", clock, f"[plan]\nrelease = {sunday(40)}\n")
    planned.report(9)
    ready.report(18)
    blocked.report(18, defect(1), defect(2))
    keeper = OverviewKeeper([ready.folder, planned.folder, tmp_path, blocked.folder], tmp_path)
    keeper.tend(0)
    worst, missing, on_track, best = rows_in(tmp_path)
    assert (worst, best) == (["No go", "–", "Now", "2 blockers"], ["Go", "–", "Now", "None"])
    assert (missing[0], on_track[:2]) == ("No report", ["On track", "11 Oct 2026"])
    assert (
        f'href="ready/reports/{sunday(18)}/report.html"' in (tmp_path / "overview.html").read_text()
    )

    blocked.report(19, *(defect(n, status="Closed", resolution="Fixed") for n in (1, 2)))
    clock.append(sunday(19) + timedelta(3))
    keeper.tend(1)
    statuses = [row[0] for row in rows_in(tmp_path)]
    assert statuses == ["Go, but out of date", "No report", "On track", "Go"]
