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
_DIRECTIONS = {"falling": "is declining", "rising": "is rising", "steady": "shows no clear trend"}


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
    """Return the test effort until the recommended stop, if effort is recorded."""
    if not ((estimates := assessment.headline.estimates) and estimates.more_effort):
        return ""
    return f"about {fmt.amount(estimates.more_effort)} more {unit_of_testing(assessment.series)}"


def direction(assessment: Assessment) -> str:
    if assessment.headline.has_declined:
        return _DIRECTIONS["falling"]
    trend = assessment.engineering.recent_trend or assessment.engineering.trend
    return _DIRECTIONS[trend.direction if trend else "steady"]


def mtbf(values: Range, series: Series, *, with_range: bool = True) -> str:
    unit, factor = _mtbf_scale(series, values)
    text = _with_unit(mtbf_figure(values, series, values), unit)
    if not with_range or _is_capped(values):
        return text
    return text + fmt.probable_amount(values, " (probably {})", factor)


def mtbf_unit(series: Series, today: Range) -> str:
    return _mtbf_scale(series, today)[0]


def mtbf_figure(values: Range, series: Series, today: Range) -> str:
    """Format an MTBF in the unit that suits today's, so that a table's column has one unit."""
    _, factor = _mtbf_scale(series, today)
    if values.q25 is not None and _is_capped(values):
        return f"over {fmt.amount(factor * values.q25)}"
    return fmt.amount(factor * values.median)


def _is_capped(values: Range) -> bool:
    return values.median == values.high


def _mtbf_scale(series: Series, values: Range) -> tuple[str, int]:
    """A small part of a week is easier to read in days or calendar hours."""
    unit = unit_of_testing(series)
    if unit == "weeks" and not series.has_effort and values.median < 1:
        return ("days", 7) if values.median >= 1 / 7 else ("calendar hours", 7 * 24)
    return unit, 1


def reliability(assessment: Assessment) -> str:
    """Return the reliability over goal.mission, or an empty text if that is not set."""
    rate, mission = assessment.headline.failure_rate, assessment.goal.mission
    if rate is None or mission is None or (value := rate.reliability) is None:
        return ""
    share = "over 99%" if value > 0.995 else "under 1%" if value < 0.005 else f"{value:.0%}"
    return f"{share} over {of_testing(mission, assessment.series)}"
