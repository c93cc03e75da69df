"""A project whose testing has earned a stop by week 18, and the blockers to add to it."""

from datetime import timedelta

from srgm_report.tasks.project import gate_of, status_of
from support.assessing import sunday
from support.exports import as_csv, make_project, write
from support.stopping import DYING, LATEST, VERSIONED, of_release
from support.weekly_run import run

QUIET = [*DYING, 1, 0, 1, 0, 1, 0, 1, 0]


def found_by(week=18, counts=QUIET):
    """Return the records created by that week, with no blockers open."""
    return [
        [*row[:4], "Major", *row[5:]] if row[2] == "Open" else row
        for row in of_release(counts[:week])
    ]


def defect(number, severity="Blocker", status="Open", resolution="", version="3.3"):
    """Return a defect from week 2, which is too early to affect the declining defect rate."""
    return [f"S-{number}", "Bug", status, resolution, severity, "ui", sunday(2), version]


class Team:
    def __init__(self, folder, clock, settings=""):
        self.folder, self.clock = folder, clock
        self.configure(settings)

    def configure(self, settings):
        self.project = make_project(self.folder, LATEST + settings)

    def export(self, week, *defects, records=None):
        # Adding one task each week keeps the exports of two quiet weeks from being identical.
        tasks = [[f"T-{n}", "Task", "Open", "", "", "", sunday(n), ""] for n in range(1, week + 1)]
        table = [*(records or found_by(week)), *tasks, *defects]
        self.clock.append(sunday(week) + timedelta(1))
        return write(self.project.inbox / f"jira-{sunday(week)}.csv", as_csv(table, VERSIONED))

    def report(self, week=None, *defects, records=None):
        if week:
            self.export(week, *defects, records=records)
        return run(self.project)

    def gate(self, release=None):
        return gate_of(self.project, status_of(self.project), release)


def states(report):
    return {name: each["state"] for name, each in report.figures["decision"]["criteria"].items()}
