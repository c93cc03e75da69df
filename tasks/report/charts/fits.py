"""The charts of single models' fits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from srgm_report.tasks.assess import Assessment, KsPlot
from srgm_report.tasks.report.charts.canvas import (
    BLUE,
    GREY,
    INK,
    MARKERS,
    ORANGE,
    WIDE_BAND,
    WIDTH,
    Canvas,
    markers_among,
    positions,
)
from srgm_report.tasks.report.charts.forecast import shown_ahead, totals_so_far

_LINE_STYLES = ((BLUE, "-"), (ORANGE, "--"), (INK, "-."), (GREY, ":"))


def curves(assessment: Assessment, on: Axes | None) -> Canvas:
    canvas = Canvas(on, 2.3, "Cumulative defects", width=0.6 * WIDTH, legend_rows=3)
    moments = assessment.past + assessment.headline.ahead[shown_ahead(assessment)][1:]
    totals = totals_so_far(assessment)
    every = markers_among(len(totals))
    canvas.axes.plot(positions(assessment.past)[every], totals[every], **MARKERS, label="Found")
    ends = []
    for curve, (color, style) in zip(assessment.engineering.leaders, _LINE_STYLES, strict=False):
        fitted = curve.totals[: len(moments)]
        label = "superposition" if "+" in curve.model else curve.model
        canvas.axes.plot(
            positions(moments), fitted, color=color, linestyle=style, linewidth=1.2, label=label
        )
        ends.append(fitted[-1])
    canvas.axes.set_ylim(0, 1.08 * max(totals[-1], min(max(ends), 2.5 * totals[-1])))
    canvas.time_axis(moments[0], moments[-1], assessment.series.unit, ticks=4)
    return canvas


def ks(plot: KsPlot, on: Axes | None) -> Canvas:
    canvas = Canvas(on, 2.3, "Observed share", width=0.4 * WIDTH, legend_rows=3)
    line, axes = np.array([0.0, 1.0]), canvas.axes
    axes.fill_between(
        line,
        line - plot.critical_value,
        line + plot.critical_value,
        color=WIDE_BAND,
        linewidth=0,
        label="Tabulated 5% limits",
    )
    axes.plot(line, line, color=GREY, linewidth=0.8, dashes=(4, 2), label="Perfect fit")
    axes.plot(
        [0, *plot.fitted],
        [0, *plot.observed],
        color=INK,
        linewidth=1.4,
        label="Observed against fitted",
    )
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    return canvas
