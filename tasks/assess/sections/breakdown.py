"""Break down the found, open and residual defects by severity and by component."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

import numpy as np

from srgm_report.tasks.series import Series
from srgm_report.tasks.text import folded

_MOST_GROUPS = 8
_FEWEST_TO_ESTIMATE = 10
_NOT_SET = "(not set)"


@dataclass(frozen=True)
class Group:
    name: str
    found: int
    open: int
    expected: int | None  # None if the group is too small for a figure of its own
    open_others: int  # the open ones that are not among those found


@dataclass(frozen=True)
class Breakdown:
    by: str
    groups: tuple[Group, ...]
    # the residual faults of all groups that are too small for their own figure
    expected_in_small: int | None
    total: Group


def break_down(
    series: Series, by: Literal["severity", "component"], residual: int | None
) -> Breakdown | None:
    """Return the breakdown by severity or component, or None if no defect has that field.

    Residual faults are apportioned by the mix of the later half of the defects, because the mix can
    shift during testing. The open counts include every defect that is open against the release, as
    on page one.
    """
    defects, still_open, scale = series.defects, series.open_defects or (), series.evidence.scale
    if not any(getattr(defect, by) for defect in defects):
        return None
    middle = series.days[len(defects) // 2]
    later = [defect for defect in defects if defect.day >= middle]
    others = series.related.open_others
    counted = [Counter(map(attrgetter(by), each)) for each in (defects, still_open, later, others)]
    spellings = {folded(name): name for name in reversed(counted[0] | counted[1])}
    totals = defaultdict[str, np.ndarray](lambda: np.zeros(len(counted), int))
    for name in counted[0] | counted[1]:
        totals[spellings[folded(name)] or _NOT_SET] += [each[name] for each in counted]
    names = sorted(totals, key=lambda name: (-totals[name][0], name))
    names = sorted(names, key=scale.place) if by == "severity" else names
    rows = [totals[name] for name in names]
    if len(names) > _MOST_GROUPS:
        last = _MOST_GROUPS - 1
        names[last:], rows[last:] = [f"{len(names) - last} others"], [np.sum(rows[last:], axis=0)]
    found, opened, found_later, open_others = np.transpose(rows)
    small, shares = found < _FEWEST_TO_ESTIMATE, _apportion(residual or 0, found_later + 0.5)
    groups = tuple(
        Group(
            name,
            int(found[at]),
            int(opened[at]),
            None if residual is None or small[at] else shares[at],
            int(open_others[at]),
        )
        for at, name in enumerate(names)
    )
    pooled = int(np.dot(shares, small)) if residual is not None and small.any() else None
    total = Group("All", len(defects), len(still_open), residual, len(others))
    return Breakdown(by, groups, pooled, total)


def _apportion(total: int, weights: np.ndarray) -> list[int]:
    """Split `total` into whole numbers in proportion to `weights`."""
    edges = np.round(total * np.cumsum(weights) / weights.sum())
    return [int(part) for part in np.diff(edges, prepend=0)]
