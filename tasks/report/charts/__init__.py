"""The report's charts."""

from collections.abc import Callable
from functools import partial

from matplotlib.axes import Axes

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.report.charts import backlog, control, fits, forecast, results, shipping
from srgm_report.tasks.report.charts.canvas import Canvas, chart_style
from srgm_report.tasks.report.templating import data_uri

Chart = Callable[[Axes | None], Canvas]  # draws on those axes, or else on a figure of its own


def charts_of(assessment: Assessment) -> dict[str, Chart]:
    """Return the charts by name. One that has nothing to show is left out."""
    headline, engineering, series = assessment.headline, assessment.engineering, assessment.series
    charts: dict[str, Chart] = {"growth": partial(forecast.growth, assessment)}
    if headline.steady:
        charts["control"] = partial(control.control_chart, assessment, headline.steady)
    else:
        charts["arrivals"] = partial(forecast.arrivals, assessment)
    if assessment.shipping and assessment.earlier.is_aligned:
        charts["shipping"] = partial(shipping.aligned_releases, assessment, assessment.shipping)
    if (estimates := headline.estimates) and headline.recommends and not series.shipped:
        charts["chance"] = partial(forecast.chance, assessment, estimates)
        if estimates.cost is not None:
            charts["cost"] = partial(forecast.costs, assessment, estimates)
    if (tests := series.activity.tests_by_week) and any(tests.run):
        charts["tests"] = partial(results.tests_by_week, assessment, tests)
    if assessment.backlog:
        charts["backlog"] = partial(backlog.found_closed_open, assessment, assessment.backlog)
    if engineering.ks_plot and not series.is_continuous:
        charts["fits"] = partial(fits.curves, assessment)
        charts["ks"] = partial(fits.ks, engineering.ks_plot)
    return charts


def page_one_chart(assessment: Assessment) -> str:
    """Return the name of page one's chart, which is the growth curve wherever that applies."""
    headline = assessment.headline
    if headline.steady:
        return "control"
    has_no_curve = assessment.series.shipped or headline.usually_found is not None
    is_aligned = assessment.shipping and assessment.earlier.is_aligned
    return "shipping" if has_no_curve and is_aligned else "growth"


def draw_charts(assessment: Assessment, only: str | None = None) -> dict[str, str]:
    """Return the charts as data URIs. Page one's goes by the name "growth"."""
    charts = charts_of(assessment)
    charts["growth"] = charts.pop(page_one_chart(assessment))
    with chart_style():
        return {name: data_uri(charts[name](None).svg()) for name in ([only] if only else charts)}
