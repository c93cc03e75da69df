"""The parts of a report.json that later runs need, whichever version of the tool wrote it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, Self

from srgm_report.tasks.criteria import Decision, Waiver
from srgm_report.tasks.history.arrivals import Arrival, ArrivalState
from srgm_report.tasks.ingest import ShipDate
from srgm_report.tasks.results import Unread

STALE_DAYS = 8  # A decision based on data older than this is out of date.
_NEXT_WEEKS = 4.0


class StoredRange(NamedTuple):
    low: int
    median: int
    high: int
    q25: int | None = None  # The quartiles are None in reports from before 1.4.0.
    q75: int | None = None


class StoredMoment(NamedTuple):
    """A date and its week. The date is None for undated data, and both are None if unreported."""

    day: date | None
    week: int | None

    def is_by(self, day: date | int) -> bool:
        """Return whether this is on or before that day, or that week for a table without dates."""
        if isinstance(day, date):
            return self.day is not None and self.day <= day
        return self.day is None and (self.week or 0) <= day

    def __str__(self) -> str:
        return str(self.day or f"week {self.week}")


class SeenPlan(NamedTuple):
    """A planned ship date, with the as-of date of the first report that used it."""

    release: str | None
    ships: date | int  # a week, for a table without dates
    seen: date | int


@dataclass(frozen=True, kw_only=True)
class ReportInputs:
    """The inputs that a report was made from, including approvals given after its export.

    history.db stores this by field name, so a new field needs a default.
    """

    fingerprint: Mapping[str, str]
    arrivals: Mapping[int, ArrivalState]  # the arrivals that counted, by position in the history
    ship_dates: tuple[ShipDate, ...]
    waivers: tuple[Waiver, ...]
    unread: tuple[str, ...]  # the hashes of the files in the inbox that could not be read
    run: int  # the number of the run that made the report
    plans: tuple[SeenPlan, ...] = ()  # all plans seen so far, oldest first
    results: int | None = None  # the number of the last file of test results
    unread_results: tuple[Unread, ...] = ()
    result_files: int | None = None  # how many files of test results counted
    made_on: date | None = None
    valid_until: date | None = None  # the last day on which a sprint's go is valid


@dataclass(frozen=True, kw_only=True)
class StoredReport:
    id: str = ""
    decision: Decision | None = None  # This and `report_inputs` are None before 1.3.0.
    report_inputs: ReportInputs | None = None
    was_mailed: bool = False  # whether it was mailed to at least one board member
    when: StoredMoment
    files: frozenset[tuple[str, str]]  # the hash and name of each input file
    version: str | None
    product: str
    start: date | None
    counted: int
    complete_weeks: Mapping[date | int, int]  # defects per complete week, by start date or number
    settings: Mapping[str, Any]
    verdict: str
    status: str | None  # None before 1.4.0
    is_due: bool  # whether the report gave a go or no-go decision rather than a progress status
    max_new_defects: int | None  # the condition of the recommended stop
    is_unconfirmed: bool  # whether the figures allowed a stop, but the data had to be checked first
    doubts: tuple[str, ...]  # the messages of the blocking data-quality findings
    departed: Mapping[str, Sequence[str]]  # the IDs of the defects named in findings, by cause
    remaining: StoredRange | None
    not_before: StoredMoment
    likely: StoredMoment
    assured: StoredMoment
    recommended: StoredMoment
    planned: StoredMoment
    planned_probability: float | None  # the probability of meeting the goal by the planned date
    next_weeks: StoredRange
    next_weeks_tested: float
    open_next: StoredRange | None
    escapes: StoredRange | None
    limit: float | None  # the limit on escaped defects
    escape_weeks: int | None
    shipped: date | None
    outcomes: Mapping[str, str]  # the outcome of each monitored shipped release, by version

    @classmethod
    def of(cls, figures: Mapping[str, Any], decision: Decision | None = None) -> Self:
        # Version 1.0.0 wrote none of these sections, 1.1.0 lacks shipping, and 1.3.0 lacks
        # progress.
        outlook, release, backlog, shipping, progress = (
            figures.get(k) or {} for k in ("outlook", "release", "backlog", "shipping", "progress")
        )
        periods, doubts = figures["periods"], figures.get("stop_in_doubt", ())
        plan = outlook.get("planned") or {"when": {"date": shipping.get("planned"), "week": None}}

        def moment(name: str) -> StoredMoment:
            days = (figures["stop_date"] or {}) | (outlook.get("goal_date") or {})
            weeks = (figures["stop_week"] or {}) | outlook.get("goal_week", {})
            return StoredMoment(_day(days.get(name)), weeks.get(name))

        is_unconfirmed = (
            decision.is_unconfirmed and not shipping.get("shipped") if decision else bool(doubts)
        )
        return cls(
            decision=decision,
            when=StoredMoment(_day(figures["as_of"]), periods[-1]["week"]),
            files=frozenset((file["sha256"], file["name"]) for file in figures["input"]["files"]),
            version=release.get("version"),
            product=release.get("product") or "",
            start=_day(periods[0]["start"]),
            counted=figures["input"]["counted"],
            complete_weeks={
                _day(period["start"]) or period["week"]: period["defects"]
                for period in (periods if periods[-1]["length"] >= 1 else periods[:-1])
            },
            settings=figures["settings"],
            verdict=figures["verdict"],
            status=progress.get("status"),
            is_due=progress.get("decision_due", True),
            max_new_defects=progress.get("max_new_defects"),
            is_unconfirmed=is_unconfirmed,
            doubts=tuple(figures.get("doubts", ())),
            departed={doubt["cause"]: doubt["ids"] for doubt in doubts},
            remaining=_range(outlook.get("remaining", figures["residual"])),
            not_before=moment("not_before"),
            likely=moment("likely"),
            assured=moment("assured"),
            recommended=moment("recommended"),
            planned=StoredMoment(_day(plan["when"]["date"]), plan["when"]["week"]),
            planned_probability=plan.get("chance"),
            next_weeks=StoredRange(**figures["next_4_weeks"]),
            next_weeks_tested=figures.get("tested_in_next_4_weeks", _NEXT_WEEKS),
            open_next=_range(backlog.get("in_4_weeks")),
            escapes=_range(shipping.get("escapes")),
            limit=shipping.get("limit", _limit_in_1_2(figures)),
            escape_weeks=shipping.get("weeks"),
            shipped=_day(shipping.get("shipped")),
            outcomes={each["version"]: each["outcome"] for each in shipping.get("followed", ())},
        )

    @property
    def goal(self) -> Mapping[str, Any]:
        return dict(self.settings["goal"])

    @property
    def answer(self) -> tuple[str, bool]:
        """The verdict, and whether it is a go.

        In reports that predate release criteria, a stop without blocking findings counts as a go.
        """
        was_go = self.verdict == "stop" and not self.doubts
        return self.verdict, self.decision.go if self.decision else was_go

    @property
    def folder_name(self) -> str:
        return report_folder_name(self.when.day, self.when.week, self.shipped)

    def uses_any(self, exports: Iterable[Arrival]) -> bool:
        return any((export.sha256, export.name) in self.files for export in exports)


def report_folder_name(as_of: date | None, week: int | None, shipped: date | None) -> str:
    # The next release's report may be as of the same day, and must not replace the closing one.
    return str(as_of or f"week-{week}") + ("-shipped" if shipped else "")


def _limit_in_1_2(figures: Mapping[str, Any]) -> int | None:
    limit = figures["settings"]["goal"].get("max_escapes")
    return (figures.get("shipping") or {}).get("usual") if isinstance(limit, str) else limit


def _day(text: str | None) -> date | None:
    return date.fromisoformat(text) if text else None


def _range(figures: Mapping[str, int] | None) -> StoredRange | None:
    return StoredRange(**figures) if figures else None
