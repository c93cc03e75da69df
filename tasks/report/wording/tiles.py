"""The large figures of page one."""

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
        return [*_of_steady_rate(assessment, steady), Tile("Defects", *_defects(assessment))]
    own = assessment.shipping.own if assessment.shipping else None
    return [
        Tile("Escaped defects", *_since_shipping(own))
        if own and own.release.has_reports
        else Tile("Recommended stop", *_stop(assessment)),
        Tile("Residual faults", *_residual_faults(assessment)),
        Tile("Defect rate", *_defect_rate(assessment)),
        Tile("Defects", *_defects(assessment)),
    ]


def _of_steady_rate(assessment: Assessment, steady: Steady) -> Iterator[Tile]:
    series, rate, unit = assessment.series, steady.failure_rate, assessment.series.unit
    current = f"{fmt.amount(rate.per_period.median)} a {unit}"
    yield Tile("Defect rate", current, monitoring.current_rate(assessment, steady))
    if steady.baseline is not None:
        weeks = f"The average of {plural(steady.baseline_weeks, f'earlier {unit}')}."
        yield Tile("Baseline", f"{fmt.amount(steady.baseline)} a {unit}", weeks)
    if series.has_effort or assessment.goal.mtbf or assessment.goal.mission:
        note = f"Probably {fmt.amount(rate.mtbf.q25)} to {fmt.amount(rate.mtbf.q75)}."
        reliability = rates.reliability(assessment)
        note = (note if series.has_effort else "") + f" Reliability {reliability}." * bool(
            reliability
        )
        yield Tile("MTBF", rates.mtbf(rate.mtbf, series, with_range=False), note.strip())


def _stop(assessment: Assessment) -> tuple[str, str]:
    headline, unit = assessment.headline, assessment.series.unit
    if assessment.shipment:
        return "shipped", "Testing has ended."
    if assessment.is_stop_withheld:
        return "after the check", "Testing can stop if the data is confirmed."
    answer, cheapest = headline.answer, _cheapest(assessment)
    if headline.verdict is Verdict.STOP:
        return "now", f"Testing can stop.{cheapest}"
    if stop := headline.recommended:
        more = ", or ".join(
            filter(None, [fmt.duration(stop.ahead, unit, "more "), rates.more_effort(assessment)])
        )
        return progress.stop_date(assessment, stop), f"{more}.{cheapest}"
    if answer and (soonest := answer.dates.not_before) and soonest.ahead:
        return "no date yet", f"Not before {fmt.roughly(soonest, unit)}.{cheapest}"
    return "no date yet", cheapest.strip()


def _cheapest(assessment: Assessment) -> str:
    if not ((answer := assessment.headline.answer) and answer.cheapest):
        return ""
    return f" Cheapest stop, by today's data: {cheapest_stop(assessment)}."


def cheapest_stop(assessment: Assessment) -> str:
    """Empty without costs. Costs are compared for a year ahead."""
    if not ((answer := assessment.headline.answer) and answer.cheapest):
        return ""
    date = fmt.goal_date(answer.cheapest, assessment.series.unit)
    return f"{date} or later" if answer.cheapest == assessment.headline.ahead[-1] else date


def _residual_faults(assessment: Assessment) -> tuple[str, str]:
    headline, unit = assessment.headline, assessment.series.unit
    if (answer := headline.answer) is None:
        return "cannot tell yet", f"Expect {fmt.span(headline.next_weeks)} in 4 {unit}s."
    value, note = _estimate(answer.remaining)
    if severe := answer.goal_remaining:
        note += f" Of the goal's severities: about {fmt.estimate(severe.median)}."
    return value, note


def _defect_rate(assessment: Assessment) -> tuple[str, str]:
    headline, series = assessment.headline, assessment.series
    severities = assessment.settings.goal.severities
    scope = f" Only {some(severities, 3)} defects." if severities else ""
    if (answer := headline.answer) is None:
        return f"{fmt.amount(headline.against_peak.recent)} a {series.unit}", "The recent average."
    rate = answer.failure_rate
    note = (
        f"Probably {fmt.amount(rate.per_period.q25)} to {fmt.amount(rate.per_period.q75)}, "
        f"{rates.direction(assessment)}. MTBF {rates.mtbf(rate.mtbf, series)}."
    )
    if reliability := rates.reliability(assessment):
        note += f" Reliability {reliability}."
    return f"{fmt.amount(rate.per_period.median)} a {series.unit}", note + scope


def _since_shipping(own: FollowUp) -> tuple[str, str]:
    so_far, weeks = own.release.so_far, plural(int(own.release.followed), "week")
    said = f" At shipping the forecast was {fmt.with_span(own.forecast)}." if own.forecast else ""
    if own.severities:
        said = f" Only {some(own.severities, 3)}.{said}"
    if own.unseen_since:
        return f"at least {so_far:,}", f"No export since {fmt.day(own.unseen_since)} has any.{said}"
    if own.is_over or own.final is None:
        return f"{so_far:,}", f"From users in {weeks}.{said}"
    value, note = _estimate(own.final)
    return value, f"{note} So far {so_far:,}, in {weeks} of {own.release.record.window}.{said}"


def _defects(assessment: Assessment) -> tuple[str, str]:
    series, notes = assessment.series, []
    value = f"{series.counted:,} found"
    if assessment.open_defects is None:
        notes.append("The data does not say which are open.")
    else:
        value += f", {'at most ' * bool(assessment.may_be_closed)}{assessment.open_defects:,} open"
    if severe := len(assessment.severe_open):
        notes.append(f"{severe:,} of the open {'is' if severe == 1 else 'are'} severe.")
    if assessment.may_be_closed:
        notes.append(f"Without a closing date: {assessment.may_be_closed:,}.")
    if series.unversioned:
        notes.append(f"Left out unless open: {series.unversioned:,} with no version.")
    elif others := sum(defect.state == "open" for defect in series.related.also_open):
        notes.append(f"The open include {others:,} not counted as found.")
    return value, " ".join(notes)


def _estimate(values: Range) -> tuple[str, str]:
    if values.q25 is None:  # it was stored by an earlier version
        return f"about {fmt.estimate(values.median)}", f"90% range {fmt.span(values)}."
    return f"about {fmt.estimate(values.median)}", f"{fmt.likely_span(values).capitalize()}."
