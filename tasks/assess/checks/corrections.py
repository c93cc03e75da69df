"""Findings that come with a correction, and the series with those corrections made."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import cycle, islice

from srgm_report.tasks.assess.inputs.closings import week_numbers
from srgm_report.tasks.series import Correction, Defect, Finding, Series
from srgm_report.tasks.text import plural, some


def suspect(
    series: Series,
    *,
    cause: str,
    first: int,
    last: int,
    ids: Sequence[str] = (),
    reason: str = "",
    since: date | None = None,
    correction: Correction | None = None,
) -> Finding:
    """`first` and `last` are periods, from 0."""
    start, end = series.periods[first], series.periods[last]
    message = to_check(
        cause,
        ids,
        str(start.start or f"{series.unit} {start.week}"),
        str(end.end or f"{series.unit} {end.week}"),
        reason,
    )
    weeks = tuple(period.week for period in series.periods[first : last + 1])
    return Finding(cause, message, "blocks", weeks, tuple(ids), since, correction)


def to_check(cause: str, ids: Sequence[str], since: str, until: str, reason: str) -> str:
    """For defects that may be missing, and without which a stop would not have come."""
    days, defects = f"from {since} to {until}", f"{plural(len(ids), 'defect')} ({some(ids, 3)})"
    return {
        "vanished": f"{defects} vanished from the export. Check its filter and its rights.",
        "moved": f"{defects} moved out of this release. Check that they do not affect it.",
        "deferred": f"Deferred, not fixed: {defects}. Check that the release may ship with them.",
        "gap": f"No export covers the weeks {days}. Export those too.",
        "silence": f"It is unusually quiet {days}. If testing paused, set plan.pauses.",
        "no version": f"Since {since}, {defects} have no version, more than usual. Fill it in.",
        "another product": (
            f"Since {since}, {defects} went to another product, more than usual. Check that they "
            "are not this one's."
        ),
        "another release": f"{defects} are of a higher release. Check that they belong there.",
        "excluded": (
            f"Since {since}, {plural(len(ids), 'record')} ({some(ids, 3)}) were excluded as "
            f'"{reason}", more than usual. Check that they are no defects of this release.'
        ),
        "steep fall": (
            f"New defects fell more steeply {days} than before earlier releases. Check that "
            "testing went on, and record the effort of every week."
        ),
        "fewer tests": (
            f"Testers ran far fewer tests {days}, and new defects fell with them. Check that "
            "testing went on."
        ),
        "effort": (
            f"The effort for {reason} is far above the usual, and defects did not rise with it. "
            "Check its figure and its unit."
        ),
        "empty weeks": (
            f"The stop depends on weeks in which no defect was filed, in the period {days}. "
            "Confirm that testing went on in them, or record the test effort."
        ),
        "early stop": (
            "The stop would come before the last quarter of the planned test period. Confirm that "
            "testing has gone on as planned, or record the test effort."
        ),
        "short plan": "The plan makes this release far shorter than any before. Check its date.",
    }[cause]


def corrected(series: Series, findings: Sequence[Finding]) -> Series:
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
    return replace(
        series,
        periods=periods,
        calendar=series.calendar.with_idle(periods) if idle else series.calendar,
        defects=reopened(*series.defects, *added) if series.has_records else (),
        plan=next((each.plan for each in corrections if each.plan), series.plan),
        also_open=reopened(
            *(defect for defect in series.also_open if defect.id not in ids),
            *(defect for each in corrections for defect in each.only_open),
        ),
        strays=series.strays + sum(defect.day < first for defect in added),
        # A defect that was moved to an earlier release has raised what is usual.
        earlier=tuple(release.without(ids) for release in series.earlier),
    )


def as_open(defect: Defect) -> Defect:
    return defect._replace(state="open", closed=None, settled_by=None)


def stand_ins(like: Sequence[Defect], days: Sequence[date]) -> list[Defect]:
    """Unseen defects, with the severities of real ones. Nobody can tell that they were fixed."""
    return [
        as_open(defect)._replace(id="", day=day)
        for defect, day in zip(islice(cycle(like), len(days)), days, strict=True)
    ]
