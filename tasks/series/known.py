"""Builds the series as it was known on a given day, for reports, replays and comparisons."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from srgm_report.tasks.errors import InputError, UndatedError
from srgm_report.tasks.ingest import Export, ShipDate, read_export
from srgm_report.tasks.results import Log
from srgm_report.tasks.series.checks.data_warnings import replaced_without_ids
from srgm_report.tasks.series.checks.missing_data import lost_columns
from srgm_report.tasks.series.evidence import Day, Evidence, NothingToCountError, gather
from srgm_report.tasks.series.findings import notes
from srgm_report.tasks.series.fingerprint import EFFORT, Fingerprint
from srgm_report.tasks.series.from_records import from_records
from srgm_report.tasks.series.from_table import from_table
from srgm_report.tasks.series.records.counting import NO_DATE
from srgm_report.tasks.series.releases.plans import with_ship_dates_by_name
from srgm_report.tasks.series.weekly_series import PreviousRelease, Series
from srgm_report.tasks.series.weeks.calendar import make_calendar
from srgm_report.tasks.series.weeks.effort import (
    effort_plan,
    replaced_effort,
    with_covariates,
    with_effort,
)
from srgm_report.tasks.series.weeks.tests_run import with_results_as_effort, with_test_results
from srgm_report.tasks.settings import Settings
from srgm_report.tasks.text import plural, some

_MOST_UNDATED = 0.25  # undated files tolerated per dated file


def known_on(
    evidence: Evidence,
    day: Day | None = None,
    *,
    explain: bool = False,
    inputs_then: Fingerprint | None = None,
) -> Series:
    """Return the series that a report on that day would have used, by default the as-of date.

    Each record is rolled back to that day, the release is selected from the result, and previous
    releases are cut off at the same day. `explain` adds what only a reader needs: the findings that
    are only notes, and the list of releases. `inputs_then` is the fingerprint of the project's
    inputs on that day, if they have changed since.
    """
    day = evidence.as_of if day is None else day
    is_live = evidence.is_live and day == evidence.as_of
    if evidence.classified and isinstance(day, date):
        series = from_records(evidence, evidence.classified, day, explain=explain)
    else:
        series = from_table(evidence, day)
    if evidence.settings.tests.effort:
        series = with_results_as_effort(series)
    elif evidence.effort:
        series = with_effort(series, evidence.effort).with_findings(replaced_effort(series))
    series = _with_calendar(with_covariates(series, evidence.settings.input), day, inputs_then)
    series = with_ship_dates_by_name(replace(series, earlier=_previous_releases(series)))
    series = with_test_results(series, is_live=is_live)
    series = series.with_findings(notes("reading", evidence.merged.newest.warnings), first=True)
    series = series.with_findings(lost_columns(evidence, series.as_of), first=True)
    return series.with_notes("replaced", *replaced_without_ids(evidence.merged))


def build_series(
    exports: Iterable[Export],
    settings: Settings,
    as_of: date | None = None,
    earlier: Sequence[Evidence] = (),
    ship_dates: Sequence[ShipDate] = (),
    results: Log | None = None,
) -> Series:
    return known_on(gather(exports, settings, as_of, ship_dates, earlier, results), explain=True)


def read_series(
    paths: Iterable[Path],
    settings: Settings,
    as_of: date | None = None,
    earlier: Sequence[Evidence] = (),
    results: Log | None = None,
) -> Series:
    """Return the series built from these files alone. input.whole marks them as approved."""
    approved = date.max if settings.input.whole else None
    exports, undated = list[Export](), list[UndatedError]()
    for path in paths:
        try:
            exports.append(replace(read_export(path, settings), approved_until=approved))
        except UndatedError as error:
            undated.append(error)
    # If each issue has its own file, a few files may lack a date. More than that, or an undated
    # file with several records, means that the input was misread.
    worst = max(undated, key=lambda error: error.records, default=None)
    if worst and (worst.records > 1 or len(undated) > len(exports) * _MOST_UNDATED):
        raise worst
    series = build_series(exports, settings, as_of, earlier, results=results)
    if undated:
        count = len(undated)
        excluded = Counter(series.contents.excluded) + Counter({NO_DATE: count})
        warning = (
            f"The report leaves out {plural(len(undated), 'file')} without a valid date. For "
            f"example, {undated[0]}"
        )
        records = series.contents.records + count
        contents = replace(series.contents, records=records, excluded=dict(excluded))
        series = replace(series, contents=contents).with_notes("reading", warning)
    used = {source.sha256 for source in series.contents.sources}
    if unused := [export.name for export in exports if export.sha256 not in used]:
        warning = (
            f"The report does not use {some(unused)}, which {series.contents.sources[0].name} "
            "replaces."
        )
        return series.with_notes("replaced", warning)
    return series


def _with_calendar(series: Series, day: Day, inputs_then: Fingerprint | None) -> Series:
    pauses = series.evidence.settings.plan.pauses
    if pauses and series.as_of is None:
        raise InputError(
            "plan.pauses cannot be applied to a table without dates. Add dates to the table, or "
            "use --as-of."
        )
    if series.has_effort and not any(period.effort for period in series.periods):
        raise NothingToCountError(
            f"{series.contents.sources[-1].name} has zero effort in every week. Fill in the "
            "effort column or remove it."
        )
    # The effort plan is the current one. Neither that plan nor the effort spent since was known on
    # a past day.
    evidence = series.evidence
    had_table = inputs_then is None or inputs_then.get(EFFORT) == evidence.fingerprint.get(EFFORT)
    plan = effort_plan(series, from_table=had_table) if day == evidence.as_of else None
    calendar = make_calendar(series.periods, series.as_of, pauses, plan)
    periods = calendar.mark_idle(series.periods)
    if series.counted and not any(period.tested for period in periods):
        raise NothingToCountError("plan.pauses covers every week of testing. Check its dates.")
    earlier = tuple(
        replace(release, periods=calendar.mark_idle(release.periods)) for release in series.earlier
    )
    activity = replace(series.activity, calendar=calendar)
    return replace(series, activity=activity, periods=periods, earlier=earlier)


def _previous_releases(series: Series) -> tuple[PreviousRelease, ...]:
    """Return the previous releases from the export and from other sources, oldest first."""
    known = {release.version for release in series.earlier}
    earlier = [
        *(each for each in _external_releases(series) if each.version not in known),
        *series.earlier,
    ]
    if all(release.periods[0].start for release in earlier):
        earlier.sort(key=lambda release: release.periods[0].start or date.min)
    return tuple(earlier)


def _external_releases(series: Series) -> Iterator[PreviousRelease]:
    """Yield the previous releases that are kept in separate files or projects.

    Unless both have dates, a previous release is assumed to have ended before this one began.
    """
    outside = series.evidence.earlier
    for index, evidence in enumerate(outside):
        day = evidence.as_of
        if series.as_of and isinstance(day, date):
            day = min(day, series.as_of)
        with suppress(NothingToCountError):  # That release had not begun by this day.
            past = known_on(evidence, day)
            if past.version == series.version and _hashes(past) == _hashes(series):
                raise InputError(
                    f"{evidence.name} was given as a previous release, but it is the release "
                    "being reported on. Remove it from --earlier or release.earlier."
                )
            own = replace(past.evidence, earlier=outside[:index])
            last_seen = past.unseen_since
            yield PreviousRelease(
                past.version or evidence.name,
                tuple(p for p in past.periods if (p.start or date.min) <= (last_seen or date.max)),
                past.pretest_defects,
                own,
                past.defects if past.has_records else None,
                past.shipped,
                last_seen,
            )


def _hashes(series: Series) -> set[str]:
    return {source.sha256 for source in series.contents.sources}
