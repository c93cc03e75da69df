"""Gathers the inputs of a report, from which a series can be built as of any day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache, cached_property
from itertools import accumulate
from typing import Self

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import (
    MIN_INLIERS,
    YEARS,
    Export,
    Glossary,
    Row,
    Scale,
    ShipDate,
    column_of,
    read_effort,
    read_ship_dates,
    span_without_outliers,
)
from srgm_report.tasks.results import Log
from srgm_report.tasks.series.findings import Approval
from srgm_report.tasks.series.fingerprint import (
    EFFORT,
    RESULTS,
    SETTINGS,
    SHIP_DATES,
    Fingerprint,
    digest,
)
from srgm_report.tasks.series.records.counting import ClassifiedRecords, Defect, classify
from srgm_report.tasks.series.records.coverage import Coverage, coverage_of
from srgm_report.tasks.series.records.merging import MergedExports, merge
from srgm_report.tasks.series.version_names import wanted_among
from srgm_report.tasks.settings import LATEST, TRACKER, Settings
from srgm_report.tasks.text import folded

Day = date | int  # For a table without dates, this is the number of rows filled in so far.


class NothingToCountError(InputError):
    """The release had no defects by that day."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    settings: Settings
    merged: MergedExports
    coverage: Coverage
    exported: date | None  # the last day that the exports cover; None without dates
    as_of: Day  # the last day that a report may use
    classified: ClassifiedRecords | None = None  # None for a table of counts
    rows: tuple[Row, ...] = ()  # the rows of a table of counts, dated where possible
    effort: Export | None = None
    ship_dates: tuple[ShipDate, ...] = ()
    name: str = ""  # the name of the file or project, if this is a previous release
    earlier: tuple["Evidence", ...] = ()  # previous releases from separate files or projects
    results: Log | None = None
    # This is true if no as-of date was given. Test results newer than the export then count too.
    is_live: bool = False
    fingerprint: Fingerprint = field(default_factory=dict)  # computed once, by gather()

    @cached_property
    def scale(self) -> Scale:
        used = self.classified.severities if self.classified else ()
        return Scale(used, self.settings.input.values)

    @cached_property
    def approval(self) -> Approval:
        return Approval.of(self.merged.exports, is_complete=self.settings.input.whole)

    def severe(self, defects: Iterable[Defect]) -> list[Defect]:
        """Return the defects with one of goal.severities, or by default blocker or critical."""
        chosen = set(map(folded, self.settings.goal.severities))
        judge = cache(lambda name: folded(name) in chosen if chosen else self.scale.is_severe(name))
        return [defect for defect in defects if judge(defect.severity)]

    def with_settings(self, **sections: dict[str, object]) -> Self:
        """Return a copy with some settings changed. The records are not classified again."""
        changed = {
            name: getattr(self.settings, name).model_copy(update=keys)
            for name, keys in sections.items()
        }
        return replace(self, settings=self.settings.model_copy(update=changed))


def gather(
    exports: Iterable[Export],
    settings: Settings,
    as_of: date | None = None,
    stored: Sequence[ShipDate] = (),
    earlier: Sequence[Evidence] = (),
    results: Log | None = None,
) -> Evidence:
    """Merge and classify the exports, and combine them with the report's other inputs.

    `stored` holds the ship dates from the project's history.
    """
    evidence = replace(
        _gathered(exports, settings, as_of, stored),
        earlier=tuple(earlier),
        results=results,
        is_live=as_of is None,
    )
    return replace(evidence, fingerprint=_fingerprint(evidence))


def _fingerprint(evidence: Evidence) -> Fingerprint:
    exports = evidence.merged.exports
    parts: dict[str, object] = {
        **{SETTINGS + name: value for name, value in evidence.settings.analysis().items()},
        "exports": [(each.sha256, each.named_date, each.approved_until) for each in exports],
        SHIP_DATES: sorted(map(str, evidence.ship_dates)),
        EFFORT: evidence.effort and evidence.effort.sha256,
        "earlier releases": [(each.name, each.fingerprint) for each in evidence.earlier],
    }
    if log := evidence.results:
        parts[RESULTS] = sorted(file.key for file in log.files), sorted(log.unread)
    return {name: digest(part) for name, part in parts.items()}


def _gathered(
    exports: Iterable[Export], settings: Settings, as_of: date | None, stored: Sequence[ShipDate]
) -> Evidence:
    if as_of and as_of.year not in YEARS:
        raise InputError(f"the as-of date {as_of} is not between {YEARS[0]} and {YEARS[-1]}.")
    merged = merge(exports, snapshot=settings.input.snapshot)
    newest = merged.newest
    effort = merged.efforts[-1] if merged.efforts else None
    effort = read_effort(path, settings) if (path := settings.input.effort) else effort
    coverage = coverage_of(merged, Glossary(settings.input.values))
    ship_dates = () if settings.release.continuous else _ship_dates(settings, merged, stored)
    if newest.table is None:
        exported = _last_observed(merged)
        return Evidence(
            settings=settings,
            merged=merged,
            coverage=coverage,
            exported=exported,
            as_of=as_of or exported,
            classified=classify(merged.records, settings.input, merged.first_day, exported),
            effort=effort,
            ship_dates=ship_dates,
        )
    if (wanted := settings.release.version) and folded(wanted) != LATEST:
        raise InputError(
            f'{newest.name} is a table of counts without versions, so release "{wanted}" cannot '
            "be selected from it. To include previous releases, pass their tables with --earlier."
        )
    if any(names for _, names in settings.input.only):
        raise InputError(f"{newest.name} is a table of counts, so [input.only] cannot filter it.")
    rows, day = newest.table.rows, as_of or newest.as_of
    if day and rows[0].start is None:
        rows = _ending_on(rows, day)
    return Evidence(
        settings=settings,
        merged=merged,
        coverage=coverage,
        exported=newest.as_of or day,
        as_of=day or len(rows),
        rows=rows,
        effort=effort,
        ship_dates=ship_dates,
    )


def _ship_dates(
    settings: Settings, merged: MergedExports, stored: Sequence[ShipDate]
) -> tuple[ShipDate, ...]:
    """Return the ship dates from the settings or the tracker, and those that the owner recorded.

    A date that was listed in advance remains a plan until the owner records that the release has
    shipped.
    """
    versions = set(column_of(merged.records, "versions")) if settings.release.shipped else set()
    is_wanted = wanted_among(set().union(*versions), settings.release.digits)
    # Plans are matched by date, because a table may have several columns of version names.
    plans = {each.day for each in stored if each.status == "planned"}
    listed = [
        each._replace(status="planned") if each.day in plans else each
        for each in read_ship_dates(settings, is_wanted)
    ]
    if settings.release.shipped == TRACKER:
        listed = list({d.version: d for each in merged.used for d in each.ship_dates}.values())
        if not listed and not any(export.format == "JSON" for export in merged.used):
            raise InputError(
                f'{merged.newest.name} has no ship dates. The setting release.shipped = "tracker" '
                "works only with a pull or a saved JSON export from Jira, GitHub, GitLab or "
                "Redmine. Use one of those, or set release.shipped to a table of ship dates."
            )
    return (*listed, *(each for each in stored if each.status == "recorded"))


def _last_observed(merged: MergedExports) -> date:
    """Return the last day that the exports cover.

    An export with only a few rows is too small to reveal a mistyped year, so its date is checked
    against the dates in the other exports.
    """
    small, sure = list[date](), list[date]()
    for export in (each for each in merged.used if each.as_of):
        is_sure = export.named_date or export.size > MIN_INLIERS
        (sure if is_sure else small).append(merged.observed[export.sha256])
    if small:
        created = [record.created.date() for record in merged.records if record.created]
        if span := span_without_outliers([*created, *sure, *set(small) - set(created)]):
            return max([span[1], *sure])
    return max(sure)


def _ending_on(rows: Sequence[Row], as_of: date) -> tuple[Row, ...]:
    back = reversed(list(accumulate(row.weeks for row in reversed(rows))))
    return tuple(
        row._replace(start=as_of - timedelta(max(round(7 * weeks) - 1, 0)))
        for row, weeks in zip(rows, back, strict=True)
    )
