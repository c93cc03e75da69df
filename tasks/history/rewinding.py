"""Reconstructs the exports as the history held them on a past day.

Rolling back the newest records cannot undo a move, a change of severity or a reopening. Merging
only the exports that were known on that day does undo them.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from srgm_report.tasks.history.arrivals import COUNTING, Arrival, load_arrivals
from srgm_report.tasks.history.database import empty_history, transaction
from srgm_report.tasks.history.exports import add_export, described, merged_exports, unpacked
from srgm_report.tasks.history.results import load_test_names, stored_log
from srgm_report.tasks.history.stored_report import ReportInputs, StoredReport
from srgm_report.tasks.ingest import Export
from srgm_report.tasks.results import Log
from srgm_report.tasks.settings import Project


class Rewinder:
    """Rebuilds past states of the history. It is fastest when days are requested in order."""

    def __init__(self, project: Project) -> None:
        self._settings = project.settings
        with transaction(project.database) as connection:
            self._arrivals = load_arrivals(connection)
            rows = connection.execute(
                "SELECT sha256, details, records, whole FROM exports ORDER BY recency"
            ).fetchall()
            self._tests = load_test_names(connection)
            self._results = connection.execute(
                "SELECT number, details, rows FROM results ORDER BY number"
            ).fetchall()
        self._packed = {sha256: (details, records) for sha256, details, records, _ in rows}
        self._described = {sha256: described(details) for sha256, details, _, _ in rows}
        self._incomplete = {sha256 for sha256, _, _, whole in rows if not whole}
        self._scratch, self._merged = empty_history(), set[str]()

    def exports_on(self, day: date, last_report: StoredReport | None) -> list[Export]:
        """Return the exports as they were known on that day.

        `last_report` is the last report up to that day. If it is as of that very day, its recorded
        inputs decide which exports to use.
        """
        report_inputs = last_report.report_inputs if last_report else None
        then = report_inputs.arrivals if report_inputs else {}
        counting = {
            place: arrival._replace(state=then.get(place, arrival.state))
            for place, arrival in enumerate(self._arrivals)
            if arrival.state in COUNTING
        }
        if last_report and report_inputs and last_report.when.day == day:
            return self._merge([each for place, each in counting.items() if place in then])
        # The owner's approval of a later export had not been given yet.
        return [
            replace(export, approved_until=None) if (export.as_of or day) > day else export
            for export in self._merge(self._reaching(day, list(counting.values())))
        ]

    def results_of(self, report_inputs: ReportInputs) -> Log | None:
        """Return the test results that a report used, including any newer than its export."""
        files = (file[1:] for file in self._results if file[0] <= report_inputs.results)
        return stored_log(self._tests, files, report_inputs.unread_results)

    def _reaching(self, day: date, arrivals: Sequence[Arrival]) -> list[Arrival]:
        """Return the arrivals up to and including the first one that covers that day."""
        days = {
            each: date.fromisoformat(each.day) if each.day else export.as_of
            for each in arrivals
            if (export := self._described[each.sha256]).kind != "effort"
        }
        last = min((each for each in days.values() if each and each >= day), default=date.max)
        chosen = [each for each in arrivals if (days.get(each) or date.min) <= last]
        # An export stored by 1.0.0 lacks the records that later exports overwrote.
        return list(arrivals) if any(a.sha256 in self._incomplete for a in chosen) else chosen

    def _merge(self, arrivals: Sequence[Arrival]) -> list[Export]:
        wanted = {arrival.sha256 for arrival in arrivals}
        if not wanted >= self._merged:
            self._scratch, self._merged = empty_history(), set()
        for sha256, packed in self._packed.items():
            if sha256 in wanted - self._merged:
                add_export(self._scratch, unpacked(*packed), self._settings)
        self._merged = wanted
        return merged_exports(self._scratch, arrivals)
