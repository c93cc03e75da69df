"""Ties an approval to the settings it was given under, and expires it if they change."""

from datetime import date

from pydantic import BaseModel

from srgm_report.tasks.history import (
    Arrival,
    load_arrivals,
    newest_export,
    store_arrival,
    transaction,
)
from srgm_report.tasks.series import digest
from srgm_report.tasks.settings import Project, Settings
from srgm_report.tasks.text import folded

_INPUT, _RELEASE = {"values", "columns", "start"}, {"groups", "digits", "starts"}


class _ApprovalSettings(BaseModel):
    """The settings that can hide defects or weeks of testing, stored in an arrival's `reason`."""

    only: dict[str, set[str]]
    plan: date | None
    rules: str | None = None  # a digest of the other settings that decide what counts

    @classmethod
    def of(cls, settings: Settings) -> "_ApprovalSettings":
        plan = settings.plan.release
        return cls(
            only={key: set(map(folded, names)) for key, names in settings.input.only if names},
            plan=plan if isinstance(plan, date) else None,
            rules=digest(
                [
                    settings.input.model_dump(include=_INPUT),
                    settings.release.model_dump(include=_RELEASE),
                ]
            ),
        )

    def may_exclude_more_than(self, then: "_ApprovalSettings") -> bool:
        if then.rules not in (None, self.rules):
            return True
        return any(key not in then.only or then.only[key] - now for key, now in self.only.items())

    def end_sooner_than(self, then: "_ApprovalSettings", exported: date) -> bool:
        return self.plan is not None and self.plan < (then.plan or exported)


def with_approval_settings(arrival: Arrival, settings: Settings) -> Arrival:
    if arrival.state != "confirmed":
        return arrival
    return arrival._replace(reason=_ApprovalSettings.of(settings).model_dump_json())


def expire_approvals(project: Project) -> None:
    """Expire approvals if the rules for counting have changed or the plan was brought forward.

    An export that an approval released from a hold stays in the history.
    """
    now = _ApprovalSettings.of(project.settings)
    newest, exported = newest_export(project.database) or ("", date.min)
    with transaction(project.database) as connection:
        for arrival in load_arrivals(connection):
            if arrival.state == "confirmed" and arrival.reason:
                then = _ApprovalSettings.model_validate_json(arrival.reason)
                # Only an approval of the newest export can clear a finding about the plan.
                is_cut_short = arrival.sha256 == newest and now.end_sooner_than(then, exported)
                if is_cut_short or now.may_exclude_more_than(then):
                    store_arrival(connection, arrival._replace(state="accepted", reason=""))
