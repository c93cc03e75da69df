"""Forecast the escaped defects of each component."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from srgm_models import FaultData, Range
from srgm_models.forecasting.escapes.groups import (
    Group,
    allocate_to_groups,
    escaped_so_far,
    mean_shares,
)
from srgm_models.forecasting.escapes.ship_records import LAST_RELEASES, shipped_records
from srgm_models.forecasting.paths import Samples
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.series import Defect, Period, Series
from srgm_report.tasks.text import folded

_RECENT_WEEKS = 4
_MOST_COMPONENTS = 30


@dataclass(frozen=True, kw_only=True)
class Component:
    name: str
    escapes: Range
    found: int
    found_recently: int
    open: int | None
    share_before: float | None  # its share of recent releases' escaped defects


def share_escapes(inputs: Inputs, escapes: Samples) -> tuple[Component, ...]:
    """Apportion the escaped defects among the components, largest share first.

    Defects without a component keep their share, but get no row.
    """
    series = inputs.series
    past = [each.release for each in inputs.earlier if each.release.defects]
    every = [*(defect for each in past for defect in each.defects or ()), *series.defects]
    spellings = {folded(name): name for name in dict.fromkeys(d.component for d in every) if name}
    if not (len(spellings) > 1 and series.as_of):
        return ()
    own = _by_component(series.defects, series.periods, None)
    earlier = [
        replace(
            _by_component(each.defects or (), each.periods, each.shipped),
            escape_periods=series.cadence.escape_weeks,
        )
        for each in past
    ]
    shares = mean_shares(own, earlier)
    leading = sorted(filter(None, shares), key=lambda name: -shares[name])[:_MOST_COMPONENTS]
    kept: dict[Group, float] = {name: shares[name] for name in leading}
    samples = allocate_to_groups(escapes, kept | {None: 1 - sum(kept.values())})

    complete = [each for each in earlier if any(r.is_whole for r in shipped_records([each]))]
    before = sum((Counter(escaped_so_far(each)) for each in complete[-LAST_RELEASES:]), Counter())
    still_open = series.open_defects
    found, recent, opened = (
        Counter(folded(defect.component) for defect in defects)
        for defects in (series.defects, _recent_defects(series), still_open or ())
    )
    return tuple(
        Component(
            name=spellings[name],
            escapes=Range.of(samples[name]),
            found=found[name],
            found_recently=recent[name],
            open=None if still_open is None else opened[name],
            share_before=before[name] / before.total() if before else None,
        )
        for name in leading
    )


def busiest_component(series: Series) -> tuple[str, int] | None:
    """Return the component with the most recent defects, and their number.

    The result is None if there are no recent defects or fewer than two components.
    """
    spellings = {folded(d.component): d.component for d in series.defects if d.component}
    recent = Counter(spellings[folded(d.component)] for d in _recent_defects(series) if d.component)
    return recent.most_common(1)[0] if recent and len(spellings) > 1 else None


def _recent_defects(series: Series) -> list[Defect]:
    since = (series.as_of or date.max) - timedelta(weeks=_RECENT_WEEKS)
    return [defect for defect in series.defects if defect.day > since]


def _by_component(
    defects: Sequence[Defect], periods: Sequence[Period], shipped: date | None
) -> FaultData:
    """Count the defects by component in seven-day weeks, one of which ends on the ship date."""
    start, end = periods[0].start, periods[-1].end
    assert start
    assert end
    first = start - timedelta(((start - (shipped or end)).days - 1) % 7)
    length = (end - first).days // 7 + 1
    weeks = defaultdict(list)
    for defect in defects:
        weeks[folded(defect.component)].append(max((defect.day - first).days // 7, 0))
    groups = {name: np.bincount(each, minlength=length)[:length] for name, each in weeks.items()}
    counts = sum(groups.values(), np.zeros(length))
    groups.pop("", None)
    ships = max(((shipped - first).days + 1) // 7, 0) if shipped else None
    return FaultData.from_counts(counts, ships=ships, groups=groups)
