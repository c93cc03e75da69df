"""All that the exports say, ready to be looked at as of any day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cache, cached_property
from itertools import accumulate
from typing import Self

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import (
    FEWEST_OTHERS,
    YEARS,
    Export,
    Glossary,
    Row,
    Scale,
    ShipDate,
    column_of,
    read_effort,
    read_ship_dates,
    usual_span,
)
from srgm_report.tasks.results import Log
from srgm_report.tasks.series.findings import Approval
from srgm_report.tasks.series.fingerprint import EFFORT, RESULTS, SETTINGS, Fingerprint, digest
from srgm_report.tasks.series.records.counting import ClassifiedRecords, Defect, classify
from srgm_report.tasks.series.records.coverage import Coverage, coverage_of
from srgm_report.tasks.series.records.merging import MergedExports, merge
from srgm_report.tasks.series.version_names import wanted_among
from srgm_report.tasks.settings import LATEST, TRACKER, Settings
from srgm_report.tasks.text import folded

Day = date | int  # for a table without dates, the number of its rows that were filled in


class NothingToCountError(InputError):
    """The release had no defects by that day."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Evidence:
    settings: Settings
    merged: MergedExports
    coverage: Coverage
    exported: date | None  # the last day that the exports observed; None without dates
    as_of: Day  # the last day that may be looked at
    classified: ClassifiedRecords | None = None  # of a tracker's records
    rows: tuple[Row, ...] = ()  # of a table of counts, with dates wherever they can be given
    effort: Export | None = None
    ship_dates: tuple[ShipDate, ...] = ()
    name: str = ""  # of the file or project, where it is an earlier release
    earlier: tuple["Evidence", ...] = ()  # releases in files or projects of their own
    results: Log | None = None
    is_live: bool = False  # no day was asked for, so results that are newer than the export count
    fingerprint: Fingerprint = field(default_factory=dict)  # as it was gathered

    @cached_property
    def scale(self) -> Scale:
        used = self.classified.severities if self.classified else ()
        return Scale(used, self.settings.input.values)

    @cached_property
    def approval(self) -> Approval:
        return Approval.of(self.merged.exports, is_whole=self.settings.input.whole)

    def severe(self, defects: Iterable[Defect]) -> list[Defect]:
        """Severe is what the goal is about, or else blockers and critical defects."""
        chosen = set(map(folded, self.settings.goal.severities))
        judge = cache(lambda name: folded(name) in chosen if chosen else self.scale.is_severe(name))
        return [defect for defect in defects if judge(defect.severity)]

    def with_settings(self, **sections: dict[str, object]) -> Self:
        """Change some keys of some sections. What counts as a defect is not decided again."""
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
    """`stored` is the ship dates in a project's history."""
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
        "ship dates": sorted(map(str, evidence.ship_dates)),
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
            f'{newest.name} is a table of counts, so it has no release "{wanted}". '
            "Give the earlier releases' tables with --earlier."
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
    """A date that was listed before its day stays a plan, until the owner says that it shipped."""
    versions = set(column_of(merged.records, "versions")) if settings.release.shipped else set()
    is_wanted = wanted_among(set().union(*versions), settings.release.digits)
    # By their days, since a table may name its versions in several columns.
    plans = {each.day for each in stored if each.status == "planned"}
    listed = [
        each._replace(status="planned") if each.day in plans else each
        for each in read_ship_dates(settings, is_wanted)
    ]
    if settings.release.shipped == TRACKER:
        listed = list({d.version: d for each in merged.used for d in each.ship_dates}.values())
        if not listed and not any(export.format == "JSON" for export in merged.used):
            raise InputError(
                f'{merged.newest.name} has no ship dates, so release.shipped = "tracker" needs a '
                "pull or saved JSON of Jira, GitHub, GitLab or Redmine. Or give a table of them."
            )
    return (*listed, *(each for each in stored if each.status == "recorded"))


def _last_observed(merged: MergedExports) -> date:
    """An export of a few rows cannot tell a mistyped year by itself, so the others judge it."""
    small, sure = list[date](), list[date]()
    for export in (each for each in merged.used if each.as_of):
        is_sure = export.named_date or export.size > FEWEST_OTHERS
        (sure if is_sure else small).append(merged.observed[export.sha256])
    if small:
        created = [record.created.date() for record in merged.records if record.created]
        if span := usual_span([*created, *sure, *set(small) - set(created)]):
            return max([span[1], *sure])
    return max(sure)


def _ending_on(rows: Sequence[Row], as_of: date) -> tuple[Row, ...]:
    back = reversed(list(accumulate(row.weeks for row in reversed(rows))))
    return tuple(
        row._replace(start=as_of - timedelta(max(round(7 * weeks) - 1, 0)))
        for row, weeks in zip(rows, back, strict=True)
    )
