"""Build findings that carry a correction, and apply those corrections to a series."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import cycle, islice

from srgm_report.tasks.assess.inputs.closings import week_numbers
from srgm_report.tasks.series import Correction, Defect, Finding, Series
from srgm_report.tasks.text import plural, some


def provisional_finding(
    series: Series,
    cause: str,
    message: str,
    periods: Sequence[int],
    correction: Correction | None = None,
    *,
    ids: Sequence[str] = (),
    since: date | None = None,
) -> Finding:
    """Return a blocking finding about `periods`, which are indices from 0."""
    weeks = tuple(series.periods[at].week for at in periods)
    return Finding(cause, message, "blocks", weeks, tuple(ids), since, correction)


def periods_since(series: Series, day: date) -> range:
    count = len(series.periods)
    return range(min(int(week_numbers(series, [day])[0]), count) - 1, count)


def describe_periods(series: Series, periods: Sequence[int]) -> str:
    """Return a phrase such as "from 2026-01-05 to 2026-01-18" or "in weeks 3 to 4"."""
    first, last = series.periods[periods[0]], series.periods[periods[-1]]
    if first.start:
        return f"from {first.start} to {last.end}"
    if last.week > first.week:
        return f"in {series.unit}s {first.week} to {last.week}"
    return f"in {series.unit} {first.week}"


def count_with_ids(ids: Sequence[str], noun: str = "defect") -> str:
    return f"{plural(len(ids), noun)} ({some(ids, 3)})"


def corrected(series: Series, findings: Sequence[Finding]) -> Series:
    """Return the series as it would be if every finding's correction were right."""
    corrections = [finding.correction for finding in findings if finding.correction]
    added = [defect for each in corrections for defect in (*each.returned, *each.missing)]
    extra = Counter((week_numbers(series, [d.day for d in added]) - 1).tolist() if added else ())
    idle = {at for each in corrections for at in each.idle}
    effort = {at: amount for each in corrections for at, amount in each.effort.items()}
    ids, first = {defect.id for defect in added}, series.periods[0].start or date.min
    to_reopen = {defect for each in corrections for defect in each.to_reopen}

    def reopened(*defects: Defect) -> tuple[Defect, ...]:
        return tuple(as_open(defect) if defect in to_reopen else defect for defect in defects)

    periods = tuple(
        period._replace(
            defects=period.defects + extra[at],
            idle=period.length if at in idle else period.idle,
            effort=effort.get(at, period.effort),
        )
        for at, period in enumerate(series.periods)
    )
    calendar = series.activity.calendar.with_idle(periods) if idle else series.activity.calendar
    also_open = reopened(
        *(defect for defect in series.related.also_open if defect.id not in ids),
        *(defect for each in corrections for defect in each.only_open),
    )
    return replace(
        series,
        periods=periods,
        defects=reopened(*series.defects, *added) if series.has_records else (),
        plan=next((each.plan for each in corrections if each.plan), series.plan),
        related=replace(series.related, also_open=also_open),
        activity=replace(series.activity, calendar=calendar),
        pretest_defects=series.pretest_defects + sum(defect.day < first for defect in added),
        # A defect that was moved to a previous release has inflated that release's counts.
        earlier=tuple(release.without(ids) for release in series.earlier),
    )


def as_open(defect: Defect) -> Defect:
    return defect._replace(state="open", closed=None, settled_by=None)


def placeholder_defects(templates: Sequence[Defect], days: Sequence[date]) -> list[Defect]:
    """Return one hypothetical defect for each day, copying the templates' severities in turn.

    They are marked as open, because nothing shows that they were fixed.
    """
    return [
        as_open(defect)._replace(id="", day=day)
        for defect, day in zip(islice(cycle(templates), len(days)), days, strict=True)
    ]
