"""Validate the severities named in the settings, and count the defects that have them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from srgm_report.tasks.assess.inputs.closings import of_severities, week_numbers
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import is_unused_level, nearest_severity
from srgm_report.tasks.series import Finding, Series
from srgm_report.tasks.text import folded, shortened, some


class GoalDefects(NamedTuple):
    counts: tuple[int, ...]  # by period, excluding pre-test defects
    pretest_defects: int


def goal_defects(series: Series, severities: Sequence[str]) -> GoalDefects:
    """Count the defects of the goal's severities, after checking their names.

    A release may have no such defects yet, but a misspelt severity must be rejected, because it
    would meet any goal at once.
    """
    if not _severities_in_export(series):
        raise InputError(
            "goal.severities matches no defect, because the export has no severities. Add a "
            "severity column to the export, or remove the setting."
        )
    unmatched = _unmatched(series, severities)
    # The list may include severities from other trackers, provided that at least one matches.
    misspelt = [name for name in unmatched if series.evidence.scale.rank(name) is None]
    if misspelt or len(unmatched) == len(severities):
        raise _no_such_severity("goal.severities", (misspelt or unmatched)[0], series)
    return defects_of(series, severities)


def defects_of(series: Series, severities: Sequence[str]) -> GoalDefects:
    chosen, first = of_severities(series.defects, severities), series.periods[0].start
    days = [defect.day for defect, wanted in zip(series.defects, chosen, strict=True) if wanted]
    tested = [day for day in days if first and day >= first]
    counts = np.bincount(week_numbers(series, tested) - 1, minlength=len(series.periods))
    return GoalDefects(tuple(counts.tolist()), len(days) - len(tested))


def check_limited_severities(series: Series, severities: Iterable[str]) -> None:
    """Raise InputError if a name is not on the export's severity scale, when it has one."""
    if _severities_in_export(series) and (unmatched := _unmatched(series, severities)):
        raise _no_such_severity("criteria.open", unmatched[0], series)


def unfit_severities(series: Series, severities: Sequence[str]) -> list[Finding]:
    if not (unmatched := _unmatched(series, severities)):
        return []
    message = (
        f"The goal names the severity {some(unmatched)}, but no defect has it. The export uses "
        f"{some(_severities_in_export(series), 6)}. The project owner should check the spelling "
        "in goal.severities."
    )
    return [Finding("goal severities", message, "blocks")]


def _unmatched(series: Series, names: Iterable[str]) -> list[str]:
    """Return the names that no record uses and that do not fit the export's severity scale."""
    used, scale = _severities_in_export(series), series.evidence.scale
    spellings = set(map(folded, used))
    return [
        name
        for name in names
        if folded(name) not in spellings and not is_unused_level(name, used, scale)
    ]


def _no_such_severity(setting: str, name: str, series: Series) -> InputError:
    used = _severities_in_export(series)
    nearest = nearest_severity(name, used, series.evidence.scale)
    return InputError(
        f'"{shortened(name)}" in {setting} matches no defect. Did you mean "{shortened(nearest)}"? '
        f"The severities in the export are {some(used, 10)}."
    )


def _severities_in_export(series: Series) -> list[str]:
    classified = series.evidence.classified
    return sorted(classified.severities) if classified else []
