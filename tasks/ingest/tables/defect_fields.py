"""Normalisation of records' descriptive fields. Each distinct value is processed only once."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import TypeVar

from srgm_report.tasks.ingest.formats.sheet import DECIMAL_COMMA, VALUE_SEPARATOR, as_version
from srgm_report.tasks.ingest.vocabulary.headers import Header
from srgm_report.tasks.ingest.vocabulary.labels import components_in, severity_in
from srgm_report.tasks.ingest.vocabulary.meanings import LABELLED, REJECTED, TAGGED, Glossary
from srgm_report.tasks.ingest.vocabulary.severities import Scale, is_unset
from srgm_report.tasks.settings import Meaning, Role
from srgm_report.tasks.text import key, shortened

_IN_LABELS: tuple[Role, ...] = ("labels", "resolution", "severity", "priority")
# Azure DevOps gives this reason for moves between custom states. It is dropped, because an
# unrecognised resolution would mark the defect as closed.
_CHANGE_OF_STATE = re.compile(r"moved (out of|to) state ", re.I)
_GLOSSARY, _CLOSING = Glossary({}), {"fixed", "unfixed", "deferred", *REJECTED}
_COMMA = re.compile(r"[,;]")
_VERSION = re.compile(r"[vV]?\d+(\.[\dxX]+)+([-_.]?[A-Za-z]+[.\d]*)?")

Names = tuple[str, ...]
Single = list[str]
Multiple = list[Names]
Normalised = TypeVar("Normalised")


def normalise_column(
    normalise: Callable[[str], Normalised], texts: Sequence[str]
) -> list[Normalised]:
    """Apply `normalise` to a column, calling it only once for each distinct value."""
    return list(map(cache(normalise), texts)) if any(texts) else [normalise("")] * len(texts)


def descriptive_fields(
    texts: Mapping[Role, Sequence[str]], header: Header, values: Mapping[str, Meaning]
) -> tuple[Single, Single, Single, Single, Multiple, Multiple, Multiple]:
    """Return the types, statuses, resolutions, severities, components, versions and labels."""
    single = partial(shortened, length=100)

    def several(text: str) -> Names:
        parts = text.split(VALUE_SEPARATOR) if VALUE_SEPARATOR in text else _COMMA.split(text)
        return tuple(dict.fromkeys(filter(None, map(single, parts))))

    def resolution(text: str) -> str:
        """Return the first resolution or, if that is empty, a known closing reason after it."""
        own, *others = map(single, text.split(VALUE_SEPARATOR))
        own = "" if _CHANGE_OF_STATE.match(own) else own
        return own or next((each for each in others if _GLOSSARY.state(each) in _CLOSING), "")

    # "57,58" means two versions only if versions are mostly integers. Otherwise it means 57.58.
    distinct = set(texts["version"])
    has_commas = sum(map(bool, map(DECIMAL_COMMA.fullmatch, distinct))) >= sum(
        map(str.isdecimal, distinct)
    )

    def versions(text: str) -> Names:
        names = several(as_version(text.strip()) if has_commas or "," not in text else text)
        return tuple(dict.fromkeys(part for name in names for part in _split_on_spaces(name)))

    # GitHub and GitLab have labels where other trackers have a type, resolution and priority.
    own = {key(header.name(role)) for role in _IN_LABELS if role in header.positions}
    untyped = LABELLED if own - {"statereason"} in ({"labels"}, {"label"}) else ""
    if not untyped and "labels" in header.positions and "type" not in header.positions:
        untyped = TAGGED

    types = normalise_column(lambda type: single(type) or untyped, texts["type"])
    if any(texts["pull_request"]):
        types = [
            type if mark.lower() in ("", "false", "no", "0") else "Pull request"
            for type, mark in zip(types, texts["pull_request"], strict=True)
        ]

    labels = normalise_column(several, texts["labels"])
    components = normalise_column(several, texts["component"])
    # Jira may export a mostly empty severity field alongside a priority that the team does use.
    severity, priority = texts["severity"], texts["priority"]
    has_severity = 2 * sum(map(bool, severity)) >= sum(map(bool, priority))
    severities = normalise_column(single, severity if has_severity else priority)
    if any(other := priority if has_severity else severity):
        worst = cache(partial(_unless_severe, scale=Scale({*severity, *priority}, values)))
        severities = list(map(worst, severities, normalise_column(single, other)))
    if any(labels):
        in_labels = cache(components_in)
        components = [own or in_labels(each) for own, each in zip(components, labels, strict=True)]
        scale = Scale(set(severities).union(*set(labels)), values)
        with_labels = cache(
            partial(_severity_with_labels, scale=scale, is_priority=not has_severity)
        )
        severities = list(map(with_labels, severities, labels))
    return (
        types,
        normalise_column(single, texts["status"]),
        normalise_column(resolution, texts["resolution"]),
        severities,
        components,
        normalise_column(versions, texts["version"]),
        labels,
    )


def _split_on_spaces(name: str) -> Sequence[str]:
    parts = name.split()
    return parts if all(map(_VERSION.fullmatch, parts)) else [name]


def _severity_with_labels(given: str, labels: Names, *, scale: Scale, is_priority: bool) -> str:
    if is_unset(given):
        return severity_in(labels, scale) or given
    label = severity_in(labels, scale, or_priority=False) if is_priority else ""
    return _unless_severe(given, label, scale)


def _unless_severe(usual: str, other: str, scale: Scale) -> str:
    """Return `usual`, unless `other` is a blocker or critical level that outranks it."""
    is_worse = scale.is_severe(other) and scale.place(other)[0] < scale.place(usual)[0]
    return other if is_worse else usual
