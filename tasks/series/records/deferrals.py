"""Finds the deferred defects that the owner has not yet approved."""

from collections.abc import Iterable
from datetime import date

from srgm_report.tasks.ingest import Glossary
from srgm_report.tasks.series.evidence import Evidence
from srgm_report.tasks.series.records.counting import Defect, state_of


def unaccepted_deferrals(defects: Iterable[Defect], evidence: Evidence) -> list[Defect]:
    """Return the deferred defects that the owner's approval does not cover.

    Approving an export approves the defects that were deferred in it, at the severity they had
    then.
    """
    merged, approval = evidence.merged, evidence.approval
    deferred = [defect for defect in defects if defect.state == "deferred"]
    if not deferred or approval.is_of_newest:
        return []
    # Without IDs, only dates distinguish old deferrals from new ones.
    if not merged.newest.has_ids:
        return [d for d in deferred if (d.closed or d.settled_by or date.max) >= approval.day]
    as_accepted = {
        record.id: record
        for export in filter(approval.covers, merged.exports)
        for record in export.records
    }
    glossary = Glossary(evidence.settings.input.values)

    def was_accepted(defect: Defect) -> bool:
        if (record := as_accepted.get(defect.id)) is None:
            return False
        return (state_of(record, glossary), record.severity) == ("deferred", defect.severity)

    return [defect for defect in deferred if not was_accepted(defect)]
