"""Sentences for a team without releases: is the defect rate getting worse?"""

from srgm_models.forecasting.prior import MONITORING
from srgm_report.tasks.assess import Assessment, Steady
from srgm_report.tasks.report.wording import escapes
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.text import joined, plural, shortened


def explanation(assessment: Assessment, steady: Steady) -> str:
    series, unit = assessment.series, assessment.series.unit
    current = fmt.amount(steady.failure_rate.per_period.median)
    defects = f"{escapes.noun(assessment.settings.goal.severities)}s a {unit}"
    defects += " at the usual effort" if series.has_effort else ""
    if steady.baseline is None:
        return (
            f"A baseline needs {MONITORING.fewest_periods} {unit}s of data, and there have been "
            f"{assessment.headline.weeks_tested}. So far there are about {current} {defects}."
        )
    baseline = fmt.amount(steady.baseline)
    if week := steady.changed:
        when = f"the week of {fmt.day(week.start)}" if week.start else f"{unit} {week.week}"
        text = f"The defect rate {'rose' if steady.rising else 'declined'} in {when}"
        if steady.is_too_recent:
            text += (
                f", but it is too soon to say how far. The last {steady.weeks} {unit}s average "
                f"about {current} new {defects}, against a baseline of {baseline}."
            )
        else:
            text += f". There are now about {current} new {defects}, against {baseline} before."
        text += _where(steady)
    else:
        text = (
            f"There are about {current} new {defects}, against a baseline of {baseline}. "
            f"That is within the usual variation from {unit} to {unit}."
        )
    if series.is_continuous:
        return text
    return f"{text} Residual faults cannot be estimated without releases or a declining rate."


def _where(steady: Steady) -> str:
    parts = [
        f"{shortened(name, 30)} (from {fmt.amount(before)} to {fmt.amount(since)})"
        for name, before, since in steady.components
    ]
    return (
        f" The largest change{'s are' if parts[1:] else ' is'} in {joined(parts)}." if parts else ""
    )


def direction(steady: Steady) -> str:
    if steady.baseline is None:
        return ""
    if not steady.changed:
        return "It has not changed."
    return "It has risen." if steady.rising else "It has declined."


def current_rate(assessment: Assessment, steady: Steady) -> str:
    rate, unit = steady.failure_rate.per_period, assessment.series.unit
    weeks = plural(steady.weeks, unit) if steady.weeks > 1 else unit
    probable = fmt.probable_amount(rate, "Probably {}. ")
    return f"{probable}This is measured over the last {weeks}. {direction(steady)}".strip()
