"""How figures are written. Estimates are rounded to what the data supports."""

from collections.abc import Mapping

from srgm_models import Range
from srgm_models.forecasting.stopping.look_ahead import LAST_DATE
from srgm_report.tasks.assess import Moment
from srgm_report.tasks.text import MONTHS, plural, rounded
from srgm_report.tasks.text import chance as chance
from srgm_report.tasks.text import day as day
from srgm_report.tasks.text import percent as percent

NONE = "–"
_EXACT_WEEKS, _MONTHLY_WEEKS = 26, 104


def when(moment: Moment, unit: str = "week") -> str:
    return day(moment.day) if moment.day else f"{unit} {moment.week}"


def roughly(moment: Moment, unit: str = "week", since: float = 0) -> str:
    """Format a forecast date, less precisely the further it lies from `since`."""
    ahead = moment.ahead - since
    if ahead <= _EXACT_WEEKS:
        return when(moment, unit)
    if moment.day is None:
        return f"about {unit} {5 * round(moment.week / 5)}"
    if ahead <= _MONTHLY_WEEKS:
        return f"{MONTHS[moment.day.month - 1]} {moment.day.year}"
    return f"{('early', 'mid', 'late')[(moment.day.month - 1) // 4]} {moment.day.year}"


def goal_date(moment: Moment | None, unit: str = "week") -> str:
    if moment is None:
        return "more than five years away" if unit == "week" else "too far ahead to estimate"
    return roughly(moment, unit) if moment.ahead else "now"


def about(values: Range) -> str:
    return f"about {estimate(values.median)} (90% range {span(values)})"


def likely_span(values: Range) -> str:
    """Return the middle half of a range, and the value that is unlikely to be exceeded."""
    low, high = estimate(values.q25), estimate(values.q75)
    if not values.high:
        return "almost certainly none"
    most = f"unlikely to exceed {estimate(values.high)}"
    return most if low == high else f"probably {low} to {high}, and {most}"


def probable_amount(values: Range, pattern: str, factor: float = 1) -> str:
    """Put the middle half of a range into a pattern, unless it is too narrow to print."""
    if values.q25 is None or values.q75 is None:
        return ""
    low, high = amount(factor * values.q25), amount(factor * values.q75)
    return "" if low == high else pattern.format(f"{low} to {high}")


def rounded_down(count: int) -> str:
    """A limit is given to two significant digits, and never as more than it is."""
    return f"{count - count % 10 ** max(len(str(count)) - 2, 0):,}"


def within(unit: str = "week") -> str:
    """Return the horizon within which a stop date can be recommended."""
    return "within two years" if unit == "week" else f"within {LAST_DATE} periods"


def beyond(unit: str) -> str:
    return f"not {within(unit)} at this pace"


def estimate(value: float | None, digits: int = 2) -> str:
    if value is None:
        return NONE
    return f"{rounded(value, digits):,.0f}" if abs(value) < 1e9 else f"{value:.0e}"


def in_full(value: int) -> str:
    return f"{value:,}"


def amount(value: float | None) -> str:
    """Format an estimate that may be a fraction."""
    if value is None:
        return NONE
    if 0 < value < 0.001:
        return "under 0.001"
    return (estimate(value) if abs(value) >= 10 else f"{rounded(value):g}").replace("-", "−")


def span(values: Range) -> str:
    return f"{estimate(values.low)} to {estimate(values.high)}"


def with_span(values: Range | None) -> str:
    return f"{estimate(values.median)} ({span(values)})" if values else NONE


def duration(weeks: float, unit: str = "week", qualifier: str = "") -> str:
    """Format a length of time, in days if it is under two weeks."""
    if weeks < 2 and round(7 * weeks) != 7 and unit == "week":
        return plural(round(7 * weeks), f"{qualifier}day")
    return plural(max(round(weeks), 1), f"{qualifier}{unit}")


def statistic(value: float | None, decimals: int = 1) -> str:
    if value is None:
        return NONE
    return (f"{value:,.{decimals}f}" if abs(value) < 1e6 else f"{value:.1e}").replace("-", "−")


def parameter(value: float | None) -> str:
    if value is None:
        return NONE
    if 0.999 < value < 1 - 1e-12:
        return f"1−{1 - value:.2g}"
    return (f"{rounded(value, 3):,.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}").replace(
        "-", "−"
    )


def dotted(settings: Mapping[str, object], prefix: str = "") -> list[str]:
    """Return nested settings as lines of the form "goal.found = 0.95"."""
    lines = []
    for name, value in settings.items():
        if isinstance(value, Mapping):
            lines += dotted(value, f"{prefix}{name}.")
        else:
            shown = f"{value:.12g}" if isinstance(value, float) else value
            lines.append(f"{prefix}{name} = {shown}")
    return lines
