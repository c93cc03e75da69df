"""Page one agrees with itself, whatever the settings."""

import re
from datetime import timedelta
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from srgm_report.tasks.assess.replays.track_record import TrackRecord
from srgm_report.tasks.report.wording import formatting
from srgm_report.tasks.report.wording.summary import summarise
from srgm_report.tasks.report.wording.tiles import tiles
from support.assessing import assess_quickly, sunday
from support.exports import FALLING, as_csv, read, rows

pytestmark = pytest.mark.usefixtures("strict_goal")

COSTS = {"fix_in_test": 1, "fix_in_field": 5, "test_week": 10, "late_fixed": 50}
confidences = st.integers(50, 99).map(lambda percent: percent / 100)


def assessed(folder, counts, as_of, **sections):
    series = read(folder, as_csv(rows(counts)), as_of=as_of, **sections)
    with patch(
        "srgm_report.tasks.assess.assessment.make_track_record", return_value=TrackRecord((), None)
    ):
        return assess_quickly(series)


def shown(text):
    """A printed chance, as a share."""
    nudge = {"under": -1e-6, "over": 1e-6}.get(text.split()[0], 0)
    return float(re.search(r"([\d.]+)%", text)[1]) / 100 + nudge


@given(st.integers(0, 4000), confidences)
def test_a_printed_chance_is_on_the_same_side_of_the_confidence_as_the_real_one(draws, confidence):
    printed = shown(formatting.chance(draws / 4000, confidence))
    assert (printed >= confidence) == (draws / 4000 >= confidence)
    assert printed <= max(draws / 4000, 0.05)


@settings(max_examples=80)
@given(
    weeks=st.integers(5, 26),
    weekday=st.integers(0, 6),
    half_life=st.sampled_from([2, 3, 5, 30]),
    confidence=confidences,
    goal=st.sampled_from([{"found": 0.9}, {"found": 0.97}, {"max_left": 8}, {"max_per_week": 2}]),
    planned=st.integers(0, 90),
    idle=st.none() | st.integers(-30, 30),
    costs=st.sampled_from([None, COSTS]),
)
def test_page_one_never_contradicts_itself(
    tmp_path_factory, weeks, weekday, half_life, confidence, goal, planned, idle, costs
):
    as_of, counts = sunday(weeks) - timedelta(weekday), 60 * 0.5 ** (np.arange(weeks) / half_life)
    plan = {"release": as_of + timedelta(planned)}
    if idle is not None:
        plan["pauses"] = [{"from": as_of + timedelta(idle), "to": as_of + timedelta(idle + 9)}]
    result = assessed(
        tmp_path_factory.mktemp("page"),
        counts.round().astype(int),
        as_of,
        goal=goal | {"confidence": confidence},
        plan=plan,
        costs=costs,
    )
    reason, estimates = summarise(result).reason, result.headline.estimates
    if estimates is None:
        tested, found = map(int, re.search(r"been (\d+) weeks? .* (\d+) defect", reason).groups())
        assert tested < 6 or found < 15
        return
    if today := re.search(r"goal is met is ((?:\w+ )?[\d.]+%)", reason):
        assert shown(today[1]) >= confidence
    summary, headline, dates, day = (
        summarise(result),
        result.headline,
        estimates.dates,
        plan["release"],
    )
    chance = estimates.on_plan.chance

    def is_later(moment):
        return moment is None or moment.day > day

    assert not (is_later(dates.not_before) and chance > 1 - confidence + 1e-9)
    assert not (is_later(dates.likely) and chance >= 0.5)
    assert not (is_later(dates.assured) and chance >= confidence)
    order = [m.ahead if m else np.inf for m in (dates.not_before, dates.likely, dates.assured)]
    assert order == sorted(order)
    assert " 0 more" not in tiles(result)[0].note
    assert (summary.tone == "no-go") == (summary.standing in ("At risk", "Off track", "No go"))
    assert summary.sentence.startswith(summary.standing)
    if headline.recommended and headline.recommended.ahead:
        assert is_later(headline.recommended) == (headline.status == "off-track")
        assert tiles(result)[0].value in f"{summary.sentence} {reason}"
        assert "provided that no" in reason or "only if no" in reason


def test_not_before_is_the_first_day_with_a_real_chance(tmp_path):
    def on_plan(day):
        return assessed(
            tmp_path, FALLING, sunday(12), goal={"found": 0.995}, plan={"release": day}
        ).headline.estimates

    first = on_plan(sunday(60)).dates.not_before.day
    assert on_plan(first - timedelta(1)).on_plan.chance < 0.1 <= on_plan(first).on_plan.chance


def test_with_costs_the_cheapest_stop_stands_beside_the_recommended_one(tmp_path):
    result = assessed(tmp_path, FALLING, sunday(12), costs=COSTS, plan={"release": sunday(30)})
    cheapest = result.headline.estimates.cheapest
    assert (
        cheapest.ahead
        == np.argmin(result.headline.estimates.cost)
        < result.headline.recommended.ahead
    )
    day = f"{cheapest.day.day} {cheapest.day:%b %Y}" if cheapest.ahead else "now"
    assert tiles(result)[0].note.endswith(f"the cheapest time to stop is {day}.")
