"""Apply waivers to a criterion, and decide which waivers have expired."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from srgm_report.tasks.criteria.decision import Criterion, Waiver

_EXPIRY_DROP = 0.1  # A waiver expires when the waived probability or share drops by this much.
# If the value was too low to drop that far, the waiver expires when the defect count rises by more
# than this share.
_EXPIRY_GROWTH = 0.1


def with_waivers(
    criterion: Criterion, waivers: Sequence[Waiver], expired_before: Collection[Waiver], found: int
) -> Criterion:
    """Return the criterion with the release's waivers applied.

    A waiver that has expired stays expired, even if the figures improve again.
    """
    own = [waiver for waiver in waivers if waiver.criterion == criterion.name]
    if criterion.passes or not own:
        return criterion
    suspects = set(criterion.suspects)
    set_aside = {waiver.defect for waiver in own} & suspects
    expired = [
        waiver
        for waiver in own
        if not waiver.defect
        and (waiver in expired_before or _is_worse(criterion, waiver, suspects - set_aside, found))
    ]
    in_force = [w for w in own if (w.defect in set_aside if w.defect else w not in expired)]
    is_covered = any(not waiver.defect for waiver in in_force)
    if set_aside and criterion.severity and criterion.actual is not None:
        counting = set(criterion.ids) if criterion.is_default else suspects
        is_covered |= len(counting - set_aside) <= criterion.limit
    if set_aside and criterion.out_of and criterion.state == "not-met":
        good, rest = (
            round((criterion.actual or 0) * criterion.out_of),
            criterion.out_of - len(set_aside),
        )
        is_covered |= good > 0 and round(good / max(rest, good), 9) >= criterion.limit
    return replace(
        criterion,
        state="waived" if is_covered else criterion.state,
        waivers=tuple(in_force),
        lapsed=tuple(expired),
    )


def reapply_waivers(criterion: Criterion, waivers: Sequence[Waiver], found: int) -> Criterion:
    """Evaluate a stored criterion again, with these waivers replacing its original ones."""
    state = "not-met" if criterion.state == "waived" else criterion.state
    bare = replace(criterion, state=state, waivers=(), lapsed=())
    return with_waivers(bare, waivers, criterion.lapsed, found)


def _is_worse(criterion: Criterion, waiver: Waiver, defects: set[str], found: int) -> bool:
    if not defects.issubset(waiver.ids):
        return True
    is_too_low_to_drop = not criterion.severity and (waiver.actual or 0) < _EXPIRY_DROP
    if is_too_low_to_drop and found > (1 + _EXPIRY_GROWTH) * waiver.found:
        return True
    if criterion.actual is None or waiver.actual is None:
        # A waiver of an unknown value does not cover a known value, and vice versa.
        return criterion.actual != waiver.actual
    return not criterion.severity and round(waiver.actual - criterion.actual, 9) >= _EXPIRY_DROP
