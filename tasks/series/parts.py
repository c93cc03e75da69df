"""The parts of a series, apart from its weekly counts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from srgm_report.tasks.ingest import Export
from srgm_report.tasks.results import LatestResults
from srgm_report.tasks.series.records.counting import Defect
from srgm_report.tasks.series.records.departures import Departure
from srgm_report.tasks.series.weeks.calendar import Calendar


@dataclass(frozen=True)
class ListedRelease:
    """A release that the export contains, whether or not the report is about it."""

    version: str
    start: date
    last: date
    found: int
    tested: bool  # This is false if it has only pre-test defects.
    ships: date | None = None  # the day on which it shipped, or is planned to
    names: tuple[str, ...] = ()  # the export's versions that count as this release


@dataclass(frozen=True, kw_only=True)
class ExportContents:
    """What the exports contain, and how many of their records were excluded."""

    sources: tuple[Export, ...]
    records: int  # the counted defects plus all the excluded records
    excluded: Mapping[str, int]  # by reason
    unrecognised: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    severities: frozenset[str] = frozenset()  # the severities used in any release
    first_severities: frozenset[str] = frozenset()  # the same, up to the oldest export's day
    closings_since: date | None = None  # the first day on which closings are dated, if any are
    releases: tuple[ListedRelease, ...] = ()
    other_products: Mapping[str, int] = field(default_factory=dict)  # defects by version
    not_releases: Mapping[str, int] = field(default_factory=dict)  # the same for builds, sprints


@dataclass(frozen=True, kw_only=True)
class RelatedDefects:
    """Defects that are not counted as found in the release, but that affect its decision."""

    also_open: tuple[Defect, ...] = ()  # They are open against the release, but belong elsewhere.
    open_but_uncounted: tuple[Defect, ...] = ()  # open, but undated, misdated or before input.start
    left_open: tuple[Defect, ...] = ()  # still open in previous releases, and not in this one
    # These four were filed since this release's testing began.
    without_version: tuple[Defect, ...] = ()
    of_other_products: tuple[Defect, ...] = ()
    of_other_releases: tuple[Defect, ...] = ()
    of_later_releases: tuple[Defect, ...] = ()
    # These two compare the exports with each other.
    departures: tuple[Departure, ...] = ()
    given_a_version: tuple[str, ...] = ()  # IDs that got their first version in the newest export

    @property
    def open_others(self) -> list[Defect]:
        """The defects that are open against the release now, without having been found in it."""
        return [defect for defect in self.also_open if defect.state == "open"]


@dataclass(frozen=True)
class Covariates:
    """Measures of test activity and the matching defect counts, in the table's own periods."""

    unit: str
    defects: tuple[int, ...]
    values: Mapping[str, tuple[float, ...]]
    plan: Mapping[str, tuple[float, ...]]  # for the coming periods


@dataclass(frozen=True)
class TestsByWeek:
    """Test counts for each period. A value is None for periods before the first result."""

    run: tuple[float | None, ...]
    passed: tuple[float | None, ...]
    run_by_people: tuple[float | None, ...]
    has_totals: bool = False  # whether some figures come from tables that name no tests


@dataclass(frozen=True, kw_only=True)
class TestActivity:
    """What is known about the testing itself, apart from the effort stored in each period."""

    calendar: Calendar = field(default_factory=Calendar)
    tests: LatestResults | None = None  # This is None if no test results were given.
    tests_by_week: TestsByWeek | None = None
    covariates: Covariates | None = None
    effort_guessed: frozenset[int] = frozenset()  # zero-based periods missing from the effort table
    effort_from_results: bool = False
