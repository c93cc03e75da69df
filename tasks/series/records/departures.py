"""The defects that once counted for a release, and no longer do."""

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
from srgm_report.tasks.series.records.coverage import Former


class Departure(NamedTuple):
    defect: Defect
    how: Literal["rejected", "moved", "vanished", "regraded"]
    left: date
    export: str  # the hash of the one that first showed it
    is_approved: bool
    still_counts: bool = False  # an export that lacks a record does not delete it
    counted: bool = True  # false if it was only open against the release


def departures(
    evidence: Evidence,
    day: date,
    belongs: Callable[[Defect], bool],
    affects: Callable[[Defect], bool],
) -> tuple[list[Departure], list[str]]:
    """Also returns the ids of the defects that the newest export gave their first version."""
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
        # One that was given another type, and is still open, was not rejected.
        retyped = each.now and was.id in retyped_ids and state_of(each.now, glossary) == "open"
        moved = now is not None or was.id in filtered or retyped
        # Of what only a later export shows, just the defects that are missing on that day matter.
        if each.left > day and not (moved if each.now else now is None):
            continue
        if now and each.now:  # it may have been fixed since
            was = was._replace(state=now.state, closed=now.closed, settled_by=now.settled_by)
        # The newest come first, and the last way in which a defect left is the one that tells.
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
    evidence: Evidence, former: Sequence[Former], day: date
) -> Iterator[tuple[Former, Defect]]:
    assert evidence.classified
    # A record may have several former states, so each goes by its place in the list.
    numbered = [each.record._replace(id=str(at)) for at, each in enumerate(former)]
    judged = classify(numbered, evidence.settings.input, day, day, evidence.classified.judge)
    for defect in judged.defects:
        each = former[int(defect.id)]
        yield each, defect._replace(id=each.record.id)


def _given_a_version(
    evidence: Evidence,
    former: list[Former],
    counting: Mapping[str, Defect],
    belongs: Callable[[Defect], bool],
) -> Iterator[str]:
    for each in former:
        now = counting.get(each.record.id)
        is_new = each.by is evidence.merged.newest and not each.record.versions
        if is_new and now and now.versions and belongs(now):
            yield now.id
