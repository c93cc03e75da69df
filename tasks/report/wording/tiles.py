"""The large figures of page one. One that does not apply is left out."""

from collections.abc import Iterator
from typing import NamedTuple

from srgm_models import Range, Verdict
from srgm_report.tasks.assess import Assessment, FollowUp, Steady
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.report.wording import monitoring, progress, rates
from srgm_report.tasks.text import plural, some


class Tile(NamedTuple):
    label: str
    value: str
    note: str


def tiles(assessment: Assessment) -> list[Tile]:
    if steady := assessment.headline.steady:
        return [*_of_steady_rate(assessment, steady), _defects(assessment)]
    own = assessment.shipping.own if assessment.shipping else None
    first = _escaped(own) if own and own.release.has_reports else _stop(assessment)
    others = [_residual_faults(assessment), _defect_rate(assessment), _defects(assessment)]
    return [first, *others] if first else others


def cheapest_stop(assessment: Assessment) -> str:
    """Return the cheapest date to stop within the next year, if costs are given."""
    if not ((estimates := assessment.headline.estimates) and estimates.cheapest):
        return ""
    date = fmt.goal_date(estimates.cheapest, assessment.series.unit)
    return f"{date} or later" if estimates.cheapest == assessment.headline.ahead[-1] else date


def _of_steady_rate(assessment: Assessment, steady: Steady) -> Iterator[Tile]:
    series, rate, unit = assessment.series, steady.failure_rate, assessment.series.unit
    current = f"{fmt.amount(rate.per_period.median)} a {unit}"
    yield Tile("Defect rate", current, monitoring.current_rate(assessment, steady))
    if steady.baseline is not None:
        before = "the change" if steady.changed else "the most recent ones"
        weeks = f"The average of {plural(steady.baseline_weeks, unit)} before {before}."
        yield Tile("Baseline", f"{fmt.amount(steady.baseline)} a {unit}", weeks)
    if series.has_effort or assessment.goal.mtbf or assessment.goal.mission:
        span = fmt.probable_amount(rate.mtbf, "Probably {}.")
        note = _sentences(span if series.has_effort else "", _reliability(assessment))
        yield Tile("MTBF", rates.mtbf(rate.mtbf, series, with_range=False), note)


def _stop(assessment: Assessment) -> Tile | None:
    if assessment.shipment:
        return None
    if assessment.is_stop_withheld:
        return Tile("Recommended stop", "after the check", "The data must be confirmed first.")
    date, note = _stop_date(assessment)
    if assessment.decision.go and not assessment.decision.earns_stop:
        return Tile("Stop date without the waiver", date, note)
    cheapest = cheapest_stop(assessment)
    by_cost = f"By today's data, the cheapest time to stop is {cheapest}." if cheapest else ""
    if cheapest == date:
        by_cost = "This is also the cheapest time to stop."
    return Tile("Recommended stop", date, _sentences(note, by_cost))


def _stop_date(assessment: Assessment) -> tuple[str, str]:
    headline, unit = assessment.headline, assessment.series.unit
    if headline.verdict is Verdict.STOP:
        if assessment.decision.go:
            return "now", "Testing can stop."
        return "now", "Testing can stop, but other release criteria are not met."
    if stop := headline.recommended:
        more = f"{fmt.duration(stop.ahead, unit, 'more ')} of testing"
        effort = rates.more_effort(assessment)
        note = f"{more}, or {effort}." if effort else f"{more}."
        return progress.stop_date(assessment, stop), note
    if headline.estimates and (soonest := headline.estimates.dates.not_before) and soonest.ahead:
        return "no date yet", f"It will not be before {fmt.roughly(soonest, unit)}."
    return "no date yet", ""


def _residual_faults(assessment: Assessment) -> Tile:
    headline, unit = assessment.headline, assessment.series.unit
    if (estimates := headline.estimates) is None:
        note = "It is too early to estimate the residual faults."
        return Tile(f"New defects in the next 4 {unit}s", fmt.span(headline.next_weeks), note)
    value, note = _estimate(estimates.remaining)
    if severe := estimates.goal_remaining:
        severities = some(assessment.settings.goal.severities, 3)
        note += f" About {fmt.estimate(severe.median)} of them are {severities}."
    return Tile("Residual faults", value, note)


def _defect_rate(assessment: Assessment) -> Tile:
    headline, series = assessment.headline, assessment.series
    if (estimates := headline.estimates) is None:
        recent = f"{fmt.amount(headline.against_peak.recent)} a {series.unit}"
        return Tile("Defect rate", recent, "This is the recent average.")
    rate, severities = estimates.failure_rate, assessment.settings.goal.severities
    is_sprint = headline.usually_found is not None
    note = _sentences(
        fmt.probable_amount(rate.per_period, "Probably {}."),
        "" if is_sprint else f"It {rates.direction(assessment)}.",
        f"The MTBF is {rates.mtbf(rate.mtbf, series, with_range=False)}.",
        _reliability(assessment),
        f"This counts only {some(severities, 3)} defects." if severities else "",
    )
    return Tile("Defect rate", f"{fmt.amount(rate.per_period.median)} a {series.unit}", note)


def _reliability(assessment: Assessment) -> str:
    reliability = rates.reliability(assessment)
    return f"Reliability is {reliability}." if reliability else ""


def _escaped(own: FollowUp) -> Tile:
    so_far, weeks = own.release.so_far, plural(int(own.release.followed), "week")
    if own.unseen_since:
        value = f"at least {so_far:,}"
        note = f"The exports since {fmt.day(own.unseen_since)} leave this release out."
    elif own.is_over or own.final is None:
        value, note = f"{so_far:,}", f"Users reported these in {weeks}."
    else:
        value, note = _estimate(own.final)
        note += f" Users have reported {so_far:,} in {weeks} of {own.release.record.window}."
    scope = f"This counts only {some(own.severities, 3)} defects." if own.severities else ""
    then = f"The forecast at shipping was {fmt.with_span(own.forecast)}." if own.forecast else ""
    return Tile("Escaped defects", value, _sentences(note, scope, then))


def _defects(assessment: Assessment) -> Tile:
    """The open defects can include some that were not found in this release, so name each part."""
    series, count = assessment.series, assessment.open_defects
    if count is None:
        return Tile("Defects found", f"{series.counted:,}", f"In {_time_so_far(assessment)}.")
    if count and count == assessment.may_be_closed:
        note = f"The export does not say when they were closed. {series.counted:,} were found."
        return Tile("Open defects", "unknown", note)
    others = len(series.related.open_others)
    parts = f"Out of {series.counted:,} found."
    if others:
        parts = (
            f"{count - others:,} of the {series.counted:,} found, and {others:,} more with no "
            "version or shared with another release."
        )
    severe, undated = len(assessment.severe_open), assessment.may_be_closed
    of_all = f"Of all {count:,}, " if others else ""
    note = _sentences(
        parts,
        f"{of_all}{severe:,} {'is' if severe == 1 else 'are'} severe." if severe else "",
        f"The closing date of {undated:,} is unknown." if undated else "",
    )
    return Tile("Open defects", f"at most {count:,}" if undated else f"{count:,}", note)


def _time_so_far(assessment: Assessment) -> str:
    series = assessment.series
    return fmt.duration(sum(period.length for period in series.periods), series.unit)


def _estimate(values: Range) -> tuple[str, str]:
    value = f"about {fmt.estimate(values.median)}"
    if values.q25 is None:  # Versions before 1.4.0 stored no quartiles.
        return value, f"The 90% range is {fmt.span(values)}."
    return value, f"{fmt.likely_span(values).capitalize()}."


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
