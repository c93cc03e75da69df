"""Extraction of severities and components from labels."""

import re
from collections.abc import Sequence
from functools import lru_cache

from srgm_report.tasks.ingest.vocabulary.languages import SEVERE_LABELS, listed
from srgm_report.tasks.ingest.vocabulary.severities import Scale
from srgm_report.tasks.text import key, one_line, words

_SCOPED = re.compile(r"(\w+)\s*(?:::|[:/=])\s*(.+)")  # as in "severity::high" or "area/api"
_SEVERITY = re.compile(r"(\w+[-/ ]?)?(sev(erity)?|impact)(\d|[\W_]+\w)|.+[\W_]severity\W*$", re.I)
_PRIORITY = re.compile(r"\W*(priority|prio|pri|p)(\d(?![^\W_])|[\W_]+\w)|.+[\W_]priority\W*$", re.I)
_SHORT = re.compile(r"\W*(s\d|s[\W_]|\d\W)", re.I)  # as in "S1", "S1-blocker" or "1 - critical"


def components_in(labels: Sequence[str]) -> tuple[str, ...]:
    scoped = [match for label in labels if (match := _SCOPED.fullmatch(label))]
    scopes = ("component", "area")
    return tuple(one_line(m[2]) for scope in scopes for m in scoped if m[1].lower() == scope)


def severity_in(labels: Sequence[str], scale: Scale, *, or_priority: bool = True) -> str:
    """Return the highest severity in the labels. Priorities are used only if there is none."""
    found = [each for label in labels if (each := _severity_level(label, scale))]
    for is_priority in (False, True) if or_priority else (False,):
        if names := [name for kind, name in found if kind == is_priority]:
            return min(names, key=scale.place)
    return ""


@lru_cache(maxsize=5000)
def _severity_level(label: str, scale: Scale) -> tuple[bool, str] | None:
    """Return whether the label is a priority and the name of its level, or None if it has none."""
    if scale.is_stated(label) or key(label) in SEVERE_LABELS:
        return False, label
    scope, *rest = words(label) or ("",)
    if scope in listed("severities", "label_scopes") and "".join(rest) in SEVERE_LABELS:
        return False, label  # as in "type: blocker"
    if (scoped := _SCOPED.fullmatch(label)) and scoped[1].lower() in ("severity", "priority"):
        return scoped[1].lower() == "priority", one_line(scoped[2])
    if _SEVERITY.match(label) and (scale.rank(label) is not None or key(label).startswith("sev")):
        return False, label
    if _SHORT.match(label) and scale.has_word(label):
        return False, label
    # A bare "S3" may be the storage service, so it must not outrank a "P0".
    is_priority = _PRIORITY.match(label) or re.fullmatch(r"[Ss]\d", label)
    return (True, label) if is_priority and scale.rank(label) is not None else None
