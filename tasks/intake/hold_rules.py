"""Compares a new export with the history to decide whether it must be held."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import REJECTED, Export, Glossary, Record, project_key
from srgm_report.tasks.series import (
    CUT_OFF,
    Finding,
    Series,
    build_series,
    merge,
    missing_pages,
    state_of,
    was_fixed,
)
from srgm_report.tasks.settings import Settings
from srgm_report.tasks.text import plural, shortened, some

_MIN_RECORDS = 15  # the records needed for a reliable comparison
_LARGE_CHANGE, _LARGE_CHANGE_SHARE = (
    10,
    0.1,
)  # A change is large if it exceeds both this count and this share.
_TRIAGE_SHARE = 0.5  # the share of past weeks' defects that one export may reject
_FEWEST_LOST = 3  # the records of one component or severity that must vanish to cause a hold
# A gap causes a hold if it is this long and the same span before it had this many records.
_GAP_DAYS, _GAP_RECORDS = 14, 5
_DAYS_APART = timedelta(days=2)


def held(cause: str, message: str) -> Finding:
    return Finding(cause, message, "holds")


def another_product(export: Export, known: Sequence[Export]) -> str:
    """Return why the export seems to belong to another product, or "" if it does not."""
    ours = {record.id: record for each in known if each.has_ids for record in each.records}
    if not (export.has_ids and ours):
        return ""
    shared = [(record, ours[record.id]) for record in export.records if record.id in ours]
    clashes = sum(
        abs(new.created - old.created) > _DAYS_APART
        for new, old in shared
        if new.created and old.created
    )
    if clashes > max(len(shared) / 2, 2):
        return (
            f"{export.name} seems to belong to another product: {clashes:,} of its IDs are "
            "already in the history, but with different creation dates."
        )
    keys, new_keys = (
        {project_key(id) for id in ids} for ids in (ours, (r.id for r in export.records))
    )
    if not keys.isdisjoint(new_keys):
        return ""
    with_ids = [each for each in known if each.has_ids]
    moved = len(merge(with_ids, snapshot=False).records) + len(export.records)
    moved -= len(merge([*with_ids, export], snapshot=False).records)
    if moved > min(len(ours), len(export.records)) / 2:
        return ""
    new, old = (some(sorted(each - {""}), 3) or "nothing" for each in (new_keys, keys))
    return (
        f"{export.name} seems to belong to another product: its IDs have {new} as their prefix, "
        f"whereas this project's have {old}."
    )


class Preview:
    """A preview of the history as it would be if these pages of one export were imported."""

    def __init__(
        self, pages: Sequence[Export], stored: Sequence[Export], settings: Settings
    ) -> None:
        self._new, self._stored, self._settings = pages, stored, settings
        self._pages = [page for page in pages if page.kind != "effort"]
        self._name = some(page.name for page in self._pages)
        self._failure = ""

    @cached_property
    def _before(self) -> Series | None:
        return self._series(self._stored)

    @cached_property
    def _after(self) -> Series | None:
        return self._series([*self._stored, *self._new])

    def _series(self, exports: Sequence[Export]) -> Series | None:
        try:
            return build_series(exports, self._settings) if exports else None
        except InputError as error:
            self._failure = str(error)
            return None

    def hold(self) -> Finding | None:
        """Return the first reason to hold the pages, or None if they can be imported."""
        return next(self._holds(), None) if self._pages else None

    def figures(self) -> str:
        def described(series: Series | None) -> str:
            if series is None:
                return "no report"
            states = Counter(defect.state for defect in series.to_close)
            return (
                f"{plural(series.counted, 'defect')} in {plural(len(series.periods), series.unit)}"
                + (f" up to {series.as_of}" if series.as_of else "")
                + (f", {states['open']:,} of them open" if states.keys() - {"unknown"} else "")
            )

        before, after = described(self._before), described(self._after)
        figures = f"Without this export, the project has {before}. With it, there would be {after}."
        if before == after:
            figures = f"The project has {before}, with or without this export."
        if ids := sorted(self._left_without_a_fix()):
            figures += (
                " Accepting it also approves these defects, which were open and have been closed "
                f"without a fix, downgraded, deferred, moved or left out: {some(ids, 20)}."
            )
        return figures

    def _left_without_a_fix(self) -> set[str]:
        if not (after := self._after):
            return set()
        severe = after.severe(self._before.open_defects or () if self._before else ())
        gone = {d.id for d in severe} - {d.id for d in after.severe(after.open_defects or ())}
        glossary, records = Glossary(self._settings.input.values), after.evidence.merged.records
        fixed = {r.id for r in records if r.id in gone and was_fixed(r, glossary)}
        return {each.id for each in after.set_aside} | (gone - fixed)

    def _holds(self) -> Iterator[Finding]:
        before, after = self._before, self._after
        if not self._settings.input.whole and not any(page.complete for page in self._pages):
            yield from filter(None, [missing_pages(self._pages)])
        newest = max(
            (export.recency for export in self._stored if export.kind != "effort"), default=""
        )
        is_newest = max(page.recency for page in self._pages) > newest
        if is_newest and after:
            yield from (finding for finding in after.findings if finding.level == "holds")
        if before is None or not is_newest:
            return  # An older export is expected to change the past.
        if after is None:
            yield held(
                "nothing left",
                f"{self._name} would leave nothing to report on, because {self._failure}",
            )
            return
        if all(page.has_ids for page in self._pages):
            yield from self._lost_records()
            yield from _lost_kinds(self._name, after, self._pages)
            yield from _new_gaps(self._name, before, after)
        known = before.contents.records
        gone = known - after.contents.records
        if self._pages[-1].complete and gone > max(_LARGE_CHANGE, _LARGE_CHANGE_SHARE * known):
            yield held(
                "vanished",
                f"{self._name} lacks {gone:,} of the {known:,} records in the history. Check that "
                "the tracker's access token can still see the entire project.",
            )
        if before.version == after.version:
            yield from self._rewritten(before, after)
        elif _has_lost_release(before, after):
            yield held(
                "vanished",
                f"{self._name} no longer shows the defects of release {before.version}. Either "
                "the defects or their versions are missing from the export.",
            )

    def _lost_records(self) -> Iterator[Finding]:
        with_ids = [export for export in self._stored if export.has_ids]
        known = merge(with_ids, snapshot=self._settings.input.snapshot).records if with_ids else ()
        new = {record.id: record for page in self._pages for record in page.records}

        def share_present(records: Sequence[Record]) -> float:
            return sum(record.id in new for record in records) / max(len(records), 1)

        last = max(record.created or datetime.min for record in new.values())
        early = [record for record in known if record.created and record.created <= last]
        later = [record for record in known if record.created and record.created > last]
        if (
            len(early) >= _MIN_RECORDS
            and share_present(early) > 0.9
            and len(later) > _LARGE_CHANGE / 2
        ):
            yield held(
                CUT_OFF,
                f"{self._name} looks cut off: it ends on {last.date()}, but the history has "
                f"{len(later):,} later records.",
            )
        glossary = Glossary(self._settings.input.values)
        states = {state_of(record, glossary) == "open" for record in new.values()}
        for is_open, word in ((True, "open"), (False, "closed")):
            if states == {not is_open}:
                these = [r for r in known if (state_of(r, glossary) == "open") == is_open]
                others = [r for r in known if (state_of(r, glossary) == "open") != is_open]
                # An incremental export omits open and closed records alike.
                lacking = sum(record.id not in new for record in these)
                if (
                    lacking >= 3
                    and len(others) >= 3
                    and share_present(others) > 0.5 + share_present(these) / 2
                ):
                    yield held(
                        "vanished",
                        f"{self._name} has no {word} defects, and lacks {lacking:,} that were "
                        f"{word} in previous exports. Check the export's filter.",
                    )

    def _rewritten(self, before: Series, after: Series) -> Iterator[Finding]:
        # Defects that were just given a version, or that have returned, do not count as changes.
        known = {
            *after.related.given_a_version,
            *(each.defect.id for each in before.related.departures),
        }
        known -= {defect.id for defect in before.defects}
        rest = replace(after, defects=tuple(d for d in after.defects if d.id not in known))
        old, new = _by_week(before, before), _by_week(rest, before)
        added, gone = (new - old).total(), (old - new).total()
        rejected = sum(
            after.contents.excluded.get(r, 0) - before.contents.excluded.get(r, 0) for r in REJECTED
        )
        triaged = min(max(rejected, 0), gone, _TRIAGE_SHARE * old.total())
        if added + gone - triaged <= max(_LARGE_CHANGE, _LARGE_CHANGE_SHARE * old.total()):
            return
        yield held(
            "rewritten",
            f"{self._name} changes the counts of past {before.unit}s, which had "
            f"{plural(old.total(), 'defect')}: it adds {added:,} and removes {gone:,}.",
        )


def _has_lost_release(before: Series, after: Series) -> bool:
    """Return whether the report would leave its release because that release's defects are gone."""
    went_back = after.version in (None, *(each.version for each in before.earlier))
    kept = sum(each.found for each in after.contents.releases if each.version == before.version)
    return (
        bool(before.version)
        and went_back
        and (after.version is None or kept < 0.9 * before.counted)
    )


def _lost_kinds(name: str, after: Series, pages: Sequence[Export]) -> Iterator[Finding]:
    hashes = {page.sha256 for page in pages}
    former = after.evidence.coverage.former
    lost = [each.record for each in former if each.now is None and each.by.sha256 in hashes]
    present = [record for page in pages for record in page.records]
    kinds: dict[str, Callable[[Record], Sequence[str]]] = {
        "component": lambda record: record.components,
        "severity": lambda record: [record.severity] if record.severity else [],
    }
    for kind, values_of in kinds.items():
        counts = Counter(value for record in lost for value in values_of(record))
        kept = {value for record in present for value in values_of(record)} if counts else ()
        for value, count in counts.most_common():
            if count >= _FEWEST_LOST and value not in kept:
                yield held(
                    "vanished",
                    f'{name} lacks all {count:,} records with the {kind} "{shortened(value)}". '
                    "Check the export's filter and the permissions of the account that made the "
                    "export.",
                )


def _new_gaps(name: str, before: Series, after: Series) -> Iterator[Finding]:
    classified = after.evidence.classified
    for gap in after.evidence.coverage.gaps:
        is_new = (before.as_of or date.max) < gap.first and gap.last < (after.as_of or date.min)
        if classified and is_new and gap.days >= _GAP_DAYS:
            as_long_before = gap.first - timedelta(gap.days)
            usual = sum(as_long_before <= day < gap.first for day in classified.creation_days)
            if usual >= _GAP_RECORDS:
                yield held(
                    "gap",
                    f"{name} leaves a gap: no export covers {gap.first} to {gap.last}. Export "
                    "those days too.",
                )


def _by_week(series: Series, before: Series) -> Counter[date | int]:
    """Count the defects in each week that had already ended in the series `before`."""
    last = before.periods[-1]
    if series.has_records and before.has_records and last.start:
        until = last.start
        weeks = ((until - defect.day).days - 1 for defect in series.defects if defect.day < until)
        return Counter(days // 7 for days in weeks)
    # A table's last row may not be complete yet.
    return Counter(
        {
            period.start or period.week: period.defects
            for period in series.periods
            if (
                period.start < last.start
                if period.start and last.start
                else period.week < last.week
            )
        }
    )
