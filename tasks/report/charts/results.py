"""The chart of tests run and passing, beside the defects found."""

import numpy as np
from matplotlib.axes import Axes

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.report.charts.canvas import (
    INK,
    NARROW_BAND,
    ORANGE,
    Canvas,
    positions,
)
from srgm_report.tasks.series import TestsByWeek


def tests_by_week(assessment: Assessment, tests: TestsByWeek, on: Axes | None) -> Canvas:
    canvas, series = Canvas(on, 1.7, f"Tests a {assessment.series.unit}"), assessment.series
    edges, first, last = positions(assessment.past), assessment.past[0], assessment.now
    # Those that passed are drawn over all that ran, so the rest shows as the failures.
    for label, color, counts in (
        ("Failed", ORANGE, tests.run),
        ("Passed", NARROW_BAND, tests.passed),
    ):
        heights = np.nan_to_num(np.array(counts, float))
        canvas.axes.stairs(heights, edges, fill=True, color=color, label=label)
    canvas.time_axis(first, last, series.unit, ticks=4)
    canvas.add_panel(0.4, f"Defects a {series.unit}")
    canvas.axes.stairs([p.defects for p in series.periods], edges, color=INK, label="Defects found")
    canvas.time_axis(first, last, series.unit, ticks=3)
    return canvas
