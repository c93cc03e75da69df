"""Weeks that are quieter than expected, and may show less testing rather than fewer faults."""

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
from srgm_models.rate_changes import chance_of_so_few, dispersion_of
from srgm_report.tasks.assess.checks.corrections import (
    describe_periods,
    placeholder_defects,
    provisional_finding,
)
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.testing_done import did_testing_go_on, share_of_tests_run
from srgm_report.tasks.series import SILENCE, Correction, Defect, Finding, Series


def quiet_weeks(inputs: Inputs) -> list[Finding]:
    """Return the silences and the steepest fall. Where they overlap, the larger loss stands."""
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
    """Take the recent weeks without a defect to be weeks without testing, however expected."""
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
        f"The stop depends on weeks in which no defect was filed, "
        f"{describe_periods(series, empty)}. Confirm "
        "that testing went on in them, or record the test effort."
    )
    since = periods[empty[-1]].end
    return [
        provisional_finding(
            series, "empty weeks", message, empty, Correction(idle=empty), since=since
        )
    ]


@dataclass(frozen=True)
class _TestWeeks:
    """The weeks of testing. A window is a range of them, and is compared with those before it."""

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
        """Yield the windows that are far quieter than the release's own trend would have them."""
        count, first = len(self.places), max(len(self.places) - QUIET.look_back, QUIET.before)
        while first < count:
            windows = (
                range(first, end) for end in range(first + 1, min(first + QUIET.before, count) + 1)
            )
            if window := next(filter(self._is_silence, windows), None):
                # Once a silence has begun, any weeks that are nearly as quiet belong to it.
                end, level = window.stop, self.counts[window].max() + 1
                while end < count and self.counts[end] <= level:
                    end += 1
                yield range(first, end)
                first = end
            first += 1

    def _is_silence(self, window: range) -> bool:
        first, is_last = window[:1], window.stop == len(self.places)
        is_sudden = self.counts[first].sum() <= QUIET.silent * self._at_steady_rate(first)
        # One quiet week matters only while it is the last.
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
        return chance_of_so_few(found, before, exposure, dispersion)

    def as_silence(self, window: range) -> Finding:
        series, periods = self.inputs.series, self.places[window.start : window.stop]
        message = (
            f"Far fewer defects than expected were filed {describe_periods(series, periods)}. "
            "If testing "
            "paused, set plan.pauses. If it went on, confirm that, or record the test effort."
        )
        correction = Correction(idle=periods)
        if self._ship_records:  # an idle week would also put the planned date off
            correction = self._steady_rate_correction(window)
        return provisional_finding(
            series, SILENCE, message, periods, correction, since=series.periods[periods[0]].end
        )

    def steep_decline(self) -> Finding | None:
        """Question a decline that previous releases did not have, or that came with fewer tests."""
        series, count, declines = self.inputs.series, len(self.places), []
        for window in (range(count - weeks, count) for weeks in QUIET.windows):
            if window.start < QUIET.before or self._was_tested(window):
                continue
            if len(window) < QUIET.before and self._p_value(window) >= QUIET.unlikely:
                continue  # a week or two are often low by chance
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
            "with the tests that people ran"
            if had_fewer_tests
            else "more steeply than before previous releases"
        )
        message = (
            f"The defect rate fell {how}, {describe_periods(series, periods)}. "
            "Confirm that testing went on, or record the test effort."
        )
        cause = "fewer tests" if had_fewer_tests else "steep fall"
        correction = self._steady_rate_correction(range(count - weeks, count))
        return provisional_finding(series, cause, message, periods, correction)

    def _length_ratio(self, window: range) -> float:
        return float(self.lengths[window].sum() / self.lengths[_before(window)].sum())

    def _at_steady_rate(self, window: range) -> float:
        return self._length_ratio(window) * float(self.counts[_before(window)].sum())

    def _usual_decline(self, window: range) -> float:
        """The share of a steady rate that previous releases kept up then, or else its own trend."""
        if not self._ship_records:
            ages = np.arange(len(window)) + (QUIET.before + 1) / 2
            return float(np.mean(_weekly_factor(self.counts[: window.start]) ** ages))
        data = self.inputs.counts
        end = min(ShipRecord.of(data).followed + data.delay, 0) - (len(self.places) - window.stop)
        start = end - len(window)
        extra = 2  # faults, which keep a small release's share within bounds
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
        """A team without faults to find still files and closes other work, unless it is away."""
        series = self.inputs.series
        if not (classified := series.evidence.classified):
            return False
        filed, closed, own = (
            _by_week(series, days)[self.places]
            for days in (classified.creation_days, classified.closing_days, series.days)
        )
        waiting = filed[: window.start].sum() - closed[: window.start].sum()
        steady, before = self._length_ratio(window), _before(window)
        # Other filing slows with the defects, and no more can be closed than are waiting.
        usual = (filed - own)[before].sum() / 2 + min(
            closed[before].sum(), max(waiting, 0) / steady
        )
        seen = (filed - own + closed)[window].sum()
        return (
            seen <= QUIET.silent / 2 * steady * usual
            and chance_of_so_few(seen, usual, steady) < QUIET.unlikely_standstill
        )

    def _steady_rate_correction(self, window: range) -> Correction:
        """Add the defects that a steady rate would have given."""
        series = self.inputs.series
        steady = self._at_steady_rate(window)
        # They are spread evenly, but no week is left so quiet that it would still show a decline.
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
        # They stand for testing that was not done, so they are left out of the open defects.
        return Correction(
            missing=[each._replace(state="fixed", closed=each.day) for each in unseen]
        )


def _before(window: range) -> slice:
    return slice(window.start - QUIET.before, window.start)


def _weekly_factor(counts: Array) -> float:
    """Return the recent weekly decline. A decline often steepens, so take the steeper of two."""
    factors = [
        ((counts[-weeks:].sum() + 1) / (counts[-2 * weeks : -weeks].sum() + 1)) ** (1 / weeks)
        for weeks in (QUIET.before // 2, QUIET.before)
        if len(counts) >= 2 * weeks
    ]
    return float(min(*factors, 1))


def _by_week(series: Series, days: Sequence[date]) -> Array:
    """`days` are in order."""
    edges = [
        series.periods[0].start or date.min,
        *((p.end or date.min) + timedelta(1) for p in series.periods),
    ]
    return np.diff([bisect_left(days, edge) for edge in edges]).astype(float)
