"""The report's charts."""

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.report.charts import backlog, control, fits, forecast, results, shipping
from srgm_report.tasks.report.charts.canvas import chart_style


def draw_charts(assessment: Assessment, page_one_height: float) -> dict[str, bytes]:
    """SVG by name. A chart that has nothing to show is left out."""
    headline, engineering = assessment.headline, assessment.engineering
    answer = headline.answer
    with chart_style():
        charts = {} if headline.steady else {"arrivals": forecast.arrivals(assessment)}
        if assessment.shipping and assessment.earlier.is_lined_up:
            charts["growth"] = shipping.lined_up(assessment, assessment.shipping, page_one_height)
        elif headline.steady:
            charts["growth"] = control.control_chart(assessment, headline.steady, page_one_height)
        else:
            charts["growth"] = forecast.growth(assessment, page_one_height)
        if answer and headline.recommends and not assessment.series.shipped:
            charts["chance"] = forecast.chance(assessment, answer)
            if answer.cost is not None:
                charts["cost"] = forecast.costs(assessment, answer)
        if (tests := assessment.series.tests_by_week) and any(tests.run):
            charts["tests"] = results.tests_by_week(assessment, tests)
        if assessment.backlog:
            charts["backlog"] = backlog.found_closed_open(assessment, assessment.backlog)
        if engineering.leaders and engineering.ks_plot and not assessment.series.is_continuous:
            charts["curves"] = fits.curves(assessment)
            charts["ks"] = fits.ks(engineering.ks_plot)
        return {name: canvas.svg() for name, canvas in charts.items()}
