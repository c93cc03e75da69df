"""The criteria `open_<severity>`, which limit the open defects of each severity level."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from srgm_report.tasks.assess.checks.blockers import Blockers
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.criteria import Criterion
from srgm_report.tasks.history import StoredReport
from srgm_report.tasks.ingest import Scale, is_unset
from srgm_report.tasks.series import Defect, Finding, Series
from srgm_report.tasks.text import folded

_FALLBACK_SEVERITY = "Blocker"  # limited by default if the export has no severe level


def judge_open_defects(inputs: Inputs) -> tuple[list[Criterion], list[Finding]]:
    """Return the default limits, then the team's own, and notes on uncounted defects."""
    series, limits, scale = (
        inputs.series,
        inputs.settings.criteria.open,
        inputs.series.evidence.scale,
    )
    spellings = {folded(name): name for name in sorted(series.contents.severities)}
    own = {spellings.get(folded(name), name): most for name, most in (limits or {}).items()}
    last = next((r for r in reversed(inputs.memory.reports) if r.version == series.version), None)
    counter = _OpenDefectCounter(series, series.set_aside, set(map(folded, own)), last)
    by_default = _default_severities(inputs, counter) if limits != {} else []
    criteria = [
        *(
            counter.judge(name, 0, is_default=True)
            for name in by_default
            if not _is_replaced(name, own, scale)
        ),
        *(counter.judge(name, most) for name, most in own.items()),
    ]
    followed = [Blockers(series, each.severity, last) for each in criteria if not each.limit]
    return criteria, [note for each in followed for note in each.notes()]


@dataclass(frozen=True)
class _OpenDefectCounter:
    series: Series
    set_aside: Sequence[Defect]
    named: set[str]  # The team has set limits on these severities, so they count as recognised.
    last_report: StoredReport | None  # the last report on this release

    @property
    def last_criteria(self) -> Sequence[Criterion]:
        decision = self.last_report.decision if self.last_report else None
        return decision.criteria if decision else ()

    @property
    def not_closed(self) -> list[Defect]:
        series = self.series
        own = [defect for defect in series.to_close if defect.state in ("open", "unknown")]
        return [*own, *series.related.open_but_uncounted, *self.set_aside]

    def judge(self, severity: str, most: int, *, is_default: bool = False) -> Criterion:
        series, scale = self.series, self.series.evidence.scale
        unknown = Criterion(
            name=f"open_{folded(severity)}",
            state="unknown",
            limit=most,
            actual=None,
            severity=severity,
            is_default=is_default,
        )
        # If a setting has reclassified this severity as mild, all its defects count as removed.
        is_reclassified = is_default and not scale.is_severe(severity)
        known, unsure = (set(), set()) if is_reclassified else self._open_with(severity)
        more_severe = [
            d
            for d in self.not_closed
            if scale.place(d.severity)[0] < scale.place(severity)[0] and not is_reclassified
        ]
        blockers = Blockers(series, severity, self.last_report, most)
        removed = blockers.removed({d.id for d in (*known, *more_severe)})
        count = len(known) + len(removed)
        if not count and not series.contents.severities:
            return replace(unknown, ground="no severities")
        if not count and series.open_defects is None and len(unsure) > most:
            return replace(unknown, ground="no statuses", unsure=series.names_of(unsure))
        at_most = count + len(unsure)
        # A team that sets limits on its own severity names has already said which ones matter.
        is_own_scale = any(scale.rank(name) is None for name in self.named)
        unrecognised = [
            d for d in unsure if self._is_off_scale(d.severity) and not is_unset(d.severity)
        ]
        depends_on_unrecognised = unrecognised and not is_own_scale and count <= most < at_most
        return replace(
            unknown,
            ground="strange severity" if depends_on_unrecognised else None,
            state="not-met" if count > most else "unknown" if at_most > most else "met",
            actual=count,
            ids=(*series.names_of(known), *sorted(removed)),
            unsure=series.names_of(unsure),
            unaccepted=(*series.names_of(known.intersection(self.set_aside)), *sorted(removed)),
            removed=tuple(sorted(removed.items())),
            shipped_with=blockers.at_shipping() if is_default and count else (),
        )

    def _open_with(self, severity: str) -> tuple[set[Defect], set[Defect]]:
        """Return the defects that are known to count against the limit, and those that might."""
        series, wanted = self.series, folded(severity)
        before = {
            id
            for c in self.last_criteria
            if folded(c.severity) == wanted
            for id in set(c.ids) - dict(c.removed).keys()
        }
        # In a replay between two exports, the severity may have changed after the replayed date.
        is_rolled_back = (series.as_of or date.max) < (series.evidence.exported or date.min)
        # A defect that lost its version appears twice: in its current state and as set aside.
        known, unsure = dict[tuple[str, date], Defect](), dict[tuple[str, date], Defect]()
        for defect in self.not_closed:
            may_count = self._may_have(defect, severity)
            is_open = defect.state != "unknown" and not defect.may_be_closed
            # A defect that counted in the last report counts until an export shows otherwise.
            still_counts = defect.id in before and (may_count or is_rolled_back)
            if still_counts or (is_open and folded(defect.severity) == wanted):
                known.setdefault((defect.id, defect.day), defect)
            elif may_count:
                unsure.setdefault((defect.id, defect.day), defect)
        return set(known.values()), {unsure[key] for key in unsure.keys() - known.keys()}

    def _may_have(self, defect: Defect, severity: str) -> bool:
        """Return whether the defect has this severity, or might have it.

        A blank or unrecognised severity, such as "Undecided", could hide any level.
        """
        is_ranked = self.series.evidence.scale.rank(severity) is not None
        return folded(defect.severity) in (folded(severity), "") or (
            is_ranked and self._is_off_scale(defect.severity)
        )

    def _is_off_scale(self, severity: str) -> bool:
        is_named = folded(severity) in self.named
        return not is_named and self.series.evidence.scale.rank(severity) is None


def _default_severities(inputs: Inputs, counter: _OpenDefectCounter) -> list[str]:
    """Return the severity levels that are limited by default.

    Normally this is the highest severe level in use. A project also keeps the lowest level that it
    has ever limited by default, and every level above that.
    """
    series, scale = inputs.series, inputs.series.evidence.scale
    used = {*series.contents.severities, *(defect.severity for defect in counter.not_closed)}
    used |= {each.severity for each in counter.last_criteria if each.is_default and each.ids}
    severe = {folded(name): name for name in sorted(used, reverse=True) if scale.is_severe(name)}
    # A level that a setting has since reclassified as mild stays limited until its defects are
    # cleared.
    reclassified = [
        each.severity
        for each in counter.last_criteria
        if each.is_default and each.ids and not scale.is_severe(each.severity)
    ]
    if not severe:
        return reclassified or [_FALLBACK_SEVERITY]
    before = {
        criterion.severity
        for report in inputs.memory.reports
        if report.decision
        for criterion in report.decision.criteria
        if criterion.is_default
    }
    worst = (_worst_rank(each, scale) for each in (used, series.contents.first_severities))
    mildest = max(*worst, *(scale.rank(name) or 0 for name in before if scale.is_severe(name)))
    chosen = [name for name in severe.values() if scale.place(name)[0] <= mildest]
    return sorted(chosen, key=lambda name: (scale.place(name), name)) + reclassified


def _worst_rank(severities: Iterable[str], scale: Scale) -> int:
    return min((scale.rank(name) or 0 for name in severities if scale.is_severe(name)), default=0)


def _is_replaced(default: str, own: Iterable[str], scale: Scale) -> bool:
    """Return whether one of the team's own limits replaces this default limit.

    A limit on a lower severity does not, because it must not let more severe defects through.
    """
    return any(scale.place(name)[0] <= scale.place(default)[0] for name in own)
