"""The releases aligned by ship date: the defects found before that day, and after it."""

import numpy as np
from matplotlib.axes import Axes

from srgm_models.data import Array
from srgm_report.tasks.assess import Assessment, ShippedRelease, Shipping
from srgm_report.tasks.report.charts.canvas import GREY, INK, PAGE_ONE_HEIGHT, Canvas, positions
from srgm_report.tasks.report.charts.forecast import totals_so_far

_FIELD_SHARE = 0.4  # of the chart's width
_LEAST_WEEKS = 1


def aligned_releases(assessment: Assessment, shipping: Shipping, on: Axes | None) -> Canvas:
    headline = assessment.headline
    canvas = Canvas(on, PAGE_ONE_HEIGHT, "Found in testing", legend_rows=2)
    ships, past = _position_of_shipping(assessment), np.array(positions(assessment.past))
    before = np.append(past[past < ships], min(ships, past[-1]))
    totals = np.interp(before, past, totals_so_far(assessment))
    canvas.axes.plot(before - ships, totals, color=INK, lw=2, label="This release", zorder=4)
    top = totals[-1]
    if ships > past[-1]:
        ahead = np.array(positions(headline.ahead))
        until = np.append(ahead[ahead < ships], min(ships, ahead[-1]))
        bands = np.array([np.interp(until, ahead, band) for band in headline.total_bands])
        canvas.bands(list(until - ships), bands)
        top = min(bands[-1, -1], 1.5 * bands[2, -1])
    # Previous releases count only the goal's severities, so they would not compare with this curve.
    earlier = () if assessment.settings.goal.severities else shipping.shown
    top = max([top, *(min(release.found_before, 3 * top) for release in earlier)])
    canvas.axes.set(xlim=(min(past[0] - ships, -_LEAST_WEEKS), 0), ylim=(0, 1.05 * max(top, 5)))
    tested = {release.version: release.record.until_shipping() for release in earlier}
    own = shipping.own
    shows_escapes = shipping.field_bands is not None or (own and own.release.has_reports)
    curves = {name: (each.times, each.totals) for name, each in tested.items()}
    canvas.earlier_releases(curves, named=not shows_escapes)
    canvas.week_axis("Weeks before shipping")
    if shows_escapes:
        canvas.add_panel(_FIELD_SHARE, "Escaped defects")
        _escapes(canvas, shipping)
    return canvas


def _position_of_shipping(assessment: Assessment) -> float:
    now, planned, shipped = assessment.now, assessment.headline.planned, assessment.series.shipped
    if shipped and now.day:
        return now.position + (shipped - now.day).days / 7
    return max(planned.position if planned else 0, now.position)


def _escapes(canvas: Canvas, shipping: Shipping) -> None:
    axes, tops = canvas.axes, [5.0, *shipping.last_escapes]
    if shipping.field_bands is not None:
        canvas.bands(range(shipping.weeks + 1), shipping.field_bands)
    if shipping.own:
        axes.plot(*_in_the_field(shipping.own.release), color=INK, lw=2, zorder=4)
        tops.append(shipping.own.release.so_far)
    if forecast := shipping.own.final if shipping.own else shipping.escapes:
        tops.append(min(forecast.high, 3 * max(forecast.median, *tops)))
    if forecast and shipping.own and not shipping.own.is_over:
        canvas.estimate_at(shipping.weeks, forecast, "Forecast, with its 90% range")
    if (limit := shipping.limit) is not None and limit < 2 * max(tops):
        axes.axhline(limit, color=GREY, linewidth=1.2, dashes=(1, 1.5), label="Goal")
        tops.append(int(limit))
    axes.set(xlim=(0, 1.02 * shipping.weeks), ylim=(0, 1.05 * max(tops)))
    canvas.earlier_releases({each.version: _in_the_field(each) for each in shipping.shown})
    canvas.week_axis("Weeks after shipping")


def _in_the_field(release: ShippedRelease) -> tuple[Array, Array]:
    after = release.record.times >= 0
    return release.record.times[after], release.record.totals[after] - release.found_before
