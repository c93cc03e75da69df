"""Compare stored or replayed forecasts from past dates with what actually happened."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import accumulate

import numpy as np

from srgm_models import Progress, Range, Verdict
from srgm_models.forecasting.backtest import NEXT_PERIODS
from srgm_report.tasks.assess.decision.deciding import Conclusion, decide, shipment_of
from srgm_report.tasks.assess.decision.stop_dates import GoalDates, LastAdvice, goal_dates
from srgm_report.tasks.assess.inputs.closings import count_open
from srgm_report.tasks.assess.inputs.preparing import Inputs, prepare
from srgm_report.tasks.assess.inputs.timeline import Moment
from srgm_report.tasks.assess.sections.open_defects import can_forecast_open
from srgm_report.tasks.criteria import Decision
from srgm_report.tasks.history import StoredMoment, StoredReport
from srgm_report.tasks.series import Day, Evidence, NothingToCountError, Series, known_on

KnownOn = Callable[[Evidence, Day], Series]
SeriesOn = Callable[[Day], Series | None]

_NO_DATES = GoalDates(None, None, None)


@dataclass(frozen=True)
class ScoredForecast:
    """A four-week forecast range, and the actual value."""

    expected: Range
    came: int | None  # None if that is not known yet

    @property
    def held(self) -> bool | None:
        return None if self.came is None else self.expected.holds(self.came)


@dataclass(frozen=True, kw_only=True)
class PastForecast:
    """A stored or replayed report, with its moments placed on today's timeline."""

    when: Moment
    replayed: bool
    found: int
    came_later: int
    verdict: Verdict
    status: Progress | None  # None in reports from before 1.4.0
    is_due: bool
    decision: Decision | None  # None after shipping, and in reports from before 1.3.0
    is_unconfirmed: bool
    remaining: Range | None  # None if there was no estimate
    escapes: Range | None  # for shipping on the planned date, or on `when` if there was no plan
    dates: GoalDates
    recommended: Moment | None
    # The recommended date holds up to this many new defects. A partial replay leaves it unset.
    max_new_defects: int | None
    new_defects: ScoredForecast
    open_defects: ScoredForecast | None

    @property
    def recommends(self) -> bool:
        return self.verdict in (Verdict.STOP, Verdict.CONTINUE)

    @property
    def advice(self) -> LastAdvice | None:
        if self.recommended is None or self.max_new_defects is None:
            return None
        return LastAdvice(self.recommended, self.found + self.max_new_defects)


def replay(
    inputs: Inputs, periods: Iterable[int] | None = None, rewound: KnownOn = known_on
) -> Iterator[PastForecast]:
    """Yield a replayed report for each of `periods`, or for every period from the fourth on.

    `rewound` returns the series as it was known on a date. A project passes its own function,
    because it knows more than `known_on` does. A replay of every period keeps each recommended date
    while its condition holds, as a project's weekly reports do.
    """
    series, evidence = inputs.series, inputs.series.evidence
    # Cache the series, because one replay is often scored on the date of a later replay.
    series_on = lru_cache(2 * NEXT_PERIODS)(partial(_series_on, known_on, evidence))
    made_from = series_on if rewound is known_on else partial(_series_on, rewound, evidence)
    last = None
    for period in range(NEXT_PERIODS, len(series.periods) + 1) if periods is None else periods:
        when, is_today = inputs.timeline.past[period], period == len(series.periods)
        if then := made_from(when.day or period):
            memory = inputs.memory if is_today else inputs.memory.until(when.day or when.week)
            has_report = any(report.when.week == when.week for report in memory.reports[-1:])
            conclusion = decide(
                prepare(then, inputs.settings, memory), None if has_report else last
            )
            entry = _replayed(inputs, conclusion, when, series_on)
            if periods is None:
                entry = replace(entry, max_new_defects=conclusion.max_new_defects)
                last = entry.advice
            yield entry


def _series_on(known: KnownOn, evidence: Evidence, day: Day) -> Series | None:
    """Return the series as it was known on `day`, or None if there was nothing to report."""
    with suppress(NothingToCountError):
        return known(evidence, day)
    return None


def _replayed(
    today: Inputs, conclusion: Conclusion, when: Moment, series_on: SeriesOn
) -> PastForecast:
    simulations, then = conclusion.simulations, conclusion.simulations.inputs
    tested = then.timeline.tested_in_next_four
    dates = goal_dates(simulations) if simulations.has_estimate else None
    decision: Decision | None = conclusion.decision
    if shipped := then.series.shipped:
        shipment = shipment_of(then) if when.day and when.day <= shipped else None
        decision = shipment.decision if shipment else None

    def placed(moment: Moment | None) -> Moment | None:
        return moment and today.timeline.placed(moment)

    still_open = None
    if simulations.open_of_all and can_forecast_open(then.series):
        expected = Range.of(simulations.open_of_all.open_after(tested))
        still_open = _score_open(today, when, tested, expected, series_on)
    return PastForecast(
        when=when,
        replayed=True,
        found=then.series.counted,
        came_later=_found_between(today, when, today.timeline.past[-1]),
        verdict=conclusion.verdict,
        status=conclusion.status,
        is_due=conclusion.is_due,
        decision=decision,
        is_unconfirmed=bool(decision and decision.is_unconfirmed and not shipped),
        remaining=Range.of(simulations.all_severities.remaining) if dates else None,
        escapes=simulations.escapes if dates else None,
        dates=GoalDates(*map(placed, vars(dates or _NO_DATES).values())),
        recommended=placed(conclusion.recommended),
        max_new_defects=None,
        new_defects=_score_new(today, when, tested, Range.of(simulations.coming(tested))),
        open_defects=still_open,
    )


def as_stored(today: Inputs, report: StoredReport) -> PastForecast:
    def placed(stored: StoredMoment) -> Moment | None:
        if stored.day:
            return today.timeline.on(stored.day)
        return None if stored.week is None else today.timeline.at(stored.week)

    when, tested = placed(report.when), report.next_weeks_tested
    series_on = partial(_series_on, known_on, today.series.evidence)
    assert when
    return PastForecast(
        when=when,
        replayed=False,
        found=report.counted,
        came_later=_found_between(today, when, today.timeline.past[-1]),
        verdict=Verdict(report.verdict),
        status=Progress(report.status) if report.status else None,
        is_due=report.is_due,
        decision=None if report.shipped else report.decision,
        is_unconfirmed=report.is_unconfirmed,
        remaining=Range(*report.remaining) if report.remaining else None,
        escapes=Range(*report.escapes) if report.escapes else None,
        dates=GoalDates(*map(placed, (report.not_before, report.likely, report.assured))),
        recommended=placed(report.recommended),
        max_new_defects=report.max_new_defects,
        new_defects=_score_new(today, when, tested, Range(*report.next_weeks)),
        open_defects=_score_open(today, when, tested, Range(*report.open_next), series_on)
        if report.open_next
        else None,
    )


def _score_new(today: Inputs, when: Moment, tested: float, expected: Range) -> ScoredForecast:
    due = today.timeline.due(when, tested)
    return ScoredForecast(expected, _found_between(today, when, due) if due else None)


def _score_open(
    today: Inputs, when: Moment, tested: float, expected: Range, series_on: SeriesOn
) -> ScoredForecast:
    due = today.timeline.due(when, tested)
    then = series_on(due.day) if due and due.day else None
    return ScoredForecast(
        expected, count_open(then) if then and then.contents.closings_since else None
    )


def _found_between(today: Inputs, after: Moment, until: Moment) -> int:
    """Return the number of defects created between two moments, according to today's data."""
    series = today.series
    if series.has_records and after.day and until.day:
        return bisect_right(series.days, until.day) - bisect_right(series.days, after.day)
    positions = [moment.position for moment in today.timeline.past]
    totals = list(accumulate((period.defects for period in series.periods), initial=0))
    before, by_then = np.interp([after.position, until.position], positions, totals)
    return round(float(by_then - before))
