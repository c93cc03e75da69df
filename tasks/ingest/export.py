"""What one file says, before any setting decides what counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

# Raise this when a file would be read differently, so that stored exports are read again.
READER_VERSION = 5
PULL_MARK = b'{"srgm_pull": '  # how the file of a pull begins

Kind = Literal["defects", "counts", "effort"]


class Record(NamedTuple):
    """One item of a tracker, in the tracker's own words. Times are in the project's zone."""

    id: str
    created: datetime | None
    resolved: datetime | None = None
    type: str = ""
    status: str = ""
    resolution: str = ""
    severity: str = ""
    components: tuple[str, ...] = ()
    versions: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    reopened: bool = False  # seen fixed, and later open, in the project's history
    stable_id: str = ""  # Jira's, which stays when an issue moves and its key changes
    closed_by: date | None = None  # of the first export in the history to show it closed
    updated: datetime | None = None
    category: str = ""  # Jira's, of the status: to do, in progress or done

    @property
    def kind(self) -> tuple[str, str]:
        """What an export's filter most often goes by."""
        return self.type, self.components[0] if self.components else ""


class Row(NamedTuple):
    """One period of a table of counts or effort."""

    start: date | None
    weeks: float
    defects: int
    effort: float | None
    covariates: tuple[float, ...] = ()

    @property
    def end(self) -> date | None:
        return self.start and self.start + timedelta(round(7 * self.weeks) - 1)


class ShipDate(NamedTuple):
    """A "listed" date is a plan until it has come. A "planned" one is late once it has passed."""

    version: str
    day: date
    status: Literal["listed", "planned", "recorded"] = "listed"  # "recorded" is by `srgm ship`
    plan: date | None = None  # plan.release at that time, which was this release's


@dataclass(frozen=True)
class CountTable:
    rows: tuple[Row, ...]
    daily: bool = False
    first_week: int = 1
    in_weeks: bool = True  # false if the table's unit of time is unknown
    failure_times: tuple[float, ...] = ()  # in weeks, where the table has them
    covariates: tuple[str, ...] = ()  # their names
    plan: tuple[tuple[float, ...], ...] = ()  # their values in the periods after the last row
    days: tuple[Row, ...] = ()  # where the rows are sums of numbered days with covariates
    numbered: bool = False  # its dates come from a year and a week's number, from first_week on


@dataclass(frozen=True, kw_only=True)
class Export:
    name: str
    sha256: str
    format: str
    modified: datetime
    kind: Kind = "defects"
    columns: Mapping[str, str] = field(default_factory=dict)  # by role
    records: Sequence[Record] = ()
    table: CountTable | None = None
    has_ids: bool = False
    size: int = 0  # records in the file, repeats included
    repeats: int = 0
    named_date: date | None = None
    latest: datetime | None = None  # of anything created, updated or resolved
    total: int | None = None  # what the tracker says there is, over all pages
    cut_off: str = ""  # why the file looks like only a first page
    warnings: tuple[str, ...] = ()
    identical_to: str = ""  # the name under which the same bytes came with an earlier date
    first_day: date | None = None  # that earlier date
    showed_open: bool = False  # it is the last of a history to have shown some record open
    blank: tuple[str, ...] = ()  # the roles of those of its columns that have no values
    approved_until: date | None = None  # the day up to which its owner has said that it is right
    complete: bool = False  # it is all that the tracker has, so it replaces those before it
    earliest: datetime | None = None  # of anything created
    active_since: datetime | None = None  # each record was created or changed at this time or later
    mostly_since: datetime | None = None  # the same for four in five of them
    kinds: tuple[tuple[str, str], ...] = ()  # the types and first components that it has
    fix_column: str = ""  # one that says where defects will be fixed, whether or not it was used
    ship_dates: tuple[ShipDate, ...] = ()  # as the tracker has them
    version_like: tuple[str, ...] = ()  # columns that may hold versions, if none is known to

    @property
    def as_of(self) -> date | None:
        return self.named_date or (self.latest and self.latest.date())

    @property
    def has_only_fix_versions(self) -> bool:
        return bool(self.fix_column) and self.columns.get("version") == self.fix_column

    @property
    def recency(self) -> str:
        """Sorts exports from oldest to newest, whatever order they arrived in."""
        # No export is newer than its file, so a mistyped year cannot make one win for ever.
        day = self.named_date or min(self.as_of or date.max, self.modified.date())
        saved = f"{self.modified:%Y-%m-%d %H:%M:%S.%f}"
        latest = datetime.max if self.complete else self.latest or datetime.min
        return f"{day} {latest} {saved} {self.sha256}"


def project_key(id: str) -> str:
    """The "APP" of "APP-12", or nothing if the id has no such part."""
    key, _, number = id.rpartition("-")
    return key if number.isdecimal() and key[:1].isalpha() else ""
