"""Track the defects that block a release, including those that were removed without a fix."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import chain

from srgm_models.forecasting.escapes.ship_records import FEWEST_RECORDS, LAST_RELEASES
from srgm_report.tasks.assess.checks.corrections import count_with_ids
from srgm_report.tasks.criteria import Criterion
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.ingest import Glossary, Record
from srgm_report.tasks.series import Defect, Finding, Series, state_of, was_fixed
from srgm_report.tasks.text import folded

_TRACKING_PERIOD = timedelta(weeks=4)
_NEARLY_ALL = 0.95
_REJECTIONS_WITHOUT_APPROVAL = (
    "duplicate",
    "unreproducible",
)


@dataclass(frozen=True)
class Blockers:
    """The defects of one severity level that has a limit on open defects."""

    series: Series
    severity: str
    last_report: StoredReport | None  # the last report on this release
    limit: int = 0

    def removed(self, still_open: Collection[str]) -> dict[str, date]:
        """Return the blockers recently removed without a fix, as a map from id to removal date."""
        cleared = {*still_open, *self._rejected}
        return {
            id: day
            for id, day in self._departed.items()
            if id not in cleared and not self._was_fixed(id)
        }

    def notes(self) -> Iterator[Finding]:
        """Yield notes on the defects of this severity that are not counted against the limit."""
        series, noun = self.series, f"{self.severity} defect"
        counted = {defect.id for defect in series.to_close}
        others = [
            d
            for d in (*series.related.of_other_releases, *series.related.of_other_products)
            if d.id not in counted
        ]
        recently_rejected = [
            d.id
            for d in self._rejected.values()
            if d.id in self._departed or self._closed_recently(d)
        ]
        for cause, ids, kind, description in (
            ("rejected blocker", recently_rejected, noun, "marked as duplicate or unreproducible"),
            (
                "other blocker",
                series.names_of(filter(self._is_open_with_severity, others)),
                f"open {noun}",
                "assigned to another version, although filed during this release",
            ),
            (
                "other blocker",
                self._of_unknown_type(),
                f"open {noun}",
                "of an issue type that is not recognised as a defect",
            ),
        ):
            if ids:
                message = (
                    f"The limit on open defects does not count {count_with_ids(ids, kind)}, "
                    f"because {'it is' if len(ids) == 1 else 'they are'} {description}."
                )
                yield Finding(cause, message, ids=tuple(ids))

    def at_shipping(self) -> tuple[int, ...]:
        """Return how many such defects were open when each recent release shipped.

        The result is empty if there are too few releases, or if any of them shipped with none.
        """
        if not (classified := self.series.evidence.classified):
            return ()
        with_severity = list(
            filter(self._has_severity, chain(classified.defects, *classified.rejected.values()))
        )
        counts, since = list[int](), date.min
        for release in self.series.earlier:
            if (day := release.shipped) and release.defects:
                names = {d.versions[0] for d in release.defects if len(d.versions) == 1}
                own = (
                    defect
                    for defect in with_severity
                    if names.intersection(defect.versions)
                    or (not defect.versions and defect.day > since)
                )
                counts.append(
                    sum(
                        d.day <= day and (d.state == "open" or (d.closed or day) > day) for d in own
                    )
                )
                since = day
        counts = counts[-LAST_RELEASES:]
        return tuple(counts) if len(counts) >= FEWEST_RECORDS and all(counts) else ()

    @cached_property
    def _departed(self) -> dict[str, date]:
        """Return the ids and dates of the blockers that recently stopped counting as open.

        Both the exports and the last report are consulted. Changes that the owner has approved are
        omitted.
        """
        series, approval = self.series, self.series.evidence.approval
        if not (series.as_of and series.has_records) or approval.is_of_newest:
            return {}
        closed = [
            d
            for d in series.to_close
            if d.state in ("fixed", "unfixed") and self._closed_recently(d)
        ]
        departed = {
            d.id: day
            for d in closed
            if self._has_severity(d) and (day := self._closing_day(d)) and day > approval.day
        }
        for each in series.related.departures:
            if self._is_open_with_severity(each.defect) and not each.is_approved:
                departed[each.defect.id] = each.left
        # If the limit is above zero, only a past report shows whether a defect ever blocked.
        departed = ({} if self.limit else departed) | self._blocking_in_last_report()
        return {id: day for id, day in departed.items() if day > series.as_of - _TRACKING_PERIOD}

    def _blocking_in_last_report(self) -> dict[str, date]:
        """Return the ids that blocked in the last report, with their removal dates or today's.

        This is needed because a change of settings can remove a blocker without leaving any trace
        in the exports.
        """
        report, evidence = self.last_report, self.series.evidence
        if not (
            report and report.decision and self.series.as_of and evidence.merged.newest.has_ids
        ):
            return {}
        hashes = {sha256 for sha256, _ in report.files}
        seen = [export for export in evidence.merged.exports if export.sha256 in hashes]
        was_approved = all(map(evidence.approval.covers, seen))
        return {
            id: dict(criterion.removed).get(id, self.series.as_of)
            for criterion in filter(self._limits_this_severity, report.decision.criteria)
            if criterion.state != "met"
            for id in criterion.ids
            if not (was_approved and id in criterion.unaccepted)
        }

    @cached_property
    def _rejected(self) -> dict[str, Defect]:
        classified = self.series.evidence.classified
        names = {name for each in self.series.defects for name in each.versions[:1]}
        return {
            defect.id: defect
            for reason in (_REJECTIONS_WITHOUT_APPROVAL if classified else ())
            for defect in (classified.rejected.get(reason, ()) if classified else ())
            if defect.id in self._departed
            or (self._has_severity(defect) and names.issuperset(defect.versions[:1]))
        }

    @cached_property
    def _records(self) -> dict[str, Record]:
        return {r.id: r for r in self.series.evidence.merged.records if r.id in self._departed}

    @cached_property
    def _glossary(self) -> Glossary:
        return Glossary(self.series.evidence.settings.input.values)

    def _was_fixed(self, id: str) -> bool:
        """Return whether the defect was fixed rather than merely closed.

        If nearly all other closed defects have a resolution, one without a resolution does not
        count as fixed.
        """
        if not ((record := self._records.get(id)) and was_fixed(record, self._glossary)):
            return False
        return bool(record.resolution) or not self._is_resolution_usual

    @cached_property
    def _is_resolution_usual(self) -> bool:
        records = self.series.evidence.merged.records
        closed = [
            r
            for r in records
            if r.id not in self._departed and state_of(r, self._glossary) == "fixed"
        ]
        return sum(bool(record.resolution) for record in closed) > _NEARLY_ALL * len(closed)

    def _of_unknown_type(self) -> list[str]:
        classified, start = self.series.evidence.classified, self.series.periods[0].start
        if not (classified and classified.typed and (types := classified.unrecognised.get("type"))):
            return []
        return [
            record.id
            for record in classified.records
            if record.type in types and folded(record.severity) == folded(self.severity)
            if record.created
            and (start or date.min) <= record.created.date() <= (self.series.as_of or date.max)
            if state_of(record, self._glossary) == "open"
        ]

    def _closing_day(self, defect: Defect) -> date | None:
        """Return the known or estimated date on which the defect was closed.

        If the only evidence is the date of the export, the creation date is used instead, because
        an old defect may have been closed long ago.
        """
        is_export_date = defect.settled_by == self.series.evidence.exported
        return (
            defect.closed
            if defect.settled_by is None
            else defect.day
            if is_export_date
            else defect.settled_by
        )

    def _closed_recently(self, defect: Defect) -> bool:
        day, today = self._closing_day(defect), self.series.as_of
        return bool(day and today and today - _TRACKING_PERIOD < day <= today)

    def _has_severity(self, defect: Defect) -> bool:
        return folded(defect.severity) == folded(self.severity)

    def _is_open_with_severity(self, defect: Defect) -> bool:
        return defect.state == "open" and self._has_severity(defect)

    def _limits_this_severity(self, criterion: Criterion) -> bool:
        return folded(criterion.severity) == folded(self.severity)
