"""What a project remembers beside its exports, and which report comes next."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Self

from srgm_report.tasks.criteria import Decision, Shipment, Waiver, reapply_waivers
from srgm_report.tasks.history.arrivals import COUNTING, load_arrivals
from srgm_report.tasks.history.database import transaction
from srgm_report.tasks.history.reports import Edition, past_reports, reports_to_correct
from srgm_report.tasks.history.ship_dates import load_ship_dates, load_shipments
from srgm_report.tasks.history.stored_report import STALE_DAYS, ReportInputs, SeenPlan, StoredReport
from srgm_report.tasks.history.waivers import load_waivers
from srgm_report.tasks.series import SETTINGS, Evidence, Fingerprint, Series, digest
from srgm_report.tasks.text import plural


@dataclass(frozen=True)
class ProjectHistory:
    reports: Sequence[StoredReport] = ()  # oldest first
    waivers: Sequence[Waiver] = ()
    shipments: Sequence[Shipment] = ()
    plans: Sequence[SeenPlan] = ()  # in order

    def until(self, day: date | int) -> Self:
        """As far as it went in the last report up to that day."""
        reports = [report for report in self.reports if report.when.is_by(day)]
        known = reports[-1].knowledge if reports else None
        return type(self)(reports, known.waivers if known else (), self.shipments, _plans(reports))

    def shipment(self, release: str | None, day: date, exported: Iterable[date | None]) -> Shipment:
        """As `srgm ship` recorded it, or else as the last report before that day had it."""
        recorded = (s for s in self.shipments if s.day == day and s.release in (release, None))
        return next(recorded, None) or self.decision_at_shipping(release, day, exported)

    def last_report_before_shipping(self, release: str | None, day: date) -> StoredReport | None:
        own = (r for r in reversed(self.until(day).reports) if r.version in (release, None))
        return next((report for report in own if not report.shipped), None)

    def decision_at_shipping(
        self, release: str | None, day: date, exported: Iterable[date | None]
    ) -> Shipment:
        """`exported` is the days of the exports, whether or not a report was made from them."""
        report = self.last_report_before_shipping(release, day)
        if not (report and report.decision and report.knowledge and (as_of := report.when.day)):
            return Shipment(release=release, day=day)
        waivers = [w for w in self.waivers if w.is_for(report.version, report.start)]
        waivers = [waiver for waiver in waivers if waiver.at.date() <= day]
        criteria = (
            reapply_waivers(each, waivers, report.counted) for each in report.decision.criteria
        )
        decision, valid_days = Decision(tuple(criteria)), report.knowledge.valid_days
        if (day - as_of).days > valid_days:
            decision = decision.out_of_date(f"it was over {plural(valid_days, 'day')} old")
        elif any(as_of < each <= day for each in exported if each):
            decision = decision.out_of_date("a newer export had come")
        return Shipment(release=release, day=day, decision=decision, as_of=as_of)


def edition_of(series: Series) -> Edition:
    """For a report that no project will store."""
    basis = _basis(series, series.evidence.fingerprint)
    return Edition(basis, basis)


def fingerprint(evidence: Evidence, memory: ProjectHistory) -> Fingerprint:
    given = [(w.release, w.criterion, w.defect, w.at.timestamp()) for w in memory.waivers]
    shipped = [(s.day, s.as_of, s.decision and s.decision.go, s.reason) for s in memory.shipments]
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
    if reports and reports[-1].knowledge:
        return reports[-1].knowledge.plans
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
    database: Path, series: Series, unread: Sequence[str] = ()
) -> tuple[ProjectHistory, Edition]:
    """For a report on that series. If it has been made before, it does not remember itself."""
    with transaction(database) as connection:
        arrivals = load_arrivals(connection)
        (run,) = connection.execute("SELECT coalesce(max(number), 0) FROM runs").fetchone()
        (results,) = connection.execute("SELECT coalesce(max(number), 0) FROM results").fetchone()
    memory, today = load_history(database), series.as_of or series.periods[-1].week
    knowledge = ReportInputs(
        fingerprint=fingerprint(series.evidence, memory),
        arrivals={at: each.state for at, each in enumerate(arrivals) if each.state in COUNTING},
        ship_dates=tuple(load_ship_dates(database)),
        waivers=tuple(memory.waivers),
        unread=tuple(unread),
        run=run,
        results=results,
        unread_results=tuple(log.unread) if (log := series.evidence.results) else (),
        plans=_followed_by(memory.plans, SeenPlan(series.version, series.plan, today))
        if series.plan
        else tuple(memory.plans),
        valid_days=_valid_days(series),
    )
    reports, basis = memory.reports, _basis(series, knowledge.fingerprint)
    corrects = reports_to_correct(database, basis)
    if corrects:
        id = digest([basis, *corrects])
    else:
        id = reports[-1].id if reports and _is_the_same(reports[-1], series, knowledge) else basis
    others = [report for report in reports if report.id != id]
    return replace(memory, reports=others), Edition(id, basis, corrects, knowledge)


def _valid_days(series: Series) -> int:
    """A sprint's go must lapse before the next sprint is due."""
    cycle = series.cadence.sprint_days
    return min(max(int((cycle - 1) // 2), 1), STALE_DAYS) if cycle else STALE_DAYS


def _basis(series: Series, fingerprint: Fingerprint) -> str:
    # A closing report and the next release's first one are made from the same inputs.
    return digest([fingerprint, series.version, series.shipped])


def _is_the_same(report: StoredReport, series: Series, knowledge: ReportInputs) -> bool:
    """A report from before there were fingerprints keeps its id, so an upgrade mails nothing."""
    if (report.version, report.shipped) != (series.version, series.shipped):
        return False
    if report.knowledge:
        return report.knowledge.fingerprint == knowledge.fingerprint
    settings = {SETTINGS + name: digest(value) for name, value in report.settings.items()}
    return (
        report.files == {(source.sha256, source.name) for source in series.contents.sources}
        and settings == {k: v for k, v in knowledge.fingerprint.items() if k.startswith(SETTINGS)}
        and report.planned.day in (series.plan, None)
    )
