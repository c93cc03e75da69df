"""Grant or withdraw waivers of criteria, defects or tests for the last report's release."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

from srgm_report.tasks.criteria import DATA, Decision, Waiver
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import (
    StoredReport,
    last_report,
    load_waivers,
    remove_waiver,
    request_run,
    store_waiver,
    transaction,
)
from srgm_report.tasks.settings import Project, exclusive
from srgm_report.tasks.text import folded, one_line, shortened, some


def waive(project: Project, names: Sequence[str], reason: str, by: str) -> list[Waiver]:
    """Waive the named criteria, defects or tests as they stood in the last report.

    The last report is used because it is what the board has seen. A criterion that is already met
    gets no waiver.
    """
    if not (reason := one_line(reason)):
        raise InputError("a waiver needs a reason. Give it with --reason.")
    if not (by := one_line(by)):
        raise InputError("a waiver needs the name of the person who grants it. Give it with --by.")
    now = datetime.now(ZoneInfo(project.settings.timezone))
    with exclusive(project):
        report, decision = _under_test(project)
        make_waiver = partial(
            Waiver,
            release=report.version,
            start=report.start,
            found=report.counted,
            reason=reason,
            by=by,
            at=now,
        )
        waivers = list(
            dict.fromkeys(w for name in names for w in _waivers_for(name, decision, make_waiver))
        )
        if not waivers:
            raise InputError(
                f"there is nothing to waive, because the release is not blocked by {some(names)}."
            )
        with transaction(project.database) as connection:
            for waiver in waivers:
                store_waiver(connection, waiver)
            request_run(connection)
    return waivers


def unwaive(project: Project, names: Sequence[str]) -> list[Waiver]:
    with exclusive(project):
        report, _ = _under_test(project)
        with transaction(project.database) as connection:
            own = [each for each in load_waivers(connection) if each.release == report.version]
            known = [waiver.defect or waiver.criterion for waiver in own]
            short = {each: {folded(each), *_short_names(each)} for each in known}
            if unknown := [n for n in names if not any(folded(n) in s for s in short.values())]:
                existing = (
                    f"This release has waivers for {some(known, 20)}."
                    if known
                    else "This release has no waivers."
                )
                raise InputError(f"there is no waiver for {some(unknown)}. {existing}")
            withdrawn = [w for w in own if short[w.defect or w.criterion] & {*map(folded, names)}]
            for waiver in withdrawn:
                remove_waiver(connection, waiver)
            request_run(connection)
    return withdrawn


def _under_test(project: Project) -> tuple[StoredReport, Decision]:
    report = last_report(project.database)
    if not (report and report.decision):
        raise InputError(f"there is no decision yet. To get one, run: srgm run {project.folder}")
    if report.shipped:
        raise InputError(
            f"waivers can no longer be changed, because the release shipped on {report.shipped}."
        )
    return report, report.decision


def _waivers_for(name: str, decision: Decision, make_waiver: partial[Waiver]) -> list[Waiver]:
    """Return the waivers for `name`, which is a criterion, or a defect or test that one counts."""
    if folded(name) == DATA:
        raise InputError(
            "data-quality findings cannot be waived. Correct the export, or confirm that it is "
            "right with `srgm accept`."
        )
    for each in decision.criteria:
        if folded(name) == each.name:
            if each.passes and each.state != "waived":
                return []
            return [make_waiver(criterion=each.name, actual=each.actual, ids=each.suspects)]
    limits = [each for each in decision.criteria if each.severity or each.out_of]
    defects = [(each.name, id) for each in limits for id in each.suspects]
    found = [(c, id) for c, id in defects if folded(id) == folded(name)]
    found = found or [(c, id) for c, id in defects if folded(name) in _short_names(id)]
    if len(matches := list(dict.fromkeys(id for _, id in found))) > 1:
        full_names = ", ".join(matches[:5])
        raise InputError(
            f'"{shortened(name)}" matches several tests. Give one of these full names: {full_names}'
        )
    if found:
        return [make_waiver(criterion=c, defect=id) for c, id in found]
    criteria = ", ".join(each.name for each in decision.criteria if each.name != DATA)
    ids = some(dict.fromkeys(id for _, id in defects), 10) or "none"
    raise InputError(
        f'"{shortened(name)}" is neither a criterion of the last report ({criteria}), nor an open '
        f"defect or a test that one of them counts ({ids})."
    )


def _short_names(test: str) -> set[str]:
    """Return the test's name without its suite, and its id without its title."""
    return {folded(test.rpartition("::")[2]), folded(test.partition(": ")[0])}
