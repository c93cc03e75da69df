"""Recognition of pre-release versions, such as betas and release candidates."""

import re
from collections.abc import Iterable

from srgm_report.tasks.ingest.vocabulary.languages import listed, phrases
from srgm_report.tasks.text import folded

_LONGEST_FIRST = sorted((each.split() for each in phrases("calendar", "preview")), key=len)[::-1]
_WORD = "|".join(r"[\W_]*".join(each) for each in _LONGEST_FIRST)
# This matches names such as "4.2.0-ea", "4.2b1" and "4.2 (public beta)".
_AFTER_A_NUMBER = re.compile(
    r"\d[\W_]*((public|private|open|closed|tech|technical|developer|lts|release)[\W_]+)?"
    rf"({_WORD}|[abm](?=\d))(?![a-z])"
)
# These words mark a pre-release only as a semantic version's suffix, as in "4.2.0-next.1".
_TAGGED = re.compile(rf"\d\.\d+\.\d+-({'|'.join(listed('calendar', 'preview_tag'))})(?![a-z])")
_SUFFIXED = re.compile(r"(.*\d\.\d+\.\d+)-.+")
_BEFORE_A_NUMBER = re.compile(
    r"\W*(alpha|beta|rc|release\W?candidate|preview|pre\W?release|early\W?access)\d*\W+v?\d+\.\d"
)
_ANYWHERE = re.compile(rf"(?<![a-z])({_WORD}|m(?=\d))(?![a-z])")


def is_preview(name: str) -> bool:
    """Return whether a version name denotes a beta, a milestone or a release candidate."""
    text = folded(name)
    return bool(
        _AFTER_A_NUMBER.search(text) or _TAGGED.search(text) or _BEFORE_A_NUMBER.match(text)
    )


def previews_among(names: Iterable[str]) -> set[str]:
    """Return the names that denote pre-releases.

    A suffixed name such as "4.2.0-1" counts only if "4.2.0" is also present. Otherwise it may be
    the release itself.
    """
    known = set(names)
    suffixed = filter(None, map(_SUFFIXED.fullmatch, known))
    return {*filter(is_preview, known), *(match[0] for match in suffixed if match[1] in known)}


def is_preview_title(title: str) -> bool:
    """Return whether a release title denotes a pre-release.

    No words may follow the marker, because "4.1: preview pane" describes a feature.
    """
    found = _AFTER_A_NUMBER.search(text := folded(title))
    return is_preview(title) and not (found and any(map(str.isalpha, text[found.end() :])))


def is_preview_stage(stage: str) -> bool:
    """Return whether a stage name, such as "Beta 2", denotes a pre-release."""
    return bool(_ANYWHERE.search(folded(stage)))
