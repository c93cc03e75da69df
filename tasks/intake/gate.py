"""Whether a release pipeline may go on."""

from datetime import date
from typing import NamedTuple

from srgm_report.tasks.history import COUNTING, StoredReport, newest_export_day
from srgm_report.tasks.intake.stale_exports import STALE_DAYS, weeks_stale
from srgm_report.tasks.intake.status import Status
from srgm_report.tasks.settings import Project

_NO_STOP = {
    "continue": "says to continue testing",
    "no-growth": "shows no clear fall in new defects",
    "too-early": "cannot tell yet",
}


class Gate(NamedTuple):
    is_open: bool
    reason: str


def gate_of(project: Project, status: Status) -> Gate:
    if not (report := status.report):
        return Gate(False, "there is no report yet.")
    release = f" on {report.version}" if report.version else ""
    subject = f"the report{release} as of {report.when}"
    if obstacle := _in_the_report(report) or _since_the_report(project, report, status):
        return Gate(False, f"{subject} {obstacle}.")
    return Gate(True, f"{subject} says that testing can stop.")


def _in_the_report(report: StoredReport) -> str:
    if report.shipped:
        return f"is about a release that shipped on {report.shipped}"
    if report.in_doubt or (report.verdict == "stop" and report.doubts):
        return "would allow a stop, but it is in doubt. " + "".join(report.doubts[:1]).rstrip(".")
    return "" if report.verdict == "stop" else _NO_STOP[report.verdict]


def _since_the_report(project: Project, report: StoredReport, status: Status) -> str:
    # A report is as old as its data: running again on an old export does not freshen it.
    day = report.when.day or newest_export_day(project.database) or date.min
    if weeks_stale(day, project.today()) >= 0:
        return f"said stop, but is over {STALE_DAYS} days old"
    judged = [each for each in status.exports if each.state in (*COUNTING, "held")]
    if judged and judged[-1].state == "held":
        return f"said stop, but the newer export {judged[-1].name} is held"
    return ""
