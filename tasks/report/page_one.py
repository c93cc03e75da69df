"""What goes on page one. A board reads it in a minute, so what does not fit goes overleaf."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.criteria import wording
from srgm_report.tasks.report.wording import follow_ups, previous_releases, verdict
from srgm_report.tasks.report.wording.escapes import escapes_of, if_it_ships
from srgm_report.tasks.report.wording.summary import Summary
from srgm_report.tasks.report.wording.tiles import Tile, tiles
from srgm_report.tasks.text import joined, plural, shortened

MOST_WORDS = 440
_FIXED_WORDS = 82  # in the headings, the chart and the pointer to what is overleaf
_LONGEST_WORD = 9  # letters, with the space. A longer one takes the room of several.
_LONGEST_LINE = 330  # letters
_MOST_STEPS, _FIRST_ROWS = 3, 4
_CONTROL_CHART = (
    "At the baseline rate, 19 of 20 weeks fall between the control limits. One week far above "
    "them, or several weeks above the baseline, show a rise. The lines are lower in "
    "a week that is incomplete or had less effort."
)
# The kinds of line that may go overleaf, in their order there, and how each begins.
_LEADS = {
    "doubt": "",
    "criterion": "",
    "waiver": "",
    "warning": "Warning: ",
    "step": "To do: ",
    "note": "",
}


@dataclass(frozen=True, kw_only=True)
class PageOne:
    why: str  # under the decision
    alerts: Sequence[str]  # a correction, doubts about the data, and news of shipped releases
    tiles: Sequence[Tile]
    criteria: Sequence[wording.Row]
    waivers: Sequence[str]
    notes: Sequence[str]  # on the goal and the testing
    caption: str
    escapes: str  # the defects that users will report
    steps: Sequence[str]
    changes: Sequence[str]
    warnings: Sequence[str]
    overleaf: Sequence[str]
    pointer: str  # to those, as "2 warnings and 1 note"


@dataclass
class _Room:
    words: float
    overleaf: dict[str, list[str]] = field(default_factory=lambda: {kind: [] for kind in _LEADS})

    def claim(self, text: str) -> bool:
        if has_room := _size(text) <= self.words:
            self.words -= _size(text)
        return has_room

    def take(self, lines: Iterable[str], kind: str = "note") -> list[str]:
        """Those that fit, up to the first that does not. A long one is cut, and whole overleaf."""
        taken, has_room = [], True
        for line in filter(None, lines):
            if has_room := has_room and self.claim(short := shortened(line, _LONGEST_LINE)):
                taken.append(short)
            if not has_room or len(line) > _LONGEST_LINE:
                self.overleaf[kind].append(line)
        return taken

    def if_spare(self, line: str) -> list[str]:
        """For what a later page says anyway."""
        return [line] if line and self.claim(line) else []

    def rows(self, rows: Iterable[wording.Row]) -> list[wording.Row]:
        taken = []
        for row in rows:
            if self.claim(f"{row.label} {row.limit} {row.in_brief} {row.state}"):
                taken.append(row)
            else:
                self.overleaf["criterion"].append(str(row))
        return taken


def lay_out(assessment: Assessment, summary: Summary) -> PageOne:
    """The lines claim their room in the order in which a board would miss them."""
    figures, own = tiles(assessment), assessment.shipping and assessment.shipping.own
    news = [each for each in follow_ups.news(assessment) if each is not own]
    unmet, steps_wanted = summary.unmet, summary.to_do[:_MOST_STEPS]
    always = [summary.project, shortened(summary.subject, 80), summary.sentence, summary.tests]
    why, to_expect = verdict.in_brief(assessment), _escapes(assessment)
    always += [why, to_expect, summary.fits, *map(" ".join, figures), *assessment.earlier.drawn]
    room = _Room(MOST_WORDS - _FIXED_WORDS - sum(map(_size, always)))

    alerts = room.take([summary.correction, *summary.doubts[:1]], "doubt")
    headlines = room.take(["".join(f"{follow_ups.headline(each)}. " for each in news)])
    rows = room.rows(unmet[:_FIRST_ROWS])
    steps = room.take(steps_wanted[:1], "step")
    waivers = room.take(summary.waivers[:1], "waiver")
    rows += room.rows(unmet[_FIRST_ROWS:])
    rows += room.rows(row for row in summary.criteria if row.is_met)
    notes = room.take([_goal(assessment, summary)])
    steps += room.take(steps_wanted[1:], "step")
    warnings = room.take(summary.other_warnings[:1], "warning")
    caption = room.take(
        [_CONTROL_CHART if _has_limits(assessment) else previous_releases.caption(assessment)]
    )
    alerts += room.take(summary.doubts[1:], "doubt")
    waivers += room.take(summary.waivers[1:], "waiver")
    changes = room.take(summary.changes)
    notes += room.take([summary.goal_note, summary.delay, summary.testing])
    warnings += room.take(summary.other_warnings[1:], "warning")
    in_full = room.take(follow_ups.in_full(assessment, each) for each in news)
    notes += room.take([summary.left_open])
    changes += room.if_spare(follow_ups.of_the_last(assessment))
    caption += room.if_spare(verdict.assumption(assessment))
    room.overleaf["step"] += summary.to_do[_MOST_STEPS:]

    behind = {kind: lines for kind, lines in room.overleaf.items() if lines}
    return PageOne(
        why=why,
        escapes=to_expect,
        alerts=[*alerts, *(headlines if len(in_full) < len(news) else ()), *in_full],
        tiles=figures,
        criteria=[row for row in summary.criteria if row in rows],
        waivers=waivers,
        notes=notes,
        caption=" ".join(caption),
        steps=steps,
        changes=changes,
        warnings=warnings,
        overleaf=[_LEADS[kind] + line for kind, lines in behind.items() for line in lines],
        pointer=_pointer(behind),
    )


def _has_limits(assessment: Assessment) -> bool:
    return (steady := assessment.headline.steady) is not None and steady.baseline is not None


def _escapes(assessment: Assessment) -> str:
    shipping = assessment.shipping
    return (
        if_it_ships(assessment, shipping)
        if shipping and shipping.escapes and not shipping.own
        else ""
    )


def _goal(assessment: Assessment, summary: Summary) -> str:
    if not (own := assessment.shipping and assessment.shipping.own):
        return f"The goal: {summary.goal}."
    if own.limit is None:
        return ""
    return f"It shipped with a limit of {own.limit:,.0f} {escapes_of(own.severities)}."


def _pointer(behind: Mapping[str, Sequence[str]]) -> str:
    counts = Counter[str]()
    for kind, lines in behind.items():
        counts[kind if kind in ("criterion", "warning") else "note"] += len(lines)
    said = joined(plural(count, kind) for kind, count in sorted(counts.items()))
    return said.replace("criterions", "criteria")


def _size(text: str) -> float:
    return max(len(text.split()), len(text) / _LONGEST_WORD)
