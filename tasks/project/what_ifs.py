"""Build the inputs of a project's next run, or of a past date, without changing the project."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import (
    Edition,
    ProjectHistory,
    Rewinder,
    StoredReport,
    edition_of,
    history_for_report,
    last_report,
    load_history,
    load_ship_dates,
    on_a_copy,
)
from srgm_report.tasks.ingest import ShipDate
from srgm_report.tasks.intake import (
    Intake,
    as_accepted,
    import_inbox,
    next_series,
    stored_evidence,
    try_results,
    with_kept_titles,
)
from srgm_report.tasks.series import Day, Evidence, Series, gather, known_on, notes
from srgm_report.tasks.settings import Project, load_project


@dataclass(frozen=True)
class Past:
    """A project's past dates, each with the exports, plan and owner's approvals of that time."""

    rewinder: Rewinder
    memory: ProjectHistory  # includes every report
    ship_dates: Sequence[ShipDate]
    accepted: bool  # True to treat every export as accepted by the owner
    newest: Day  # the last day that the exports cover
    other_plan: bool  # True if the what-if tries a different plan from the project's
    other_results: bool  # True if the what-if adds test results

    def known_on(self, today: Evidence, day: Day, *, explain: bool = False) -> Series:
        """Return the series as known on `day`, using today's settings so that what-ifs apply."""
        if _ordinal(day) >= _ordinal(self.newest):
            return known_on(today, day, explain=explain)
        memory = self.memory.until(day)
        last = memory.reports[-1] if memory.reports else None
        inputs = last.report_inputs.fingerprint if last and last.report_inputs else {}
        series = None
        # Fall back to today's exports if that day's are of another kind or have no dates.
        with suppress(InputError):
            if then := self._evidence_on(today, day, last):
                series = known_on(then, explain=explain, inputs_then=inputs)
        series = series or known_on(today, day, explain=explain, inputs_then=inputs)
        was_reported = any(report.version == series.version for report in memory.reports)
        if self.other_plan or series.shipped or not was_reported:
            return series
        # Use the plan of that time, since today's plan or the actual ship date would be hindsight.
        plans = [plan.ships for plan in memory.plans if plan.release == series.version]
        return replace(series, plan=plans[-1] if plans else None)

    def _evidence_on(self, today: Evidence, day: Day, last: StoredReport | None) -> Evidence | None:
        if not (isinstance(day, date) and today.exported and day < today.exported):
            return None
        ship_dates, results, is_live = self.ship_dates, today.results, False
        if last and last.report_inputs and last.when.day == day:
            ship_dates = last.report_inputs.ship_dates
            if last.report_inputs.results is not None and not self.other_results:
                results, is_live = self.rewinder.results_of(last.report_inputs), True
        exports = self.rewinder.exports_on(day, last)
        if not (exports and all(each.as_of for each in exports if each.kind != "effort")):
            return None
        exports = as_accepted(exports) if self.accepted else exports
        then = gather(exports, today.settings, day, ship_dates, today.earlier, results)
        return replace(then, is_live=is_live)


def _ordinal(day: Day) -> int:
    return day.toordinal() if isinstance(day, date) else day


@dataclass(frozen=True)
class WhatIf:
    series: Series
    memory: ProjectHistory  # the history up to the what-if's date
    edition: Edition
    past: Past
    last_report: StoredReport | None


def what_if(
    project: Project,
    as_of: date | None,
    *,
    release_named: bool = False,
    accepted: bool = False,
    tests: Sequence[Path] = (),
) -> WhatIf:
    """Return the inputs that a run would use, working on a copy of the project.

    New files in the inbox are imported or held as in a real run. Unless `release_named`, the
    release is the one that the next run would report on.
    """
    with on_a_copy(project) as copy:
        intake = import_inbox(copy) if project.inbox.is_dir() else Intake()
        try_results(copy, tests)
        last = last_report(copy.database)
        evidence = stored_evidence(copy, intake, as_of, accepted=accepted)
        # A report as of the newest export's date also includes any later test results.
        evidence = replace(evidence, is_live=as_of in (None, evidence.exported))
        past = Past(
            Rewinder(copy),
            load_history(copy.database),
            load_ship_dates(copy.database),
            accepted,
            newest=evidence.exported or evidence.as_of,
            other_plan=_tries_another_plan(project),
            other_results=bool(tests),
        )
        if as_of and evidence.exported and as_of < evidence.exported:
            series = with_kept_titles(copy, past.known_on(evidence, as_of, explain=True))
            return WhatIf(series, past.memory.until(as_of), edition_of(series), past, last)
        series = known_on(evidence, explain=True) if release_named else next_series(copy, evidence)
        series = series.with_findings(notes("intake", intake.problems), first=True)
        series = with_kept_titles(copy, series)
        memory, edition = history_for_report(copy, series)
        return WhatIf(series, memory, edition, past, last)


def _tries_another_plan(project: Project) -> bool:
    try:
        own, tried = load_project(project.folder).settings, project.settings
    except InputError:  # The what-if's overrides may be correcting invalid project settings.
        return True
    return (own.plan.release, own.release.shipped) != (tried.plan.release, tried.release.shipped)
