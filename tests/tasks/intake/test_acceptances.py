"""An approval does not cover data that a later change of settings hides."""

import pytest

from srgm_report.tasks.intake import accept
from support.exports import make_project, write
from support.steady_team import CUT_BACK, SHIPPED, START, day, export, records
from support.weekly_run import run


def configured(folder, plan=20, only=(), limit=144):
    write(folder / "dates.csv", "".join(f"{name},{date}\n" for name, date in SHIPPED.items()))
    return make_project(
        folder,
        f'[release]\nshipped = "dates.csv"\n[plan]\nrelease = {day(plan)}\n'
        f"[goal]\nmax_escapes = {limit}\n[input.only]\ncomponents = {list(only)}",
    )


def causes(project):
    return [each["cause"] for each in run(project).figures["stop_in_doubt"]]


def test_a_plan_that_is_mistyped_after_an_acceptance_is_questioned(tmp_path):
    path = write(tmp_path / "inbox" / f"bugs-{day(11)}.csv", export([6] * 11))
    accept(configured(tmp_path), [path.name])
    mistyped = configured(tmp_path, plan=3)
    assert causes(mistyped) == ["short plan"]
    accept(mistyped, [path.name])
    assert run(mistyped).summary.go


@pytest.mark.parametrize("before", [(), ("api", "ui", "db", "Basket")])
def test_a_filter_that_is_narrowed_after_an_acceptance_is_questioned(tmp_path, before):
    basket = records("2.5", START + 14, [11] * 6, {5: "Basket"})
    path = write(tmp_path / "inbox" / f"bugs-{day(20)}.csv", export(CUT_BACK, basket))
    accept(configured(tmp_path, only=before, limit=48), [path.name])
    narrowed = configured(tmp_path, only=("api", "ui", "db"), limit=48)
    assert causes(narrowed) == ["excluded"]
    accept(narrowed, [path.name])
    assert run(narrowed).summary.go


@pytest.mark.parametrize(("plan", "go"), [(20, True), (22, False)])
def test_a_wider_filter_keeps_an_approval_but_an_earlier_plan_expires_it(tmp_path, plan, go):
    path = write(tmp_path / "inbox" / f"bugs-{day(20)}.csv", export(CUT_BACK))
    accept(configured(tmp_path, plan=plan, only=("api", "ui", "db"), limit=48), [path.name])
    assert run(configured(tmp_path, only=("API", "ui", "db", "Basket"), limit=48)).summary.go == go
