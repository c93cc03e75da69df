"""The control chart: each week's defects against the range that the baseline allows."""

import numpy as np
from matplotlib.axes import Axes

from srgm_report.tasks.assess import Assessment, Steady
from srgm_report.tasks.report.charts.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PAGE_ONE_HEIGHT,
    WIDE_BAND,
    Canvas,
    positions,
)


def control_chart(assessment: Assessment, steady: Steady, on: Axes | None) -> Canvas:
    chart, unit = steady.chart, assessment.series.unit
    canvas = Canvas(on, PAGE_ONE_HEIGHT, f"New defects a {unit}", legend_rows=2)
    axes, edges = canvas.axes, np.array(positions(assessment.past))
    middles = (edges[chart.weeks] + edges[chart.weeks + 1]) / 2
    steps = np.append(edges[chart.weeks], edges[chart.weeks[-1] + 1])
    axes.plot(middles, chart.counts, "o-", color=INK, lw=0.8, ms=3.5, label="Found", zorder=4)
    tops = [3.0, chart.counts.max()]
    if steady.baseline is not None:
        low, high = chart.limits
        axes.stairs(chart.baseline, steps, baseline=None, color=GREY, label="Baseline", zorder=2)
        axes.stairs(high, steps, baseline=low, fill=True, color=WIDE_BAND, label="Control limits")
        tops.append(high.max())
    axes.stairs(
        chart.current,
        steps[-len(chart.current) - 1 :],
        baseline=None,
        color=ORANGE if steady.rising else BLUE,
        lw=2,
        label="Current rate",
        zorder=3,
    )
    if (limit := assessment.goal.max_rate) is not None and limit < 2 * max(tops):
        axes.axhline(limit, color=INK, linewidth=1.2, dashes=(1, 1.5), label="Goal")
        tops.append(limit)
    axes.set_ylim(0, 1.08 * max(tops))
    canvas.time_axis(assessment.past[chart.weeks[0]], assessment.now, unit)
    return canvas
