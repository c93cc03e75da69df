"""The charts of the forecast."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from srgm_report.tasks.assess import Assessment, Estimates, Moment
from srgm_report.tasks.report.charts.canvas import (
    BLUE,
    INK,
    MARKERS,
    ORANGE,
    PAGE_ONE_HEIGHT,
    WIDTH,
    Canvas,
    markers_among,
    positions,
)

_HEIGHT = 1.9  # inches
_WEEKS_WITHOUT_ANSWER = 4
_AHEAD_PER_PAST, _FEWEST_AHEAD = 2, 13
_MOST_PAST_WEEKS = 104  # With more, the bars of the weekly chart could not be told apart.


def shown_ahead(assessment: Assessment) -> slice:
    """Choose the coming weeks to draw: past the dates that matter, but not dwarfing the history."""
    if assessment.headline.estimates is None:
        return slice(_WEEKS_WITHOUT_ANSWER + 1)
    furthest = max(_AHEAD_PER_PAST * len(assessment.past), _FEWEST_AHEAD)
    dates = [moment.ahead for _, moment in _dates(assessment) if moment]
    near = [ahead for ahead in dates if ahead <= furthest]
    return slice(int(max([*near, 4 if assessment.headline.recommended else furthest / 2])) + 5)


def _dates(assessment: Assessment) -> list[tuple[str, Moment | None]]:
    marks = [("Planned", assessment.headline.planned)]
    if estimates := assessment.headline.estimates:
        dates = estimates.dates
        if recommended := assessment.headline.recommended:
            marks.append(("Recommended stop", recommended))
        elif dates.not_before and dates.not_before.ahead:
            marks.append(("Not before", dates.not_before))
    return marks


def totals_so_far(assessment: Assessment) -> list[int]:
    return list(accumulate((period.defects for period in assessment.series.periods), initial=0))


def growth(assessment: Assessment, on: Axes | None) -> Canvas:
    headline, unit = assessment.headline, assessment.series.unit
    canvas = Canvas(on, PAGE_ONE_HEIGHT, "Cumulative defects", legend_rows=2)
    shown, totals = shown_ahead(assessment), totals_so_far(assessment)
    ahead, bands = headline.ahead[shown], headline.total_bands[:, shown]
    axes, origin = canvas.axes, assessment.past[0].position
    past = positions(assessment.past)
    if best := assessment.engineering.best:
        # The model is drawn only over the history, because the forecast is what lies ahead.
        every = markers_among(len(past))
        axes.plot(past[every], totals[every], **MARKERS, label="Defects found")
        axes.plot(
            past, best.totals[: len(past)], color=BLUE, lw=1.6, label="Fitted model", zorder=3
        )
    else:
        axes.plot(past, totals, color=INK, linewidth=2, label="Defects found", zorder=4)
    canvas.bands(positions(ahead), bands)
    # The data and the middle forecast set the scale. The far end of a wide fan may run off it.
    top = 1.05 * max(min(bands[-1, -1], max(1.3 * bands[2, -1], 2 * totals[-1])), 5)
    axes.set_ylim(0, top)
    canvas.time_axis(assessment.past[0], ahead[-1], unit)
    canvas.mark_dates(_dates(assessment), unit)
    # Releases that are aligned by ship date have a chart of their own.
    has_own_chart = assessment.shipping and assessment.earlier.is_aligned
    earlier = assessment.comparison.releases if assessment.comparison and not has_own_chart else ()
    canvas.earlier_releases(
        {
            r.version: (np.arange(len(r.totals) + 1.0) + origin, np.append(0, r.totals))
            for r in earlier
        }
    )
    return canvas


def arrivals(assessment: Assessment, on: Axes | None) -> Canvas:
    headline, unit = assessment.headline, assessment.series.unit
    canvas = Canvas(on, _HEIGHT, f"New defects a {unit}")
    past = assessment.past[-_MOST_PAST_WEEKS - 1 :]
    rates = [p.defects / max(p.length, 1) for p in assessment.series.periods[-_MOST_PAST_WEEKS:]]
    edges = np.array(positions(past))
    canvas.axes.vlines(
        (edges[1:] + edges[:-1]) / 2,
        0,
        rates,
        color=INK,
        linewidth=min(330 / (edges[-1] - edges[0] + min(shown_ahead(assessment).stop, 13)), 22),
    )
    canvas.axes.plot([], [], "s", color=INK, label="Found")
    ahead = headline.ahead[shown_ahead(assessment)][1:14]
    bands = headline.weekly_bands[:, : len(ahead)]
    top = max(*rates, min(bands.max(), 2.5 * max(rates)), 3)
    canvas.bands([position - 0.5 for position in positions(ahead)], bands)
    canvas.axes.set_ylim(0, 1.08 * top)
    canvas.time_axis(past[0], ahead[-1], unit)
    return canvas


def chance(assessment: Assessment, estimates: Estimates, on: Axes | None) -> Canvas:
    headline = assessment.headline
    shown = slice(int(stop.ahead) + 6 if (stop := estimates.dates.assured) else None)
    canvas = Canvas(on, _HEIGHT + 0.3, "Probability", _width(estimates), legend_rows=2)
    ahead = headline.ahead[shown]
    canvas.axes.plot(
        positions(ahead),
        estimates.chance[shown],
        color=BLUE,
        linewidth=2,
        label="Goal met",
        zorder=3,
    )
    needed = assessment.goal.confidence
    canvas.axes.axhline(needed, color=ORANGE, linewidth=1, dashes=(1, 1.5), label="Required")
    canvas.axes.set(ylim=(0, 1.02), yticks=[0, 0.25, 0.5, 0.75, 1])
    canvas.axes.yaxis.set_major_formatter(PercentFormatter(1))
    _date_axis(canvas, assessment, estimates, ahead)
    return canvas


def costs(assessment: Assessment, estimates: Estimates, on: Axes | None) -> Canvas:
    assert estimates.cost is not None
    assert estimates.cheapest
    headline = assessment.headline
    shown = slice(
        max(13, *(int(m.ahead) + 5 for m in (estimates.cheapest, headline.recommended) if m))
    )
    canvas = Canvas(on, _HEIGHT + 0.3, "Expected cost", _width(estimates), legend_rows=2)
    ahead, cost = headline.ahead[shown], estimates.cost[shown]
    canvas.axes.plot(
        positions(ahead), cost, color=BLUE, linewidth=2, label="Remaining cost", zorder=3
    )
    is_planned = estimates.on_plan and estimates.cheapest == estimates.on_plan.when
    lowest = (estimates.on_plan and is_planned and estimates.on_plan.cost) or cost.min()
    canvas.axes.plot(
        estimates.cheapest.position,
        lowest,
        "o",
        color=INK,
        label="Cheapest stop",
        clip_on=False,
        zorder=4,
    )
    room = max(np.ptp(cost), 5)
    canvas.axes.set_ylim(max(lowest - 0.15 * room, 0), cost.max() + 0.05 * room)
    _date_axis(canvas, assessment, estimates, ahead)
    return canvas


def _width(estimates: Estimates) -> float:
    """The charts of the probability and of the cost stand side by side."""
    return WIDTH if estimates.cost is None else WIDTH / 2


def _date_axis(
    canvas: Canvas, assessment: Assessment, estimates: Estimates, ahead: Sequence[Moment]
) -> None:
    unit = assessment.series.unit
    canvas.time_axis(ahead[0], ahead[-1], unit, ticks=7 if estimates.cost is None else 4)
    dates = {
        "Recommended stop": assessment.headline.recommended,
        "Planned": assessment.headline.planned,
    }
    canvas.mark_dates(dates.items(), unit)
