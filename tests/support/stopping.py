"""A release whose testing has earned a stop, and helpers that disturb its data."""

from datetime import timedelta

from srgm_report.tasks.intake import import_inbox, stored_series
from support.assessing import assess_quickly, sunday
from support.exports import FALLING, HEADER, as_csv, rows, write

DYING = [*FALLING, 2, 1, 1, 0, 1, 0]  # earns a stop
VERSIONED = [*HEADER, "Affects Version/s"]
LATEST = '[release]\nversion = "latest"\n'


def of_release(counts, version="3.3"):
    return [[*row, version] for row in rows(counts)]


def drop(project, week, records):
    write(project.inbox / f"jira-{sunday(week)}.csv", as_csv(records, VERSIONED))
    return import_inbox(project)


def assessed(project):
    return assess_quickly(stored_series(project, import_inbox(project)))


def recomputed_findings(assessment):
    """Return the blocking findings that concern particular weeks."""
    return [finding for finding in assessment.blocking if finding.weeks]


def causes(assessment):
    assert (assessment.headline.verdict == "stop") != bool(assessment.blocking)
    return [finding.cause for finding in recomputed_findings(assessment)]


def late_defects(count, **fields):
    """Return open defects, about two a week, in the last weeks of DYING."""
    values = {"severity": "Blocker", "component": "ui", "version": "3.3"} | fields
    return [
        [f"APP-{900 + n}", "Bug", "Open", "", values["severity"], values["component"],
         sunday(17) - timedelta(1 + 3 * n), values["version"]]
        for n in range(count)
    ]  # fmt: skip


STUCK = [[*row[:6], sunday(3), row[7]] for row in late_defects(12)]
