"""Classifies each record as a defect or as excluded for a reason, independently of the day."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, cached_property
from typing import Literal, NamedTuple

from srgm_report.tasks.ingest import (
    LABELLED,
    REJECTED,
    TAGGED,
    Glossary,
    Record,
    column_of,
    fields_of,
    sorted_days,
)
from srgm_report.tasks.settings import Input
from srgm_report.tasks.text import folded, key

State = Literal["open", "fixed", "unfixed", "deferred", "unknown"]
CLOSED: frozenset[State] = frozenset({"fixed", "unfixed", "deferred"})

NOT_A_BUG, NO_DATE, FAR_OFF = "not a bug", "no valid date", "far-off date"
FILTERED_OUT = "filtered out"
BEFORE_START, AFTER_AS_OF = "before the start", "after the as-of date"


class Defect(NamedTuple):
    id: str
    day: date
    state: State
    reopened: bool
    severity: str
    component: str
    versions: tuple[str, ...] = ()
    closed: date | None = None  # None if it is open or its closing date is unknown
    # If the export does not date a closing or rejection, this is a day by which it had happened.
    settled_by: date | None = None

    @property
    def may_be_closed(self) -> bool:
        """Whether the defect is treated as open only because its closing date is unknown."""
        return self.state == "open" and self.settled_by is not None


@dataclass(frozen=True)
class ClassifiedRecords:
    """The classification of the records, in the state that the newest export shows."""

    records: Sequence[Record]
    defects: Sequence[Defect]
    rejected: dict[str, list[Defect]]  # by reason; each counts as a defect until its rejection
    undated: Sequence[Defect]  # open defects without a valid date, given the last export's date
    excluded: dict[str, list[str]]  # the IDs of records that never count, by reason
    unrecognised: dict[str, Counter[str]]  # values by role
    typed: bool  # whether some type is known to mean a bug, so that unknown types were left out
    unlabelled: bool  # whether labels were needed to identify bugs, but no label did
    untagged: int  # the number of items left out because their tags do not say what they are
    judge: "Judge"

    @cached_property
    def creation_days(self) -> list[date]:
        """The creation dates of all records, in order."""
        return sorted_days(column_of(self.records, "created"))

    @cached_property
    def closing_days(self) -> list[date]:
        """The closing dates of all records that have one, in order."""
        return sorted_days(column_of(self.records, "resolved"))

    @cached_property
    def left_out(self) -> dict[str, list[Defect]]:
        """The rejected, filtered-out and non-bug records, converted to defects, by reason."""
        reasons = {
            id: why for why in (FILTERED_OUT, NOT_A_BUG) for id in self.excluded.get(why, ())
        }
        left_out = defaultdict(list, {why: list(each) for why, each in self.rejected.items()})
        for record in self.records if reasons else ():
            if record.id in reasons and record.created:
                day = record.created.date()
                defect = Defect(
                    record.id, day, "unfixed", False, record.severity, "", record.versions, day
                )
                left_out[reasons[record.id]].append(defect)
        return left_out

    @cached_property
    def untyped(self) -> tuple[int, int]:
        """The number of records without a type, and how many of those are treated as bugs.

        Both numbers are zero unless some records have a type and others do not.
        """
        if self.judge.untyped in (0, len(self.records)):
            return 0, 0
        none = {"", *self.judge.by_label}
        ids = {record.id for record in self.records if record.type in none}
        return len(ids), len(ids) - len(ids.intersection(self.excluded.get(NOT_A_BUG, ())))

    @cached_property
    def severities(self) -> frozenset[str]:
        return frozenset(column_of(self.records, "severity")) - {""}


class _Judgement(NamedTuple):
    reason: str | None  # why the record is excluded, or None if it counts
    state: State
    resolved_state: State  # the state to use if the record has a resolution date
    reopened: bool
    unknown: tuple[tuple[str, str], ...]  # roles and their unrecognised values


def _is_in_progress(status: str, category: str, glossary: Glossary) -> bool | None:
    """Return whether the status means that work is still in progress, or None if unknown.

    The project's own definition takes precedence, then Jira's status category, then the usual
    meaning of the status.
    """
    meaning = glossary.own(status) or glossary.state(category) or glossary.state(status)
    return meaning in ("open", "reopened") if meaning else None


def state_of(record: Record, glossary: Glossary) -> State:
    """Return the record's state. A label can defer a defect that was closed without a fix."""
    state = _state_by_fields(record, glossary)
    labelled = state in CLOSED and "deferred" in map(glossary.label, record.labels)
    return "deferred" if labelled and not _is_fix(record.resolution, glossary) else state


def was_fixed(record: Record, glossary: Glossary) -> bool:
    """Return whether the record clearly says that it was fixed. Unknown values do not count."""
    if glossary.state(record.status) in REJECTED:
        return False
    if _is_fix(record.resolution, glossary):
        return state_of(record, glossary) == "fixed"
    said = record.resolution if key(record.resolution) else record.category or record.status
    is_plain = not key(said) or glossary.state(said) == "fixed"
    is_dropped = not {"unfixed", *REJECTED}.isdisjoint(map(glossary.label, record.labels))
    return state_of(record, glossary) == "fixed" and is_plain and not is_dropped


def _is_fix(resolution: str, glossary: Glossary) -> bool:
    """Return whether the resolution means a fix. GitHub's default, "completed", does not."""
    return glossary.state(resolution) == "fixed" and key(resolution) != "completed"


def _state_by_fields(record: Record, glossary: Glossary) -> State:
    """Return the record's state, ignoring labels. An open status overrides an old resolution."""
    status, resolution = glossary.state(record.status), glossary.state(record.resolution)
    if in_progress := _is_in_progress(record.status, record.category, glossary):
        return "open"
    if "deferred" in (status, resolution):
        return "deferred"
    if "unfixed" in (status, resolution):
        return "unfixed"
    if "fixed" in (status, resolution) or (in_progress is False and record.category):
        return "fixed"
    if resolution in ("open", "reopened"):
        return "open"
    if record.resolved or key(record.resolution):
        return "fixed"
    return "open" if record.status else "unknown"


class Judge:
    """Classifies records by their field values. Callers cache the result for each combination."""

    def __init__(self, records: Sequence[Record], settings: Input) -> None:
        self._glossary = glossary = Glossary(settings.values)
        self.label = glossary.label
        counts = Counter(column_of(records, "type"))
        types = set(counts)
        self.by_label = {type for type in types if key(type) == LABELLED or type == TAGGED}
        # An unknown type counts as a bug only if the tracker has no recognised bug type, and is not
        # clearly a tracker of tasks and test cases.
        unknown = [type for type in types - self.by_label - {""} if not glossary.type(type)]
        only_tests = bool(unknown) and all(map(glossary.names_tests, unknown))
        self.typed = any(map(glossary.names_bugs, types)) or (
            only_tests and "other" in map(glossary.type, types)
        )
        labels = {r.labels for r in records if r.type in self.by_label} if self.by_label else set()
        self.labelled = any(map(glossary.labels_bugs, set().union(*labels)))
        # A few items with a type do not prove that the items without a type are not bugs.
        self.untyped = counts[""] + sum(counts[type] for type in self.by_label)
        self.mostly_typed = self.typed and 2 * self.untyped < len(records)
        # Where closings have a date or a resolution, a record with neither, and no status, is open.
        closes = any(column_of(records, "resolved")) or any(column_of(records, "resolution"))
        self._without_status: State = "open" if closes else "unknown"

    def closing(self, labels: tuple[str, ...]) -> tuple[str, ...]:
        """Return the labels that say why a record was closed. A typed record needs no others."""
        return tuple(label for label in labels if self.label(label) in (*REJECTED, "deferred"))

    def judge(
        self,
        type: str,
        status: str,
        category: str,
        resolution: str,
        severity: str,
        labels: tuple[str, ...],
    ) -> _Judgement:
        glossary, meanings = self._glossary, set(map(self.label, labels))
        kind = glossary.type(type)
        unknown = [("type", type)] if type and not kind and type not in self.by_label else []
        if type == TAGGED and not self.labelled:
            bug = "bug" in meanings or "other" not in meanings
        elif type in self.by_label and kind is None:
            bug = "bug" in meanings or not (
                self.labelled or self.mostly_typed or "other" in meanings
            )
        else:
            bug = kind == "bug" or (kind is None and not (self.typed and type))
        states = {glossary.state(status), glossary.state(resolution)}
        if in_progress := _is_in_progress(status, category, glossary):
            states -= set(REJECTED)
        # If the record has a type, a label cannot reject it while it is open or once it is fixed.
        if type not in self.by_label and (in_progress or _is_fix(resolution, glossary)):
            meanings = set()
        reason: str | None = next((r for r in REJECTED if r in states | meanings), None)
        # Bugzilla and MantisBT mark a feature request by its severity.
        if not bug or glossary.type(severity) == "other":
            reason = NOT_A_BUG
        if reason is None:
            texts = (
                ("status", "" if glossary.state(category) else status),
                ("resolution", resolution),
            )
            unknown += [
                (role, text) for role, text in texts if key(text) and not glossary.state(text)
            ]
        undated = Record("", None, None, type, status, resolution, labels=labels, category=category)
        state = state_of(undated, glossary)
        return _Judgement(
            reason,
            self._without_status if state == "unknown" else state,
            state_of(undated._replace(resolved=datetime.min), glossary),
            "reopened" in states,
            tuple(unknown),
        )


def _wanted(values: Sequence[Sequence[str]], only: Sequence[set[str]]) -> bool:
    """Return whether a record passes [input.only]. `values` follows the order of its keys."""
    return not any(
        want and want.isdisjoint(map(folded, has)) for want, has in zip(only, values, strict=True)
    )


def classify(
    records: Sequence[Record],
    settings: Input,
    first_export: date,
    last_export: date,
    rules: Judge | None = None,
) -> ClassifiedRecords:
    """Sort the records into defects, rejected defects and excluded records.

    `first_export` and `last_export` are the dates of the oldest and newest exports that the records
    come from. Pass the `rules` of a full export to classify a few records as they would be
    classified in that export.
    """
    rules = rules or Judge(records, settings)
    judge, closing, by_label = cache(rules.judge), cache(rules.closing), rules.by_label
    only = [set(map(folded, names)) for _, names in settings.only]
    filtering = any(only)
    day_of = cache(date.fromordinal)  # Sharing date objects speeds up every later pass.

    defects, undated = list[Defect](), list[Defect]()
    rejected: defaultdict[str, list[Defect]] = defaultdict(list)
    excluded: defaultdict[str, list[str]] = defaultdict(list)
    unrecognised: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for record in fields_of(records):
        (id, created, resolved, type, status, resolution, severity, components, versions, labels,
         was_reopened, _, closed_by, updated, category) = record  # fmt: skip
        reason, state, resolved_state, reopened, unknown = judge(
            type,
            status,
            category,
            resolution,
            severity,
            labels if type in by_label else labels and closing(labels),
        )
        unwanted = filtering and not _wanted((versions, components, (severity,), labels), only)
        if unwanted and not reason:
            reason, unknown = FILTERED_OUT, tuple(pair for pair in unknown if pair[0] == "type")
        for role, text in unknown:
            unrecognised[role][text] += 1
        if unwanted or reason == NOT_A_BUG or not created:
            excluded[reason or NO_DATE].append(id)
            if not reason and state == "open" and not resolved:
                undated.append(Defect(id, last_export, state, False, severity, "", versions))
            continue
        day, closed, settled_by = day_of(created.toordinal()), None, None
        if resolved:
            state = resolved_state
            closed = day_of(resolved.toordinal()) if reason or state != "open" else None
        elif reason or state in CLOSED:
            closed = closed_by and max(closed_by, day)
            # A defect that is closed in the first export may have been closed long before it.
            if not closed_by or closed_by <= first_export:
                settled_by = min(closed_by or date.max, updated.date() if updated else last_export)
        component, reopened = components[0] if components else "", reopened or was_reopened
        fields = id, day, state, reopened, severity, component, versions, closed, settled_by
        # This is twice as fast as Defect(*fields).
        (rejected[reason] if reason else defects).append(tuple.__new__(Defect, fields))
    unlabelled = bool(by_label - {TAGGED}) and not (rules.labelled or rules.typed)
    untagged = 0
    if TAGGED in by_label and rules.labelled:
        untagged = sum(r.type == TAGGED and not any(map(rules.label, r.labels)) for r in records)
    return ClassifiedRecords(
        records,
        defects,
        dict(rejected),
        undated,
        dict(excluded),
        dict(unrecognised),
        rules.typed,
        unlabelled,
        untagged,
        rules,
    )
