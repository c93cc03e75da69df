"""The chart of defects found, closed and open."""

import numpy as np
from matplotlib.axes import Axes

from srgm_report.tasks.assess import Assessment, OpenDefects
from srgm_report.tasks.report.charts.canvas import (
    BLUE,
    GREY,
    INK,
    WIDE_BAND,
    Canvas,
    positions,
)


def found_closed_open(assessment: Assessment, backlog: OpenDefects, on: Axes | None) -> Canvas:
    canvas, unit = Canvas(on, 2.0, "Defects"), assessment.series.unit
    ahead = assessment.headline.ahead[: len(backlog.found_ahead)]
    found = np.array(backlog.past_found)
    low, _, median, _, high = backlog.open_bands
    for label, color, width, past, future in (
        ("Found", INK, 1.4, found, backlog.found_ahead),
        ("Closed", GREY, 1.0, found - backlog.past_open, backlog.closed_ahead),
        ("Open", BLUE, 2.2, backlog.past_open, median),
    ):
        canvas.axes.plot(positions(backlog.past), past, color=color, lw=width, label=label)
        canvas.axes.plot(positions(ahead), future, color=color, lw=width, dashes=(3, 1.5))
    canvas.axes.fill_between(
        positions(ahead), low, high, color=WIDE_BAND, linewidth=0, label="Open, 90% range"
    )
    canvas.axes.set_ylim(0, 1.05 * backlog.found_ahead[-1])
    canvas.time_axis(backlog.past[0], ahead[-1], unit)
    canvas.mark_dates([("Planned", assessment.headline.planned)], unit)
    return canvas
