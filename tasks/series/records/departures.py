"""Finds the defects that once counted for a release but have since left it or changed severity."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from typing import Literal, NamedTuple

from srgm_report.tasks.ingest import Glossary
from srgm_report.tasks.series.evidence import Evidence
from srgm_report.tasks.series.records.counting import (
    FILTERED_OUT,
    NOT_A_BUG,
    Defect,
    classify,
    state_of,
)
from srgm_report.tasks.series.records.coverage import FormerRecord


class Departure(NamedTuple):
    defect: Defect
    how: Literal["rejected", "moved", "vanished", "regraded"]
    left: date
    export: str  # the hash of the first export that showed the change
    is_approved: bool
    still_counts: bool = False  # A record that is merely missing from an export still counts.
    counted: bool = True  # false if it was only open against the release


def departures(
    evidence: Evidence,
    day: date,
    belongs: Callable[[Defect], bool],
    affects: Callable[[Defect], bool],
) -> tuple[list[Departure], list[str]]:
    """Return the release's departures, and the IDs first given a version by the newest export."""
    former = evidence.coverage.former
    if not (former and (classified := evidence.classified)):
        return [], []
    counting = {defect.id: defect for defect in classified.defects}
    filtered = set(classified.excluded.get(FILTERED_OUT, ()))
    retyped_ids = set(classified.excluded.get(NOT_A_BUG, ()))
    glossary = Glossary(evidence.settings.input.values)
    found, regraded = dict[str, Departure](), list[Departure]()
    for each, was in _as_defects(evidence, former, day):
        now = counting.get(was.id)
        counted = belongs(was)
        held = belongs if counted else affects
        if was.day > day or not held(was):
            continue
        if each.now and now and held(now):
            if was.state == "open" and was.severity != now.severity and each.left <= day:
                is_approved = evidence.approval.covers(each.by)
                regraded.append(
                    Departure(was, "regraded", each.left, each.by.sha256, is_approved, True)
                )
            continue
        if not counted and (now or was).state not in ("open", "deferred"):
            continue
        # A defect that changed type but is still open counts as moved, not rejected.
        retyped = each.now and was.id in retyped_ids and state_of(each.now, glossary) == "open"
        moved = now is not None or was.id in filtered or retyped
        # A change after that day matters only if it removes the defect from that day's counts.
        if each.left > day and not (moved if each.now else now is None):
            continue
        if now and each.now:  # The defect may have been fixed since.
            was = was._replace(state=now.state, closed=now.closed, settled_by=now.settled_by)
        # The newest changes come first, so this keeps each defect's most recent departure.
        found.setdefault(
            was.id,
            Departure(
                was,
                "vanished" if each.now is None else "moved" if moved else "rejected",
                min(each.left, day),
                each.by.sha256,
                is_approved=evidence.approval.covers(each.by),
                still_counts=each.now is None and now is not None,
                counted=counted,
            ),
        )
    by_then = [each for each in former if each.left <= day]
    return [*found.values(), *regraded], list(
        _given_a_version(evidence, by_then, counting, belongs)
    )


def _as_defects(
    evidence: Evidence, former: Sequence[FormerRecord], day: date
) -> Iterator[tuple[FormerRecord, Defect]]:
    assert evidence.classified
    # A record may have several former states, so each state is identified by its list index.
    numbered = [each.record._replace(id=str(at)) for at, each in enumerate(former)]
    judged = classify(numbered, evidence.settings.input, day, day, evidence.classified.judge)
    for defect in judged.defects:
        each = former[int(defect.id)]
        yield each, defect._replace(id=each.record.id)


def _given_a_version(
    evidence: Evidence,
    former: list[FormerRecord],
    counting: Mapping[str, Defect],
    belongs: Callable[[Defect], bool],
) -> Iterator[str]:
    for each in former:
        now = counting.get(each.record.id)
        is_new = each.by is evidence.merged.newest and not each.record.versions
        if is_new and now and now.versions and belongs(now):
            yield now.id
