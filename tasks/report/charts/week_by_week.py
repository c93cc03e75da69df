"""How the answer has moved from one report on a release to the next."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from srgm_report.tasks.assess import Moment
from srgm_report.tasks.history import StoredMoment, StoredRange, StoredReport
from srgm_report.tasks.report.charts.canvas import (
    BLUE,
    DATE_LINES,
    WIDE_BAND,
    Canvas,
    chart_style,
)
from srgm_report.tasks.report.wording import formatting as fmt

_HEIGHT, _WIDTH = 2.3, 4.2  # inches: two fit side by side, and one on a phone


def draw_week_by_week(reports: Sequence[StoredReport]) -> dict[str, bytes]:
    """Return the charts by title, for reports given oldest first. They need at least two."""
    if len(reports) < 2:
        return {}
    with chart_style():
        has_escapes = any(report.escapes for report in reports)
        ranges = [report.escapes if has_escapes else report.remaining for report in reports]
        label = "Escaped defects" if has_escapes else "Residual faults"
        charts = {"Stop dates": _dates(reports), label: _ranges(reports, ranges, label)}
        return {title: canvas.svg() for title, canvas in charts.items() if canvas}


def _dates(reports: Sequence[StoredReport]) -> Canvas | None:
    lines = {
        "Recommended stop": [_weeks(report.recommended) for report in reports],
        "Planned": [_weeks(report.planned) for report in reports],
    }
    if (~np.isnan(list(lines.values()))).any(axis=0).sum() < 2:
        return None
    canvas = _canvas(reports, "")
    for name, weeks in lines.items():
        if not np.isnan(weeks).all():
            color, style = DATE_LINES[name]
            canvas.axes.plot(
                _made(reports), weeks, color=color, ls=style, marker=".", label=name, clip_on=False
            )
    shown = np.array(list(lines.values()))
    canvas.axes.set_ylim(np.nanmin(shown) - 2, np.nanmax(shown) + 2)
    dated = reports[-1].when.day is not None
    canvas.axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    canvas.axes.yaxis.set_major_formatter(FuncFormatter(lambda weeks, _: _label(weeks, dated)))
    return canvas


def _ranges(
    reports: Sequence[StoredReport], ranges: Sequence[StoredRange | None], label: str
) -> Canvas | None:
    if len(list(filter(None, ranges))) < 2:
        return None
    low, median, high = np.array(
        [each[:3] if each else (np.nan,) * 3 for each in ranges], dtype=float
    ).T
    canvas, x = _canvas(reports, label), _made(reports)
    canvas.axes.plot(x, median, "o-", color=BLUE, markersize=3, label="Estimate", clip_on=False)
    canvas.axes.fill_between(x, low, high, color=WIDE_BAND, linewidth=0, label="90% range")
    canvas.axes.set_ylim(0, 1.05 * max(min(np.nanmax(high), 4 * np.nanmax(median)), 3))
    return canvas


def _canvas(reports: Sequence[StoredReport], label: str) -> Canvas:
    canvas = Canvas(None, _HEIGHT, label, _WIDTH, left=0.9)
    first, last = (
        Moment(0, _weeks(each.when), each.when.day) for each in (reports[0], reports[-1])
    )
    canvas.time_axis(first, last, "week", ticks=4)
    return canvas


def _made(reports: Sequence[StoredReport]) -> list[float]:
    return [_weeks(report.when) for report in reports]


def _weeks(moment: StoredMoment) -> float:
    """Put dates and week numbers on one scale. NaN leaves a gap in a line."""
    if moment.day:
        return moment.day.toordinal() / 7
    return np.nan if moment.week is None else moment.week


def _label(weeks: float, dated: bool) -> str:
    return fmt.day(date.fromordinal(round(7 * weeks))) if dated else f"week {weeks:.0f}"
