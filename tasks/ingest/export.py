"""The contents of one input file, before settings decide which defects count."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

# Raise this when a file would be read differently, so that stored exports are read again.
READER_VERSION = 5
PULL_MARK = b'{"srgm_pull": '  # the first bytes of a file written by `srgm pull`

Kind = Literal["defects", "counts", "effort"]


class Record(NamedTuple):
    """One tracker item, with the tracker's own values. Times are in the project's time zone."""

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
    reopened: bool = False  # The project's history shows it fixed and later open again.
    stable_id: str = ""  # Jira's numeric ID, which survives a change of issue key
    closed_by: date | None = None  # date of the first stored export that shows it closed
    updated: datetime | None = None
    category: str = ""  # Jira's status category: to do, in progress or done

    @property
    def kind(self) -> tuple[str, str]:
        """Return the type and first component, the fields by which exports are usually filtered."""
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
    """The ship date of one version.

    A "listed" date counts as a plan until it arrives and as shipped afterwards. A "planned" date
    that has passed means that the release is late. A "recorded" date comes from `srgm ship`.
    """

    version: str
    day: date
    status: Literal["listed", "planned", "recorded"] = "listed"
    plan: date | None = None  # plan.release at the time when the shipment was recorded


@dataclass(frozen=True)
class CountTable:
    rows: tuple[Row, ...]
    daily: bool = False
    first_week: int = 1
    in_weeks: bool = True  # false if the table's unit of time is unknown
    failure_times: tuple[float, ...] = ()  # in weeks, where the table has them
    covariates: tuple[str, ...] = ()  # covariate names
    plan: tuple[tuple[float, ...], ...] = ()  # planned covariate values after the last row
    days: tuple[Row, ...] = ()  # the daily rows, if numbered days with covariates were summed
    numbered: bool = False  # The dates come from year and week numbers, starting at first_week.


@dataclass(frozen=True, kw_only=True)
class Export:
    name: str
    sha256: str
    format: str
    modified: datetime
    kind: Kind = "defects"
    columns: Mapping[str, str] = field(default_factory=dict)  # column names by role
    records: Sequence[Record] = ()
    table: CountTable | None = None
    has_ids: bool = False
    size: int = 0  # records in the file, repeats included
    repeats: int = 0
    named_date: date | None = None
    latest: datetime | None = None  # latest creation, update or resolution time
    total: int | None = None  # record count reported by the tracker, over all pages
    cut_off: str = ""  # the reason why the file appears to be only a first page
    warnings: tuple[str, ...] = ()
    identical_to: str = ""  # name of an earlier-dated file with identical content
    first_day: date | None = None  # as-of date of that identical file
    showed_open: bool = False  # This is the last stored export in which some record was open.
    blank: tuple[str, ...] = ()  # roles whose columns are present but empty
    approved_until: date | None = None  # last day covered by the owner's approval
    complete: bool = False  # The export holds every record, so it replaces earlier exports.
    earliest: datetime | None = None  # earliest creation time
    # Every record was created or changed at or after this time.
    active_since: datetime | None = None
    # 80% of records were created or changed at or after this time.
    mostly_since: datetime | None = None
    kinds: tuple[tuple[str, str], ...] = ()  # distinct pairs of type and first component
    fix_column: str = ""  # name of the fix version column, whether or not it was used
    ship_dates: tuple[ShipDate, ...] = ()  # ship dates supplied by the tracker
    version_like: tuple[str, ...] = ()  # possible version columns, if none was recognised

    @property
    def as_of(self) -> date | None:
        return self.named_date or (self.latest and self.latest.date())

    @property
    def has_only_fix_versions(self) -> bool:
        return bool(self.fix_column) and self.columns.get("version") == self.fix_column

    @property
    def recency(self) -> str:
        """Return a key that sorts exports from oldest to newest, regardless of arrival order."""
        # Capping the date at the file's modification date stops a mistyped year from making one
        # export the newest for ever.
        day = self.named_date or min(self.as_of or date.max, self.modified.date())
        saved = f"{self.modified:%Y-%m-%d %H:%M:%S.%f}"
        latest = datetime.max if self.complete else self.latest or datetime.min
        return f"{day} {latest} {saved} {self.sha256}"


def project_key(id: str) -> str:
    """Return the project key of an ID ("APP" for "APP-12"), or "" if there is none."""
    key, _, number = id.rpartition("-")
    return key if number.isdecimal() and key[:1].isalpha() else ""
