"""When a waiver holds, and when it expires."""

from dataclasses import replace
from datetime import datetime

import pytest

from srgm_report.tasks.criteria import Criterion, Waiver, waiving

GOAL = Criterion(name="goal", state="not-met", limit=0.9, actual=0.8)
OPEN = Criterion(name="open_s1", state="not-met", limit=0, actual=2, ids=("a", "b"), severity="S1")


def with_waivers(criterion, waivers, lapsed, found=100):
    return waiving.with_waivers(criterion, waivers, lapsed, found)


def waiver(criterion, defect=""):
    as_it_stood = {} if defect else {"actual": criterion.actual, "ids": criterion.suspects}
    given = {"release": None, "reason": "Agreed", "by": "QA", "at": datetime(2026, 1, 5)}
    return Waiver(criterion=criterion.name, defect=defect, found=100, **as_it_stood, **given)


def with_ids(*ids, **more):
    return replace(OPEN, ids=ids, actual=len(ids), **more)


@pytest.mark.parametrize(
    ("then", "now", "holds"),
    [(0.8, 0.8, True), (0.8, 0.71, True), (0.8, 0.7, False), (0.3, 0.2, False), (0.5, 0.89, True),
     (None, None, True), (None, 0.5, False), (0.5, None, False)],
)  # fmt: skip
def test_a_waiver_holds_while_the_probability_drops_by_less_than_ten_points(then, now, holds):
    given = waiver(replace(GOAL, actual=then))
    result = with_waivers(replace(GOAL, actual=now), [given], ())
    assert (result.state == "waived", result.waivers, result.lapsed) == (
        (True, (given,), ()) if holds else (False, (), (given,))
    )


@pytest.mark.parametrize(("ids", "state"), [("ab", "waived"), ("b", "waived"), ("bc", "not-met")])
def test_a_waived_limit_expires_with_a_new_defect_even_if_another_is_fixed(ids, state):
    assert with_waivers(with_ids(*ids), [waiver(OPEN)], ()).state == state


def test_a_new_defect_that_is_waived_by_itself_leaves_the_limit_waived():
    assert with_waivers(with_ids(*"abc"), [waiver(OPEN), waiver(OPEN, "c")], ()).state == "waived"


def test_an_expired_waiver_stays_expired():
    assert with_waivers(OPEN, [waiver(OPEN)], [waiver(OPEN)]).state == "not-met"


@pytest.mark.parametrize(
    ("criterion", "waived", "state"),
    [
        (OPEN, "a", "not-met"),
        (OPEN, "ab", "waived"),
        (replace(OPEN, limit=1), "a", "waived"),
        (replace(OPEN, limit=1), "z", "not-met"),
        (with_ids("a", unsure=("u",)), "a", "not-met"),
        (with_ids("a", unsure=("u",)), "au", "waived"),
        (with_ids("a", unsure=("u",), is_default=True), "a", "waived"),
    ],
)
def test_single_defects_are_set_aside_until_the_rest_are_within_the_limit(criterion, waived, state):
    result = with_waivers(criterion, [waiver(OPEN, id) for id in waived], ())
    assert (result.state, result.actual) == (state, criterion.actual)


def test_a_waiver_changes_neither_another_criterion_nor_one_that_is_met():
    met = replace(GOAL, state="met", actual=0.95)
    assert [with_waivers(each, [waiver(GOAL)], ()) for each in (OPEN, met)] == [OPEN, met]


@pytest.mark.parametrize(
    ("probability", "found", "holds"),
    [(0.09, 110, True), (0.09, 111, False), (None, 111, False), (0.1, 200, True)],
)
def test_a_waiver_of_a_probability_under_ten_percent_expires_with_a_tenth_more_defects(
    probability, found, holds
):
    goal = replace(GOAL, actual=probability)
    assert with_waivers(goal, [waiver(goal)], (), found).passes == holds


def test_waiving_more_skipped_tests_than_were_planned_covers_the_share_run():
    skipped = tuple("abcde")
    run = Criterion(name="tests_run", state="not-met", limit=0.9, actual=0.6, ids=skipped, out_of=5)
    assert with_waivers(run, [waiver(run, name) for name in skipped], ()).state == "waived"
