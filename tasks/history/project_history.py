"""A project's past reports, waivers, shipments and plans, and the next report's identity."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Self

from srgm_report.tasks.criteria import Decision, Shipment, Waiver, reapply_waivers
from srgm_report.tasks.history.arrivals import COUNTING, load_arrivals
from srgm_report.tasks.history.database import transaction
from srgm_report.tasks.history.reports import Edition, past_reports, reports_to_correct
from srgm_report.tasks.history.ship_dates import load_ship_dates, load_shipments
from srgm_report.tasks.history.stored_report import STALE_DAYS, ReportInputs, SeenPlan, StoredReport
from srgm_report.tasks.history.waivers import load_waivers
from srgm_report.tasks.series import (
    EFFORT,
    SETTINGS,
    SHIP_DATES,
    Evidence,
    Fingerprint,
    Series,
    changed_parts,
    digest,
    sections_among,
)
from srgm_report.tasks.settings import Project

_CHANGED_BY_SHIPPING = ("plan", "release")  # the sections of the settings that shipping changes


@dataclass(frozen=True)
class ProjectHistory:
    reports: Sequence[StoredReport] = ()  # oldest first
    waivers: Sequence[Waiver] = ()
    shipments: Sequence[Shipment] = ()
    plans: Sequence[SeenPlan] = ()  # oldest first

    def until(self, day: date | int) -> Self:
        """Return the history as it stood at the last report on or before that day."""
        reports = [report for report in self.reports if report.when.is_by(day)]
        known = reports[-1].report_inputs if reports else None
        return type(self)(reports, known.waivers if known else (), self.shipments, _plans(reports))

    def shipment(self, release: str | None, day: date, evidence: Evidence) -> Shipment:
        """Return what `srgm ship` recorded, or else work out the decision of that day."""
        recorded = (s for s in self.shipments if s.day == day and s.release in (release, None))
        return next(recorded, None) or self.decision_at_shipping(release, day, evidence)

    def report_at_shipping(self, release: str | None, day: date) -> StoredReport | None:
        """Return the last report made by that day, or else the first one on that day's data."""
        own = [r for r in self.until(day).reports if r.version in (release, None) and not r.shipped]
        in_time = [r for r in own if not r.report_inputs or (r.report_inputs.made_on or day) <= day]
        on_newest_data = [report for report in own if report.when == own[-1].when]
        return next(iter(in_time[-1:] or on_newest_data), None)

    def decision_at_shipping(
        self, release: str | None, day: date, evidence: Evidence, waiting: Iterable[date] = ()
    ) -> Shipment:
        """Return the decision that the gate would have given on that day, or a more cautious one.

        `evidence` is what is known now, and `waiting` has the dates of held or unread exports.
        """
        report = self.report_at_shipping(release, day)
        if not (report and report.decision and (as_of := report.when.day)):
            return Shipment(release=release, day=day)
        waivers = [
            each
            for each in self.waivers
            if each.is_for(report.version, report.start) and each.at.date() <= day
        ]
        criteria = (reapply_waivers(c, waivers, report.counted) for c in report.decision.criteria)
        decision = Decision(tuple(criteria))
        unseen = [
            export.as_of
            for export in evidence.merged.exports
            if export.kind != "effort" and export.sha256 not in dict(report.files)
        ]
        if (day - as_of).days > STALE_DAYS:
            decision = decision.out_of_date(f"it was over {STALE_DAYS} days old")
        elif any(as_of <= each <= day for each in (*unseen, *waiting) if each):
            decision = decision.out_of_date("a newer export had arrived")
        elif decision.go and (change := self._change_by(report, day, evidence)):
            decision = decision.out_of_date(change)
        return Shipment(release=release, day=day, decision=decision, as_of=as_of)

    def _change_by(self, report: StoredReport, day: date, evidence: Evidence) -> str:
        """Return any other reason why the report's go was out of date by that day, or ""."""
        if not (then := report.report_inputs):
            return ""
        if then.valid_until and day > then.valid_until:
            return f"it had expired on {then.valid_until}"
        results = evidence.results.files if evidence.results else ()
        if then.result_files is not None and then.result_files < sum(
            file.last_day <= day for file in results
        ):
            return "newer test results had arrived"
        tables = [evidence.effort] if evidence.settings.input.effort else evidence.merged.efforts
        saved = [each.sha256 for each in tables if each and each.modified.date() <= day]
        if saved and digest(saved[-1]) != then.fingerprint.get(EFFORT):
            return "a newer table of effort had arrived"
        # The day on which a setting changed is unknown, so any change up to the next report counts.
        later = [
            r.report_inputs
            for r in self.reports[self.reports.index(report) + 1 :]
            if r.report_inputs
        ]
        following = later[0].fingerprint if later else evidence.fingerprint
        sections = sections_among(changed_parts(then.fingerprint, following))
        exempt = set(_CHANGED_BY_SHIPPING)
        if (
            then.fingerprint.get(SHIP_DATES) == digest([])
            and evidence.settings.goal.escape_multiple
        ):
            exempt.add("goal")  # A project's first ship date changes its default goal.
        changed = [section for section in sections if section not in exempt]
        return f"the settings have changed since ({', '.join(changed)})" if changed else ""


def edition_of(series: Series) -> Edition:
    """Return the edition of a one-off report, which no project stores."""
    basis = _basis(series, series.evidence.fingerprint)
    return Edition(basis, basis)


def fingerprint(evidence: Evidence, history: ProjectHistory) -> Fingerprint:
    given = [(w.release, w.criterion, w.defect, w.at.timestamp()) for w in history.waivers]
    shipped = [(s.day, s.as_of, s.decision and s.decision.go, s.reason) for s in history.shipments]
    return {
        **evidence.fingerprint,
        "waivers": digest(given),
        "records of shipping": digest(shipped),
    }


def load_history(database: Path) -> ProjectHistory:
    with transaction(database) as connection:
        waivers, shipments = load_waivers(connection), load_shipments(connection)
    reports = past_reports(database)
    return ProjectHistory(reports, waivers, tuple(shipments.values()), _plans(reports))


def _plans(reports: Sequence[StoredReport]) -> tuple[SeenPlan, ...]:
    if reports and reports[-1].report_inputs:
        return reports[-1].report_inputs.plans
    plans: tuple[SeenPlan, ...] = ()
    for report in reports:
        if ships := report.planned.day or report.planned.week:
            seen = report.when.day or report.when.week or 0
            plans = _followed_by(plans, SeenPlan(report.version, ships, seen))
    return plans


def _followed_by(plans: Sequence[SeenPlan], new: SeenPlan) -> tuple[SeenPlan, ...]:
    own = [plan.ships for plan in plans if plan.release == new.release]
    return tuple(plans) if own[-1:] == [new.ships] else (*plans, new)


def history_for_report(
    project: Project, series: Series, unread: Sequence[str] = ()
) -> tuple[ProjectHistory, Edition]:
    """Return the history and the edition for a report on this series.

    If the same report has been made before, it is left out of its own history.
    """
    database = project.database
    with transaction(database) as connection:
        arrivals = load_arrivals(connection)
        (run,) = connection.execute("SELECT coalesce(max(number), 0) FROM runs").fetchone()
        (results,) = connection.execute("SELECT coalesce(max(number), 0) FROM results").fetchone()
    history, today = load_history(database), series.as_of or series.periods[-1].week
    report_inputs = ReportInputs(
        fingerprint=fingerprint(series.evidence, history),
        arrivals={at: each.state for at, each in enumerate(arrivals) if each.state in COUNTING},
        ship_dates=tuple(load_ship_dates(database)),
        waivers=tuple(history.waivers),
        unread=tuple(unread),
        run=run,
        results=results,
        unread_results=tuple(log.unread) if (log := series.evidence.results) else (),
        plans=_followed_by(history.plans, SeenPlan(series.version, series.plan, today))
        if series.plan
        else tuple(history.plans),
        made_on=project.today(),
        valid_until=_valid_until(series),
        result_files=len(log.files) if log else 0,
    )
    reports, basis = history.reports, _basis(series, report_inputs.fingerprint)
    corrects = reports_to_correct(database, basis)
    if corrects:
        id = digest([basis, *corrects])
    else:
        id = (
            reports[-1].id
            if reports and _is_the_same(reports[-1], series, report_inputs)
            else basis
        )
    others = [report for report in reports if report.id != id]
    if reports and reports[-1].id == id and (first := reports[-1].report_inputs):
        report_inputs = replace(report_inputs, made_on=first.made_on)
    return replace(history, reports=others), Edition(id, basis, corrects, report_inputs)


def _valid_until(series: Series) -> date | None:
    """Return the last day of a sprint's go, which must expire before the next sprint is due.

    Later exports do not renew it, since the sprint may have shipped without anybody recording it.
    Nor does plan.release override a listed date, since it may have been set for the next sprint.
    """
    if not ((cycle := series.cadence.sprint_days) and series.as_of):
        return None
    listed = [each.ships for each in series.contents.releases if each.version == series.version]
    days = [each for each in (series.as_of, series.plan, *listed) if isinstance(each, date)]
    return min(days) + timedelta(max((cycle - 1) // 2, 1))


def _basis(series: Series, fingerprint: Fingerprint) -> str:
    # A closing report and the next release's first one are made from the same inputs.
    return digest([fingerprint, series.version, series.shipped])


def _is_the_same(report: StoredReport, series: Series, report_inputs: ReportInputs) -> bool:
    """Return whether the stored report was made from the same inputs.

    A report that predates fingerprints is compared by its files and settings, so that an upgrade
    does not mail it again.
    """
    if (report.version, report.shipped) != (series.version, series.shipped):
        return False
    if report.report_inputs:
        return report.report_inputs.fingerprint == report_inputs.fingerprint
    settings = {SETTINGS + name: digest(value) for name, value in report.settings.items()}
    return (
        report.files == {(source.sha256, source.name) for source in series.contents.sources}
        and settings
        == {k: v for k, v in report_inputs.fingerprint.items() if k.startswith(SETTINGS)}
        and report.planned.day in (series.plan, None)
    )
