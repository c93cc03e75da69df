"""Choose the previous releases for page one's chart, and explain any recent omissions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.replays.comparison import Comparison
from srgm_report.tasks.assess.sections.shipping import Shipping

Reason = Literal["pinned", "no ship date", "too small", "overlaps"]

_RECENT = 3  # the number of releases to explain if none is plotted


@dataclass(frozen=True)
class PreviousReleasesShown:
    is_aligned: bool  # True if aligned by ship date rather than by the start of testing
    drawn: tuple[str, ...]
    left_out: dict[str, Reason]


def previous_releases_shown(
    inputs: Inputs, shipping: Shipping | None, comparison: Comparison | None
) -> PreviousReleasesShown:
    is_aligned = bool(shipping and shipping.earlier and (inputs.planned or shipping.own))
    if shipping and is_aligned:
        drawn = [release.version for release in shipping.shown]
    else:
        drawn = [release.version for release in comparison.releases] if comparison else []
    left_out = {
        name: _why_omitted(inputs, name, is_aligned=is_aligned)
        for name in _recent(inputs, drawn)
        if name not in drawn
    }
    return PreviousReleasesShown(is_aligned, tuple(drawn), left_out)


def _recent(inputs: Inputs, drawn: Sequence[str]) -> list[str]:
    """Return the previous releases from the oldest plotted one on, or else the last few."""
    series = inputs.series
    listed = [release.version for release in series.contents.releases]
    lower = listed[: listed.index(series.version)] if series.version in listed else []
    names = [*(each.version for each in series.earlier if each.version not in lower), *lower]
    return names[min(map(names.index, drawn), default=-_RECENT) :]


def _why_omitted(inputs: Inputs, name: str, *, is_aligned: bool) -> Reason:
    if inputs.settings.models.pin:
        return "pinned"
    series = inputs.series
    if is_aligned and any(each.version == name and not each.shipped for each in series.earlier):
        return "no ship date"
    known = {each.version for each in series.earlier}
    is_tested = any(each.version == name and each.tested for each in series.contents.releases)
    return "overlaps" if is_tested and name not in known else "too small"
