"""Signs that a release was tested less than the earlier ones."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import count, islice
from statistics import median

from srgm_models.forecasting.escapes.steep_fall import steep_fall
from srgm_models.forecasting.prior import LESS_TESTING
from srgm_report.tasks.assess.checks.corrections import stand_ins, suspect
from srgm_report.tasks.assess.inputs.baseline import is_far_shorter, lengths_of
from srgm_report.tasks.assess.inputs.closings import week_numbers
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.testing_done import (
    share_of_tests_run,
    testing_share,
    were_tests_kept_up,
)
from srgm_report.tasks.criteria import TESTING, Criterion
from srgm_report.tasks.series import Correction, Defect, Finding, Series
from srgm_report.tasks.text import some

_FAR_MORE = 3  # times the median week's effort: a zero too many, a month's total, or another unit


def judge_testing_share(inputs: Inputs) -> list[Criterion]:
    if (least := inputs.settings.criteria.testing) is None:
        return []
    share = found.share if (found := testing_share(inputs.series)) else None
    criterion = Criterion(name=TESTING, state="met", limit=least, actual=share)
    if share is None:
        return [replace(criterion, state="unknown", ground="no effort")]
    return [criterion if share >= least else replace(criterion, state="not-met")]


def unusual_fall(inputs: Inputs) -> list[Finding]:
    """Recorded effort explains a fall, and the forecast allows for that by itself."""
    series = inputs.series
    if not series.as_of:
        return []
    weeks, faults = steep_fall(inputs.counts, [each.counts for each in inputs.earlier])
    if faults and not were_tests_kept_up(series, *_last_periods(series, weeks)):
        return _missed(series, "steep fall", weeks, faults)
    faults, weeks = max((_fell_with_the_tests(series, n), n) for n in LESS_TESTING.windows)
    return _missed(series, "fewer tests", weeks, faults) if faults else []


def _fell_with_the_tests(series: Series, weeks: int) -> int:
    """The defects that the tests not run would have found, up to the rate just before."""
    first, last = _last_periods(series, weeks)
    share = share_of_tests_run(series, first, last)
    if share is None or share >= LESS_TESTING.far_fewer:
        return 0
    before = series.periods[max(first - LESS_TESTING.before, 0) : first]
    steady = weeks * sum(p.defects for p in before) / sum(p.tested for p in before)
    found = sum(period.defects for period in series.periods[first:])
    return max(round(min(steady, (found + 1) / share if share else steady) - found), 0)


def _last_days(series: Series, weeks: int) -> list[date]:
    """Of testing, the last one first."""
    assert series.as_of
    backs = (back for back in count() if not series.calendar.is_idle(-back))
    return [series.as_of - timedelta(back) for back in islice(backs, 7 * weeks)]


def _last_periods(series: Series, weeks: int) -> tuple[int, int]:
    days = _last_days(series, weeks)
    first, last = week_numbers(series, [days[-1], days[0]]) - 1
    return int(first), int(last)


def _missed(series: Series, cause: str, weeks: int, faults: int) -> list[Finding]:
    days, (first, last) = _last_days(series, weeks), _last_periods(series, weeks)
    compared = range(first - LESS_TESTING.before, last + 1)
    if series.has_effort and series.effort_guessed.isdisjoint(compared):
        return []
    found = [days[at * len(days) // faults] for at in range(faults)]
    like = series.defects[::-1] or [Defect("", days[0], "fixed", False, "", "")]
    # They stand for testing that was not done, so they are left out of the open defects.
    defects = [d._replace(state="fixed", closed=d.day) for d in stand_ins(like, found)]
    return (
        [
            suspect(
                series, cause=cause, first=first, last=last, correction=Correction(missing=defects)
            )
        ]
        if defects
        else []
    )


def short_plan(inputs: Inputs) -> list[Finding]:
    """A plan that has come too soon would let the record stand in half way through testing."""
    series, timeline = inputs.series, inputs.timeline
    lengths = lengths_of([each.counts for each in inputs.earlier])
    if not (inputs.planned and is_far_shorter(timeline, inputs.planned, lengths)):
        return []
    usual = timeline.after(max(median(lengths) + timeline.past[0].ahead, 0))
    last = len(series.periods) - 1
    return [
        suspect(
            series,
            cause="short plan",
            first=0,
            last=last,
            correction=Correction(plan=usual.day or usual.week),
        )
    ]


def inflated_effort(series: Series) -> list[Finding]:
    """A mistyped figure reads as much testing that found little. A real push finds more too."""
    if series.effort_from_results:
        return []
    worked = {at: (p, p.effort) for at, p in enumerate(series.periods) if p.effort and p.tested}
    if not worked:
        return []
    usual = median(effort / period.tested for period, effort in worked.values())
    # A few days may hold most of a week's work, so a part of a week is judged as a whole one.
    high = [
        at for at, (p, effort) in worked.items() if effort > _FAR_MORE * usual * max(p.length, 1)
    ]
    believable = {}
    for at in high:
        period, effort = worked[at]
        others = [worked[each] for each in worked if each not in high]
        before = [each for each in others if each[0].week < period.week] or others
        near = before[-LESS_TESTING.before :]
        per_defect = sum(spent for _, spent in near) / max(sum(p.defects for p, _ in near), 1)
        earned = max(usual * period.length, per_defect * period.defects)
        if earned < effort:
            believable[at] = earned
    if not believable:
        return []
    weeks = some(str(worked[at][0].start or f"week {worked[at][0].week}") for at in believable)
    first, last = min(believable), max(believable)
    return [
        suspect(
            series,
            cause="effort",
            first=first,
            last=last,
            reason=weeks,
            since=series.periods[last].start,
            correction=Correction(effort=believable),
        )
    ]
