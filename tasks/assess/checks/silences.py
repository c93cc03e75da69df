"""Quiet weeks that look more like a break than like the end of testing."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from scipy import special

from srgm_models import forecast
from srgm_report.tasks.assess.checks.corrections import suspect
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.testing_done import were_tests_kept_up
from srgm_report.tasks.series import SILENCE, Correction, Finding, Series

# Weeks without defects are weaker evidence of a pause if testing resumed, or one defect came.
# So use a stricter limit for those.
_UNLIKELY, _VERY_UNLIKELY = 0.04, 0.02
_USUAL_WEEKS = 4  # before a silence, to compare it with
_QUIET = 0.1  # a week is silent with no more than this share of the usual defects
_JUDGED_WEEKS = 4  # a silence is judged by its start: once that is believed, so is the rest
_LOOK_BACK, _MOST_FORECASTS = 26, 3
_FEWEST_EXPECTED = 3  # with fewer, even a Poisson count is zero one time in twenty
_IDLE_BY_CHANCE = 0.01


def unlikely_silences(inputs: Inputs, doubted: Collection[int] = ()) -> list[Finding]:
    """Recorded effort shows that testing went on. So do testers' results, and the owner's word.

    `doubted` is the weeks in which silences began that earlier reports put in doubt.
    """
    series = inputs.series
    if series.has_effort and not series.effort_guessed:
        return []
    cleared = series.evidence.approval.day
    silent = list(_quiet_runs(series, with_one_defect=False))
    broken = [run for run in _quiet_runs(series, with_one_defect=True) if run not in silent]
    found: list[list[int]] = []
    # A run that goes on through one defect is longer. It comes first, and stands for those in it.
    for runs, unlikely in ((broken, _VERY_UNLIKELY), (silent, _UNLIKELY)):
        unchecked = [run for run in runs if (series.periods[run[0]].start or date.max) > cleared]
        found += [
            run
            for run in unchecked[-_MOST_FORECASTS:]
            if all(set(run).isdisjoint(other) for other in found)
            and not were_tests_kept_up(series, run[0], run[-1])
            and (
                series.periods[run[0]].week in doubted
                or any(_tracker_stood_still(series, start) for start in _starts_of(run))
                or _surprised_the_forecast(inputs, run, unlikely)
            )
        ]
    return [
        suspect(
            series,
            cause=SILENCE,
            first=run[0],
            last=run[-1],
            since=series.periods[run[0]].start,
            correction=Correction(idle=run),
        )
        for run in sorted(found)
    ]


def _quiet_runs(series: Series, *, with_one_defect: bool) -> Iterator[list[int]]:
    """The periods of each. A single quiet week matters only if it is the last.

    `with_one_defect` lets a run go on through one lone defect: somebody may file one on holiday.
    """
    tested = [at for at, period in enumerate(series.periods) if period.tested]
    counts = [series.periods[at].defects for at in tested]
    start = _USUAL_WEEKS
    while start < len(tested):
        # In a steep fall the last four weeks overstate what is usual, so the last two count too.
        before = counts[start - _USUAL_WEEKS : start]
        end, usual = start, min(np.mean(before), np.mean(before[-2:]) or np.inf)
        spare = int(with_one_defect and usual >= 1)
        while end < len(tested) and counts[end] <= max(_QUIET * usual, spare):
            spare -= counts[end] > _QUIET * usual
            end += 1
        is_long = end - start > 1 or start < end == len(tested)
        if is_long and usual and end > len(tested) - _LOOK_BACK:
            yield tested[start:end]
        start = max(end, start + 1)


def _starts_of(run: list[int]) -> list[list[int]]:
    """Its first three weeks and its first four: the team may be back before its end."""
    lengths = {min(weeks, len(run)) for weeks in (_JUDGED_WEEKS - 1, _JUDGED_WEEKS)}
    return [run[:weeks] for weeks in lengths]


def _surprised_the_forecast(inputs: Inputs, run: list[int], unlikely: float) -> bool:
    judged, counts = run[:_JUDGED_WEEKS], inputs.counts
    weeks = counts.schedule.periods[judged].sum()
    if weeks * counts.counts[max(run[0] - _USUAL_WEEKS, 0) : run[0]].mean() < _FEWEST_EXPECTED:
        return False
    before = replace(counts.head(run[0]), ships=counts.ships)
    outlook = forecast(before, earlier=[e.counts for e in inputs.earlier], members=inputs.members)
    chance = np.mean(outlook.new_faults(weeks) <= counts.counts[judged].sum())
    has_ended = any(period.tested for period in inputs.series.periods[run[-1] + 1 :])
    return bool(chance < (_VERY_UNLIKELY if has_ended else unlikely))


def _tracker_stood_still(series: Series, judged: list[int]) -> bool:
    """Whether all other work stopped too: nothing else was filed, and nothing was closed.

    A team that has run out of faults still does these. A team on holiday does not.
    """
    classified = series.evidence.classified
    first, last = series.periods[judged[0]].start, series.periods[judged[-1]].end
    if not (classified and first and last):
        return False

    def other_work(after: date, until: date) -> tuple[int, int]:
        def among(days: list[date]) -> int:
            return bisect_right(days, until) - bisect_right(days, after)

        return among(classified.creation_days) - among(series.days), among(classified.closing_days)

    eve = first - timedelta(1)
    usual = other_work(eve - timedelta(weeks=_USUAL_WEEKS), eve)
    filed, closed = (count * (last - eve).days / (7 * _USUAL_WEEKS) for count in usual)
    waiting = bisect_right(classified.creation_days, eve) - bisect_right(
        classified.closing_days, eve
    )
    expected, seen = filed + min(closed, waiting), sum(other_work(eve, last))
    # Other work slows with the defects, so only half as much is expected of it.
    return bool(seen <= _QUIET * expected and special.pdtr(seen, expected / 2) < _IDLE_BY_CHANCE)
