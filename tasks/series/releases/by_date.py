"""Separates releases by their ship dates when the defects have no usable version."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta

from srgm_report.tasks.ingest import ShipDate
from srgm_report.tasks.series.evidence import Evidence
from srgm_report.tasks.series.records.counting import Defect
from srgm_report.tasks.series.releases import (
    ShipDates,
    Versions,
    is_patch,
)
from srgm_report.tasks.series.releases.plans import plan_date
from srgm_report.tasks.series.weeks.periods import week_start
from srgm_report.tasks.settings import Release


def starts_from_ship_dates(
    evidence: Evidence, defects: Sequence[Defect], day: date
) -> dict[str, date]:
    """Return each release's start date, which is the day after the previous release shipped."""
    settings = evidence.settings
    dates = ShipDates.match(evidence, day, _releases_among(evidence.ship_dates, settings.release))
    in_order = sorted(dates.of, key=lambda name: dates.of[name].day)
    starts = dict[str, date]()
    start = week_start(min(defect.day for defect in defects), settings.input.week_starts)
    for place, name in enumerate(in_order):
        if dates.of[name].day >= start:
            starts[name], start = start, dates.of[name].day + timedelta(1)
            # Stop at the first unshipped release, unless a later one has shipped. In that case this
            # one was left open by mistake.
            if not any(map(dates.shipped, in_order[place:])):
                return starts
    plan = plan_date(evidence)
    if in_order and (undated := _next_fix_version(defects, start, in_order[-1], settings.release)):
        starts[undated] = start
    elif in_order and (not starts or (plan and not dates.used_up(plan, dates.of))):
        starts[f"after {in_order[-1]}"] = start
    return starts


def _releases_among(listed: Sequence[ShipDate], settings: Release) -> list[str]:
    """Return the listed versions that are releases.

    This leaves out sprints, other products, housekeeping milestones and patches of previous
    releases.
    """
    days = {each.version: [each.day.toordinal()] for each in listed}
    versions = Versions(days, settings.model_copy(update={"version": None}))
    numbers = {name: versions.number(versions.release(name) or "") for name in days}
    are_numbered = 2 * sum(map(bool, numbers.values())) > len(numbers)
    finals = {numbers[name] for name in days if not is_patch(name, settings.digits)}
    names, highest = list[str](), tuple[int, ...]()
    for name in sorted(days, key=days.__getitem__):
        number = numbers[name] or ()
        is_covered = is_patch(name, settings.digits) and (number in finals or number <= highest)
        if not is_covered and (number or not are_numbered):
            names.append(name)
            highest = max(highest, number)
    return names


def _next_fix_version(
    defects: Sequence[Defect], since: date, shipped: str, settings: Release
) -> str | None:
    """Return the next release, if it has no date but is the fix version of most new defects."""
    later = Counter(name for d in defects if d.day >= since for name in d.versions[:1])
    versions = Versions(
        {name: [since.toordinal()] for name in (shipped, *later)},
        settings.model_copy(update={"version": None}),
    )
    last = versions.number(versions.release(shipped) or "")
    for name, count in later.most_common(1):
        number = versions.number(versions.release(name) or "")
        if last and number and number > last and 2 * count > later.total():
            return name
    return None
