"""Deciding what counts. Every record is a defect, or is excluded under a reason."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from typing import Any, Literal, NamedTuple

from srgm_report.tasks.ingest.export import OWN_FIELDS, Record
from srgm_report.tasks.ingest.meanings import LABELLED, Glossary
from srgm_report.tasks.settings.schema import Input, Meaning
from srgm_report.tasks.text import folded, key

State = Literal["open", "fixed", "unfixed", "unknown"]

NOT_A_BUG, NO_DATE, FAR_OFF = "not a bug", "no valid date", "far-off date"
BEFORE_START, AFTER_AS_OF = "before the start", "after the as-of date"
_REJECTED: tuple[Meaning, ...] = ("duplicate", "invalid", "unreproducible")


class Defect(NamedTuple):
    id: str
    day: date
    state: State
    reopened: bool
    severity: str
    component: str


@dataclass(frozen=True)
class Classified:
    defects: tuple[Defect, ...]
    excluded: dict[str, list[str]]  # ids by reason
    unrecognised: dict[str, Counter[str]]  # values by role
    typed: bool  # some type is known to mean a bug, so unknown types were left out
    unlabelled: bool  # labels should have said which items are bugs, and none did


class _Judgement(NamedTuple):
    reason: str | None  # for leaving it out
    state: State
    details: tuple[bool, str, str]  # the last fields of a Defect
    unknown: tuple[tuple[str, str], ...]  # roles and their unrecognised values


def state_of(record: Record, glossary: Glossary) -> State:
    status, resolution = glossary.state(record.status), glossary.state(record.resolution)
    if "unfixed" in (status, resolution):
        return "unfixed"
    if status == "reopened":
        return "open"
    if "fixed" in (status, resolution):
        return "fixed"
    if status == "open" or resolution in ("open", "reopened"):
        return "open"
    if record.resolved or key(record.resolution):
        return "fixed"
    return "open" if record.status else "unknown"


def classify(
    records: Sequence[Record], settings: Input, first: date, last: date, as_of: date
) -> Classified:
    """Dates outside `first` to `last` are far off."""
    glossary = Glossary(settings.values)
    only = [set(map(folded, names)) for _, names in settings.only]
    # An unknown type is a bug only in a tracker that has no known word for one.
    kinds = {(record.type, record.labels) for record in records}
    typed = any(glossary.names_bugs(kind) for kind, _ in kinds)
    labelling = [labels for kind, labels in kinds if key(kind) == LABELLED]
    labelled = any(glossary.label(label) == "bug" for labels in labelling for label in labels)

    @cache
    def judge(shared: tuple[Any, ...], resolved: bool) -> _Judgement:
        """Records are alike but for their ids and dates, so each kind is judged once."""
        record = Record("", None, datetime.min if resolved else None, *shared)
        by_label = key(record.type) == LABELLED
        labels = {glossary.label(label) for label in record.labels} if by_label else set()
        kind = glossary.type(record.type)
        unknown = [("type", record.type)] if record.type and not kind and not by_label else []
        if by_label and kind is None:
            bug = "bug" in labels or not (labelled or typed or "other" in labels)
        else:
            bug = kind == "bug" or (kind is None and not (typed and record.type))
        states = {glossary.state(record.status), glossary.state(record.resolution)}
        values = (record.versions, record.components, (record.severity,), record.labels)
        reason: str | None = next((r for r in _REJECTED if r in states | labels), None)
        # Bugzilla and MantisBT mark a wish by its severity.
        if not bug or glossary.type(record.severity) == "other":
            reason = NOT_A_BUG
        elif any(
            want and not want & set(map(folded, has))
            for want, has in zip(only, values, strict=True)
        ):
            reason = reason or "filtered out"
        if reason is None:
            texts = (("status", record.status), ("resolution", record.resolution))
            unknown += [
                (role, text) for role, text in texts if key(text) and not glossary.state(text)
            ]
        component = record.components[0] if record.components else ""
        details = ("reopened" in states or record.reopened, record.severity, component)
        return _Judgement(reason, state_of(record, glossary), details, tuple(unknown))

    defects = []
    excluded: dict[str, list[str]] = {}
    unrecognised: dict[str, Counter[str]] = {}
    for record in records:
        reason, state, details, unknown = judge(record[OWN_FIELDS:], record.resolved is not None)
        for role, text in unknown:
            unrecognised.setdefault(role, Counter())[text] += 1
        day = record.created and record.created.date()
        if reason is None and day is not None:
            if settings.start and day < settings.start:
                reason = BEFORE_START
            elif not first <= day <= last:
                reason = FAR_OFF
            elif day > as_of:
                reason = AFTER_AS_OF
        if reason or day is None:
            excluded.setdefault(reason or NO_DATE, []).append(record.id)
            continue
        if record.resolved and record.resolved.date() > as_of:
            state = "open"
        defects.append(Defect(record.id, day, state, *details))
    unlabelled = bool(labelling) and not (labelled or typed)
    return Classified(tuple(defects), excluded, unrecognised, typed, unlabelled)
