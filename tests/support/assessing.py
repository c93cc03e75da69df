"""Make quick assessments that skip the model fits, which the verdict does not need."""

from datetime import timedelta

from srgm_report.tasks.assess import assess, prepare
from srgm_report.tasks.assess.decision.deciding import decide
from srgm_report.tasks.assess.sections.headline import make_headline
from srgm_report.tasks.history import ProjectHistory
from support.exports import MONDAY


def sunday(week):
    """Return the last day of that week of testing, counting weeks from 1."""
    return MONDAY + timedelta(7 * week - 1)


def inputs_of(series, reports=()):
    return prepare(series, series.evidence.settings, ProjectHistory(reports))


def assess_quickly(series, reports=()):
    return assess(inputs_of(series, reports), [])


def headline_of(series):
    inputs = inputs_of(series)
    return make_headline(inputs, decide(inputs))


def table(counts, effort=None, dated=False):
    lines = [
        [MONDAY + timedelta(weeks=week) if dated else week + 1, count]
        + ([effort[week]] if effort else [])
        for week, count in enumerate(counts)
    ]
    header = "week,defects,effort" if effort else "week,defects"
    return "\n".join([header, *(",".join(map(str, line)) for line in lines)])
