"""Measure how much testing took place, from recorded effort or else from manual test runs."""

from collections.abc import Sequence
from statistics import median
from typing import Literal, NamedTuple

from srgm_models.forecasting.prior import QUIET
from srgm_report.tasks.series import Series

_LAST_WEEKS, _ENOUGH_WEEKS = 4, 12


class TestingShare(NamedTuple):
    share: float
    source: Literal["effort", "results"]


def testing_share(series: Series) -> TestingShare | None:
    """Return the mean testing of the last four weeks, divided by the median week before them."""
    if series.has_effort:
        known = [
            None if at in series.activity.effort_guessed else p.effort
            for at, p in enumerate(series.periods)
        ]
        if (share := _share(series, known)) is not None:
            return TestingShare(
                share, "results" if series.activity.effort_from_results else "effort"
            )
    share = (
        _share(series, series.activity.tests_by_week.run_by_people)
        if series.activity.tests_by_week
        else None
    )
    return None if share is None else TestingShare(share, "results")


def _share(series: Series, amounts: Sequence[float | None]) -> float | None:
    """Return the ratio of recent to usual amounts, or None if too few amounts are known.

    A week without testing counts as zero until testing resumes. After that, it is ignored as a
    holiday.
    """
    weeks = [
        (p, amount)
        for p, amount in zip(series.periods, amounts, strict=True)
        if not series.is_paused(p)
    ]
    resumed = max((at for at, (_, amount) in enumerate(weeks) if amount), default=0)
    weeks = [week for at, week in enumerate(weeks) if week[1] != 0 or at > resumed]
    last, before = weeks[-_LAST_WEEKS:], weeks[:-_LAST_WEEKS]
    usual = [amount / period.tested for period, amount in before if amount and period.tested]
    # If records began only after testing was reduced, the reduced level would look usual.
    is_known = usual and len(usual) >= min(len(before) / 2, _ENOUGH_WEEKS)
    if not is_known or any(amount is None for _, amount in last):
        return None
    recent = sum(amount or 0 for _, amount in last) / sum(p.tested or p.length for p, _ in last)
    return round(recent / median(usual), 6)


def share_of_tests_run(series: Series, first: int, last: int) -> float | None:
    """Return the rate of manual test runs in these periods, relative to the periods before.

    The result is None if either rate is unknown.
    """
    if series.activity.tests_by_week is None:
        return None
    by_people = series.activity.tests_by_week.run_by_people

    def weekly_rate(places: range) -> float | None:
        counts = [by_people[at] for at in places]
        weeks = sum(series.periods[at].tested for at in places)
        return None if None in counts or not weeks else sum(filter(None, counts)) / weeks

    usual = weekly_rate(range(max(first - QUIET.before, 0), first))
    recent = weekly_rate(range(first, last + 1))
    return recent / usual if usual and recent is not None else None


def did_testing_go_on(series: Series, first: int, last: int) -> bool:
    """Return whether recorded effort or manual test runs show that testing continued.

    Tables of test totals are not evidence, because they may count automated tests.
    """
    compared = range(first - QUIET.before, last + 1)
    has_effort = series.has_effort and series.activity.effort_guessed.isdisjoint(compared)
    if has_effort or (series.activity.tests_by_week and series.activity.tests_by_week.has_totals):
        return has_effort
    return (share_of_tests_run(series, first, last) or 0) >= QUIET.kept_up
