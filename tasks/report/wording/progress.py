"""The headline of a release under test: its status, the recommended stop and its condition."""

from datetime import date

from srgm_models import Goal, Progress, Verdict
from srgm_models.forecasting.stopping.rule import FEWEST_FAULTS, FEWEST_PERIODS
from srgm_report.tasks.assess import Assessment, Estimates, Moment, fewest_for_usual
from srgm_report.tasks.criteria import DATA, GOAL, wording
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.series import SILENCE
from srgm_report.tasks.text import joined, plural


def until(assessment: Assessment) -> str:
    """Return how long testing should continue, as "until 11 Dec 2026". Empty if not known."""
    headline = assessment.headline
    if headline.recommended:
        return f"until {stop_date(assessment, headline.recommended)}"
    soonest = headline.estimates.dates.not_before if headline.estimates else None
    if soonest and soonest.ahead:
        return f"at least until {fmt.roughly(soonest, assessment.series.unit)}"
    return ""


def stop_date(assessment: Assessment, stop: Moment) -> str:
    unit = assessment.series.unit
    if stop == assessment.headline.planned:
        return fmt.when(stop, unit)
    date = fmt.roughly(stop, unit)
    return f"about {date.removeprefix('about ')}" if assessment.headline.is_rough else date


def status_title(assessment: Assessment) -> str:
    """Return the headline that stands until go or no go is due."""
    headline, how_long = assessment.headline, until(assessment)
    status = wording.STATUSES[headline.status]
    if headline.planned is None or headline.status is Progress.TESTING:
        if headline.estimates is None:
            return f"{status}: there is too little data to estimate a stop date"
        return f"{status} {how_long}" if how_long else f"{status}: no stop date can be given yet"
    title = f"{status} for {fmt.when(headline.planned, assessment.series.unit)}"
    if headline.status is Progress.OFF_TRACK and headline.recommended:
        return f"{title}: testing should continue {how_long}"
    if not assessment.decision[DATA].passes:
        return f"{title}: the data must be checked"
    return title


def what_is_missing(assessment: Assessment) -> str:
    """Explain a report that has no estimate."""
    series, tested = assessment.series, assessment.headline.weeks_tested
    if assessment.decision[GOAL].ground == "too few releases":
        return _until_comparable(assessment)
    if series.cadence.is_frequent and not series.plan:
        return (
            "A short release can only be compared with the previous ones if it has a planned date. "
            "The project owner should give that date in plan.release."
        )
    return (
        f"An estimate needs at least {FEWEST_PERIODS} {series.unit}s of testing and "
        f"{FEWEST_FAULTS} defects. So far there have been {plural(tested, series.unit)} of testing "
        f"and {plural(series.counted, 'defect')}."
    )


def _until_comparable(assessment: Assessment) -> str:
    series, needed = assessment.series, fewest_for_usual(assessment.series)
    text = "A short release is judged by the escaped defects of previous releases"
    ends = [each.last_day for each in assessment.shipping.earlier] if assessment.shipping else []
    if len(ends) < needed or ends[needed - 1] <= (series.as_of or date.max):
        return f"{text}, and the export does not cover enough previous releases."
    return (
        f"{text}. That can begin on {fmt.day(ends[needed - 1])}, when {needed} of them will have "
        f"been with users for {plural(series.cadence.escape_weeks, 'week')}."
    )


def outlook(assessment: Assessment, estimates: Estimates) -> str:
    """Say on what condition testing can stop, or what must change before a date can be given."""
    stop = assessment.headline.recommended
    sentences = [
        _why_over_the_limit(assessment),
        _condition(assessment, estimates, stop) if stop else _without_a_date(assessment, estimates),
        _what_decides(assessment, estimates),
        bulk_filing(assessment),
    ]
    return " ".join(filter(None, sentences))


def _why_over_the_limit(assessment: Assessment) -> str:
    """Explain a no-go that is due to the forecast of escaped defects."""
    headline, limit = assessment.headline, assessment.goal.max_escapes
    if limit is None or not headline.is_due or assessment.decision[GOAL].passes:
        return ""
    only_escapes = Goal(max_escapes=limit, confidence=assessment.goal.confidence)
    if assessment.decision[GOAL].ground or assessment.goal != only_escapes:
        return ""
    usual = headline.usually_found
    size = ""
    if usual and assessment.series.counted > usual:
        size = f"{found_against_usual(assessment, usual)} "
    return f"{size}The risk of more than {plural(int(limit), 'escaped defect')} is too high."


def _condition(assessment: Assessment, estimates: Estimates, stop: Moment) -> str:
    headline, most = assessment.headline, assessment.headline.max_new_defects
    assert most is not None
    is_named = stop == headline.planned or headline.is_due
    is_named |= headline.status in (Progress.TESTING, Progress.OFF_TRACK)
    by = (
        "by then"
        if is_named and not _why_over_the_limit(assessment)
        else f"by {stop_date(assessment, stop)}"
    )
    condition = _at_most(most, " of any severity" if assessment.settings.goal.severities else "")
    if assessment.goal.max_open is not None:
        condition += " and open defects are closed at the recent pace"
    is_tight = headline.status is Progress.AT_RISK and assessment.decision[DATA].passes
    if is_tight and estimates.new_by_stop and not headline.is_due:
        expected = fmt.estimate(estimates.new_by_stop.median)
        text = f"Testing will be complete {by} only if {condition}. About {expected} are expected."
    else:
        text = f"Testing should be complete {by}, provided that {condition}."
    if headline.will_need_confirming:
        text += (
            " That is well before the planned date, so the project owner will have to confirm that "
            "testing has not been cut back."
        )
    if not headline.is_rough:
        return text
    why = "the defect rate has not clearly declined"
    if headline.has_declined:
        tested = plural(headline.weeks_tested, assessment.series.unit)
        why = f"it is a long way ahead for a forecast from only {tested} of data"
    if any(finding.cause == SILENCE for finding in assessment.findings):
        why = "recent weeks were unusually quiet, and testing may have paused"
    return f"{text} This date is only a rough estimate, because {why}."


def _at_most(count: int, scope: str) -> str:
    if count < 2:
        return f"{'no more than 1' if count else 'no'} new defect{scope} is found"
    return f"no more than about {fmt.rounded_down(count)} new defects{scope} are found"


def _without_a_date(assessment: Assessment, estimates: Estimates) -> str:
    headline, series = assessment.headline, assessment.series
    if headline.verdict is Verdict.CONTINUE:
        if estimates.decided_by == "fixing" and not series.contents.closings_since:
            return (
                "No stop date can be given, because the goal limits the open defects and the "
                "export does not say when defects are closed."
            )
        pace = "closing defects" if estimates.decided_by == "fixing" else "testing"
        return (
            f"At the present pace of {pace}, no stop is expected {fmt.within(series.unit)}. "
            "Increase that pace, or reconsider the goal."
        )
    if headline.usually_found is not None:
        return found_against_usual(assessment, headline.usually_found)
    if headline.verdict is Verdict.TOO_EARLY or series.counted < FEWEST_FAULTS:
        return (
            "So far, the forecast relies on previous releases. A stop date needs at least "
            f"{FEWEST_PERIODS} {series.unit}s of testing and {FEWEST_FAULTS} defects."
        )
    rates, unit = headline.against_peak, series.unit
    trend = assessment.engineering.recent_trend or assessment.engineering.trend
    how = "is still rising" if trend and trend.direction == "rising" else "has not clearly declined"
    if not rates.needed:
        return "Too few weeks have had defects to show a trend, so no stop date can be given."
    recent, needed = fmt.amount(rates.recent), fmt.amount(rates.needed)
    now = f", now {recent}," if recent != needed else ""
    return (
        f"The defect rate {how}. A stop date can be given once its {rates.periods}-{unit} "
        f"average{now} falls below {needed} a {unit}"
        f"{', adjusted to the recent effort' if series.has_effort else ''}."
    )


def found_against_usual(assessment: Assessment, usual: float) -> str:
    return (
        f"Testing has found {plural(assessment.series.counted, 'defect')}, against "
        f"{usual:,.0f} in a typical release."
    )


def _what_decides(assessment: Assessment, estimates: Estimates) -> str:
    if assessment.decision[GOAL].ground == "costs":
        return "The goal is already met, but more testing should save more than it costs."
    if estimates.decided_by is None or not assessment.headline.recommended:
        return ""
    if estimates.decided_by == "fixing":
        return "The date is set by the time needed to fix the open defects, not to find new ones."
    return "The date is set by the time needed to find new defects, not to fix the open ones."


def bulk_filing(assessment: Assessment) -> str:
    headline, series = assessment.headline, assessment.series
    if not headline.bulk_weeks:
        return ""
    periods = [series.periods[at] for at in headline.bulk_weeks]
    weeks = joined(
        f"the week of {fmt.day(each.start)}" if each.start else f"{series.unit} {each.week}"
        for each in periods
    )
    count = plural(sum(each.defects for each in periods), "defect")
    return f"The {count} of {weeks} look like a bulk import, so they are not treated as the peak."
