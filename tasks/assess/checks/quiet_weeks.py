"""Detect weeks with fewer defects than expected, which may reflect reduced testing.

A silence is a run of weeks with far fewer defects than the preceding weeks predict.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from math import inf

import numpy as np

from srgm_models.data import Array
from srgm_models.forecasting.escapes.ship_records import (
    FEWEST_RECORDS,
    LAST_RELEASES,
    ShipRecord,
    shipped_records,
)
from srgm_models.forecasting.prior import QUIET
from srgm_models.rate_changes import dispersion_of, lower_tail_probability
from srgm_report.tasks.assess.checks.corrections import (
    describe_periods,
    placeholder_defects,
    provisional_finding,
)
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.testing_done import did_testing_go_on, share_of_tests_run
from srgm_report.tasks.series import SILENCE, Correction, Defect, Finding, Series


def quiet_weeks(inputs: Inputs) -> list[Finding]:
    """Return findings for the silences and for the steepest recent decline.

    If they overlap, only the explanation with the larger correction is kept.
    """
    weeks = _TestWeeks(inputs)
    silences = [weeks.as_silence(run) for run in weeks.silences()]
    if (decline := weeks.steep_decline()) is None:
        return silences
    within = [each for each in silences if each.weeks[-1] >= decline.weeks[0]]
    if within and sum(map(_correction_size, within)) >= _correction_size(decline):
        return silences
    return [*(each for each in silences if each not in within), decline]


def _correction_size(finding: Finding) -> float:
    correction = finding.correction or Correction()
    return inf if correction.idle else len(correction.missing)


def empty_weeks(inputs: Inputs) -> list[Finding]:
    """Return a finding that treats recent weeks without any defect as untested.

    Unlike a silence, this applies even if the trend makes an empty week likely.
    """
    series, periods = inputs.series, inputs.series.periods
    peak = max(range(len(periods)), key=lambda at: periods[at].defects)
    empty = [
        at
        for at in range(max(peak + 1, len(periods) - QUIET.look_back), len(periods))
        if periods[at].tested and not (periods[at].defects or did_testing_go_on(series, at, at))
    ]
    if not empty:
        return []
    message = (
        "The case for stopping depends on weeks in which no defect was filed, "
        f"{describe_periods(series, empty)}. The project owner should confirm that testing "
        "continued in those weeks, or record the test effort."
    )
    since = periods[empty[-1]].end
    return [
        provisional_finding(
            series, "empty weeks", message, empty, Correction(idle=empty), since=since
        )
    ]


@dataclass(frozen=True)
class _TestWeeks:
    """The weeks in which testing took place.

    A window is a range of these weeks, and is compared with the weeks just before it.
    """

    inputs: Inputs

    @cached_property
    def places(self) -> list[int]:
        return [at for at, period in enumerate(self.inputs.series.periods) if period.tested]

    @cached_property
    def counts(self) -> Array:
        return self.inputs.counts.counts[self.places]

    @cached_property
    def lengths(self) -> Array:
        return np.array([self.inputs.series.periods[at].tested for at in self.places])

    def silences(self) -> Iterator[range]:
        """Yield the windows that have far fewer defects than expected."""
        count, first = len(self.places), max(len(self.places) - QUIET.look_back, QUIET.before)
        while first < count:
            windows = (
                range(first, end) for end in range(first + 1, min(first + QUIET.before, count) + 1)
            )
            if window := next(filter(self._is_silence, windows), None):
                # Extend the silence over any following weeks that are nearly as quiet.
                end, level = window.stop, self.counts[window].max() + 1
                while end < count and self.counts[end] <= level:
                    end += 1
                yield range(first, end)
                first = end
            first += 1

    def _is_silence(self, window: range) -> bool:
        first, is_last = window[:1], window.stop == len(self.places)
        is_sudden = self.counts[first].sum() <= QUIET.silent * self._at_steady_rate(first)
        # A single quiet week matters only while it is the most recent one.
        if not (is_sudden and (is_last or len(window) > 1)) or self._was_tested(window):
            return False
        found, before = self.counts[window].sum(), self.counts[_before(window)].sum()
        exposure = self._length_ratio(window) * self._usual_decline(window)
        if found > QUIET.silent * exposure * before:
            return False
        limit = QUIET.unlikely if is_last else QUIET.unlikely_once_ended
        return self._p_value(window) < limit or self._tracker_was_inactive(window)

    def _p_value(self, window: range) -> float:
        """Return the probability of so few defects, given the weeks before them."""
        found, before = self.counts[window].sum(), self.counts[_before(window)].sum()
        exposure = self._length_ratio(window) * self._usual_decline(window)
        dispersion = dispersion_of(self.counts[: window.start][-3 * QUIET.before :])
        return lower_tail_probability(found, before, exposure, dispersion)

    def as_silence(self, window: range) -> Finding:
        series, periods = self.inputs.series, self.places[window.start : window.stop]
        message = (
            f"Far fewer defects than expected were filed {describe_periods(series, periods)}. "
            "If testing continued, the project owner should confirm that or record the test "
            "effort. If testing was paused, the owner should enter the dates in plan.pauses."
        )
        correction = Correction(idle=periods)
        # Add defects instead, because an idle week would also shift the alignment by ship date.
        if self._ship_records:
            correction = self._steady_rate_correction(window)
        return provisional_finding(
            series, SILENCE, message, periods, correction, since=series.periods[periods[0]].end
        )

    def steep_decline(self) -> Finding | None:
        """Return a finding if the rate declined faster than usual, or along with the tests run."""
        series, count, declines = self.inputs.series, len(self.places), []
        for window in (range(count - weeks, count) for weeks in QUIET.windows):
            if window.start < QUIET.before or self._was_tested(window):
                continue
            if len(window) < QUIET.before and self._p_value(window) >= QUIET.unlikely:
                continue  # One or two low weeks are often random variation.
            tests = share_of_tests_run(series, self.places[window.start], self.places[-1])
            had_fewer_tests = tests is not None and tests < QUIET.far_fewer
            steady = self._at_steady_rate(window)
            usual = (
                steady * min(QUIET.steeper * self._usual_decline(window), 1)
                if self._ship_records
                else 0
            )
            if (found := self.counts[window].sum()) < (steady if had_fewer_tests else usual):
                declines.append(((steady - found) / np.sqrt(steady), len(window), had_fewer_tests))
        if not (declines and series.as_of):
            return None
        _, weeks, had_fewer_tests = max(declines)
        periods = self.places[-weeks:]
        how = (
            "while testers ran far fewer tests than before"
            if had_fewer_tests
            else "more steeply than at the same stage of previous releases"
        )
        message = (
            f"The defect rate declined {describe_periods(series, periods)}, {how}. The project "
            "owner should confirm that testing continued, or record the test effort."
        )
        cause = "fewer tests" if had_fewer_tests else "steep fall"
        correction = self._steady_rate_correction(range(count - weeks, count))
        return provisional_finding(series, cause, message, periods, correction)

    def _length_ratio(self, window: range) -> float:
        return float(self.lengths[window].sum() / self.lengths[_before(window)].sum())

    def _at_steady_rate(self, window: range) -> float:
        return self._length_ratio(window) * float(self.counts[_before(window)].sum())

    def _usual_decline(self, window: range) -> float:
        """Return the expected rate in the window, as a fraction of the rate before it.

        This comes from previous releases at the same distance from shipping, or else from this
        release's own trend.
        """
        if not self._ship_records:
            ages = np.arange(len(window)) + (QUIET.before + 1) / 2
            return float(np.mean(_weekly_factor(self.counts[: window.start]) ** ages))
        data = self.inputs.counts
        end = min(ShipRecord.of(data).followed + data.delay, 0) - (len(self.places) - window.stop)
        start = end - len(window)
        extra = 2  # These pseudo-counts keep a small release's ratio from being extreme.
        shares = [
            (each.found_between(start, end) * QUIET.before / len(window) + extra)
            / (each.found_between(start - QUIET.before, start) + extra)
            for each in self._ship_records
            if each.length + start >= QUIET.before
        ]
        return float(np.median(shares or 1))

    @cached_property
    def _ship_records(self) -> list[ShipRecord]:
        records = shipped_records([each.counts for each in self.inputs.earlier])[-LAST_RELEASES:]
        is_aligned = self.inputs.counts.ships is not None and len(records) >= FEWEST_RECORDS
        return records if is_aligned and self.inputs.series.as_of else []

    def _was_tested(self, window: range) -> bool:
        return did_testing_go_on(
            self.inputs.series, self.places[window.start], self.places[window[-1]]
        )

    def _tracker_was_inactive(self, window: range) -> bool:
        """Return whether nearly all other tracker activity also stopped in the window.

        A team that has run out of defects still files and closes other work, unless it is away.
        """
        series = self.inputs.series
        if not (classified := series.evidence.classified):
            return False
        filed, closed, own = (
            _by_week(series, days)[self.places]
            for days in (classified.creation_days, classified.closing_days, series.days)
        )
        waiting = filed[: window.start].sum() - closed[: window.start].sum()
        steady, before = self._length_ratio(window), _before(window)
        # Other filing slows along with the defects, and closings cannot exceed the open items.
        usual = (filed - own)[before].sum() / 2 + min(
            closed[before].sum(), max(waiting, 0) / steady
        )
        seen = (filed - own + closed)[window].sum()
        return (
            seen <= QUIET.silent / 2 * steady * usual
            and lower_tail_probability(seen, usual, steady) < QUIET.unlikely_standstill
        )

    def _steady_rate_correction(self, window: range) -> Correction:
        """Return a correction that adds the defects that a steady rate would have produced."""
        series = self.inputs.series
        steady = self._at_steady_rate(window)
        # Spread the defects evenly, but raise any week that would still show a decline.
        lengths, counts = self.lengths[window], self.counts[window]
        even = np.maximum(steady - counts.sum(), 0) * lengths / lengths.sum()
        added = np.maximum(even, QUIET.steeper * steady * lengths / lengths.sum() - counts)
        shares = np.diff(np.rint(np.cumsum(added)), prepend=0)
        days = [
            period.start + timedelta(n % period.days)
            for at, share in zip(window, shares, strict=True)
            if (period := series.periods[self.places[at]]).start
            for n in range(int(share))
        ]
        templates = series.defects[::-1] or [Defect("", date.min, "fixed", False, "", "")]
        unseen = placeholder_defects(templates, days)
        # These defects represent testing that was not done, so they must not count as open.
        return Correction(
            missing=[each._replace(state="fixed", closed=each.day) for each in unseen]
        )


def _before(window: range) -> slice:
    return slice(window.start - QUIET.before, window.start)


def _weekly_factor(counts: Array) -> float:
    """Return the factor by which the defect rate has recently declined each week.

    A decline often steepens, so the steeper of a short and a long estimate is used.
    """
    factors = [
        ((counts[-weeks:].sum() + 1) / (counts[-2 * weeks : -weeks].sum() + 1)) ** (1 / weeks)
        for weeks in (QUIET.before // 2, QUIET.before)
        if len(counts) >= 2 * weeks
    ]
    return float(min(*factors, 1))


def _by_week(series: Series, days: Sequence[date]) -> Array:
    """Return how many of `days`, which must be sorted, fall in each period."""
    edges = [
        series.periods[0].start or date.min,
        *((p.end or date.min) + timedelta(1) for p in series.periods),
    ]
    return np.diff([bisect_left(days, edge) for edge in edges]).astype(float)
