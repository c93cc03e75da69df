"""Record or withdraw the ship date of a release."""

from dataclasses import replace
from datetime import date, timedelta

from srgm_report.tasks.criteria import Shipment
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import (
    last_report,
    load_exports,
    load_history,
    load_results,
    load_ship_dates,
    load_shipments,
    remove_ship_date,
    request_run,
    store_ship_date,
    transaction,
)
from srgm_report.tasks.ingest import ShipDate, read_export
from srgm_report.tasks.intake import list_inbox
from srgm_report.tasks.project.gate import why_out_of_date
from srgm_report.tasks.project.status import status_of
from srgm_report.tasks.series import Series, gather, known_on
from srgm_report.tasks.settings import LATEST, Project, exclusive
from srgm_report.tasks.text import folded, one_line, some

_SOON = timedelta(weeks=4)


def ship(
    project: Project, version: str | None = None, day: date | None = None, reason: str = ""
) -> tuple[ShipDate, Shipment]:
    """Record a ship date and its decision. By default, the last report's release ships today."""
    if project.settings.release.continuous:
        raise InputError("release.continuous is set, so the project has no releases to ship.")
    if day and day > project.today():
        raise InputError(
            f"the ship date {day} is in the future. To plan a release, set plan.release instead."
        )
    with exclusive(project):
        last = last_report(project.database)
        # Once a ship date is known, reports cover one release, even if the last report covered all.
        wanted = version or (last and last.version) or project.settings.release.version or LATEST
        series = _series_of(project, wanted)
        name = series.version or one_line(version or "") or project.settings.name
        if not version and (both := _series_of(project, None)).rival_version:
            raise InputError(
                f"both {both.version} and {both.rival_version} may be under test. Name the release "
                "that has shipped."
            )
        if series.shipped and not day:
            raise InputError(
                f"{name} already shipped on {series.shipped}. Name a different release, or correct "
                "the ship date with --on."
            )
        day, first = day or project.today(), series.periods[0].start
        if first is None:
            raise InputError(
                "a ship date cannot be recorded, because the table has only week numbers. Replace "
                "the week numbers with dates first."
            )
        if day < first:
            raise InputError(f"{name} cannot have shipped on {day}: its testing began on {first}.")
        before = _recorded(project, name)
        plan = series.plan if isinstance(series.plan, date) else before and before.plan
        if plan and plan - day > max(_SOON, (day - first) / 4):
            plan = None  # The plan has already been changed to that of the next release.
        new = ShipDate(name if series.has_records else project.settings.name, day, "recorded", plan)
        release = series.version or (last.version if last else None)
        shipment = _shipment_to_record(project, series, new, release, reason)
        with transaction(project.database) as connection:
            store_ship_date(connection, new, shipment)
            request_run(connection)
    return new, shipment


def _shipment_to_record(
    project: Project, series: Series, new: ShipDate, release: str | None, reason: str
) -> Shipment:
    """Return the shipment, with the decision that applied on the ship date.

    Recording a shipment again keeps the reason given, and any change that had made the decision out
    of date.
    """
    status = status_of(project)
    held = [arrival for arrival in status.exports if arrival.state == "held"]
    waiting = [date.fromisoformat(each.day) for each in held if each.day]
    waiting += [date.fromisoformat(file.day) for file in status.unread if file.day]
    memory = load_history(project.database)
    shipment = memory.decision_at_shipping(release, new.day, series.evidence, waiting)
    with transaction(project.database) as connection:
        before = load_shipments(connection).get(new.version)
    reason, change = one_line(reason) or (before.reason if before else ""), ""
    if before and before.as_of == shipment.as_of:
        if before.day == new.day:
            return replace(before, reason=reason)
        change = before.unseen_change
    elif shipment.decision:
        report = memory.report_at_shipping(release, new.day)
        # A closing report is disregarded once its ship date has been withdrawn.
        standing = [each for each in memory.reports if series.shipped or not each.shipped]
        if report in standing[-1:]:
            # The date of an input change is unknown, so assume that it preceded shipping.
            change = why_out_of_date(project, replace(status, report=report), for_shipping=True)
    if change and shipment.decision and shipment.decision.go:
        shipment = replace(shipment, decision=shipment.decision.out_of_date(change))
    return replace(shipment, reason=reason, unseen_change=change)


def unship(project: Project, version: str | None = None) -> ShipDate:
    """Withdraw a recorded ship date, which is the latest one by default."""
    with exclusive(project):
        old = _recorded(project, version) or _recorded(
            project, _series_of(project, version).version
        )
        if old is None:
            known = [
                each for each in load_ship_dates(project.database) if each.status == "recorded"
            ]
            listed = some(each.version for each in known) or "no release"
            raise InputError(
                f"there is no such ship date to undo. `srgm ship` has recorded a date for {listed}."
            )
        with transaction(project.database) as connection:
            remove_ship_date(connection, old)
            request_run(connection)
    return old


def _recorded(project: Project, version: str | None) -> ShipDate | None:
    for known in reversed(load_ship_dates(project.database)):
        if known.status == "recorded" and folded(version or known.version) == folded(known.version):
            return known
    return None


def _series_of(project: Project, version: str | None) -> Series:
    """Return a release's series. An export without versions is one release under any name."""
    exports = load_exports(project.database)
    exports = exports or [read_export(path, project.settings) for path in list_inbox(project.inbox)]
    if not exports:
        raise InputError(
            f"{project.inbox} has no export yet, so no release is known. Put your tracker's "
            "export there."
        )
    stored, results = load_ship_dates(project.database), load_results(project.database)
    evidence = gather(exports, project.settings, stored=stored, results=results)
    if not (version and evidence.classified):
        return known_on(evidence)
    newest = known_on(evidence.with_settings(release={"version": LATEST}))
    by_ship_dates = newest.evidence.settings.release.starts and not project.settings.release.starts
    if newest.version is None or (by_ship_dates and not _recorded(project, version)):
        return replace(newest, version=None)
    return known_on(evidence.with_settings(release={"version": version}))
