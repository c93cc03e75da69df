"""The defect rate, MTBF and test effort, in the data's own units."""

import re

from srgm_models import Range
from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.series import Series
from srgm_report.tasks.text import words

_UNITS = {
    "hours": {"h", "hr", "hrs", "hour", "hours"},
    "minutes": {"min", "minutes"},
    "seconds": {"seconds"},
    "days": {"days"},
    "weeks": {"weeks"},
    "test runs": {"run", "runs"},
}
_DIRECTIONS = {"falling": "declining", "rising": "rising", "steady": "with no clear trend"}


def unit_of_testing(series: Series) -> str:
    """Return the unit of effort, which only its header tells, or else the unit of time."""
    if not series.has_effort:
        return f"{series.unit}s"
    if from_results := series.evidence.settings.tests.effort:
        return "hours" if from_results == "hours" else "test runs"
    header = next(
        filter(None, (e.columns.get("effort") for e in reversed(series.contents.sources))), ""
    )
    named = (unit for unit, spellings in _UNITS.items() if spellings.intersection(words(header)))
    return next(named, "units of effort")


def of_testing(amount: float, series: Series) -> str:
    return _with_unit(f"{amount:g}", unit_of_testing(series))


def _with_unit(figure: str, unit: str) -> str:
    return f"{figure} {re.sub('s(?= |$)', '', unit, count=1) if figure == '1' else unit}"


def more_effort(assessment: Assessment) -> str:
    """Until the recommended stop. Empty unless effort is recorded."""
    if not ((answer := assessment.headline.answer) and answer.more_effort):
        return ""
    return f"about {fmt.amount(answer.more_effort)} more {unit_of_testing(assessment.series)}"


def direction(assessment: Assessment) -> str:
    if assessment.headline.has_declined:
        return _DIRECTIONS["falling"]
    trend = assessment.engineering.recent_trend or assessment.engineering.trend
    return _DIRECTIONS[trend.direction if trend else "steady"]


def mtbf(values: Range, series: Series, *, with_range: bool = True) -> str:
    """A small part of a week is easier to read in days or calendar hours."""
    unit, factor = unit_of_testing(series), 1
    if unit == "weeks" and not series.has_effort and values.median < 1:
        unit, factor = ("days", 7) if values.median >= 1 / 7 else ("calendar hours", 7 * 24)
    if values.q25 is not None and values.median == values.high:  # it is at its cap
        return f"over {_with_unit(fmt.amount(values.q25), unit)}"
    text = _with_unit(fmt.amount(factor * values.median), unit)
    if not with_range or values.q25 is None or values.q75 is None:
        return text
    return (
        f"{text} (probably {fmt.amount(factor * values.q25)} to {fmt.amount(factor * values.q75)})"
    )


def reliability(assessment: Assessment) -> str:
    """Empty unless goal.mission is set."""
    rate, mission = assessment.headline.failure_rate, assessment.goal.mission
    if rate is None or mission is None or (value := rate.reliability) is None:
        return ""
    share = "over 99%" if value > 0.995 else "under 1%" if value < 0.005 else f"{value:.0%}"
    return f"{share} over {of_testing(mission, assessment.series)}"
