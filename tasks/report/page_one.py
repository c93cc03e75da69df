"""What goes on page one, and what moves to page two if there is not room for all of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.criteria import wording
from srgm_report.tasks.report.charts import page_one_chart
from srgm_report.tasks.report.wording import fits, follow_ups, previous_releases, verdict
from srgm_report.tasks.report.wording.escapes import escapes_of, if_it_ships
from srgm_report.tasks.report.wording.summary import Summary
from srgm_report.tasks.report.wording.tiles import Tile, tiles
from srgm_report.tasks.text import joined, plural, shortened

_LONGEST_ITEM = 420  # characters, which only a user's own text can exceed
_MOST_ACTIONS, _MOST_WARNINGS, _FIRST_ROWS = 3, 3, 4
_CONTROL_CHART = (
    "At the baseline rate, 19 weeks in 20 lie between the control limits. One week far above "
    "them, or several weeks above the baseline, indicate a rise."
)
_UNEVEN_LIMITS = " The lines are lower in a week that is incomplete or had less effort."
# The kinds of item that can move to page two, in their order there, with their introductions.
_INTRODUCTIONS = {
    "finding": "",
    "criterion": "",
    "waiver": "",
    "warning": "Warning: ",
    "action": "Action: ",
    "note": "",
}


@dataclass(frozen=True, kw_only=True)
class PageOne:
    why: str  # the sentences under the headline
    alerts: Sequence[str]  # a correction, data-quality findings, and bad news of shipped releases
    good_news: Sequence[str]
    tiles: Sequence[Tile]
    caption: str
    escapes: str  # the defects that users are expected to report
    criteria: Sequence[wording.Row]
    goal: Sequence[str]
    waivers: Sequence[str]
    actions: Sequence[str]
    changes: Sequence[str]
    last_release: Sequence[str]  # how the previous release is doing
    warnings: Sequence[str]
    more_data: Sequence[str]
    overleaf: Sequence[str]
    pointer: str  # what is overleaf, such as "2 warnings and 1 note"
    items: int  # how many movable items are on the page


@dataclass
class _Room:
    """Admits a limited number of items to page one, and collects the others."""

    limit: float
    taken: int = 0
    overleaf: dict[str, list[str]] = field(
        default_factory=lambda: {kind: [] for kind in _INTRODUCTIONS}
    )

    def admits(self, text: str, kind: str) -> bool:
        """An overlong item is shortened on page one, so it is also given in full overleaf."""
        has_room = self.taken < self.limit
        self.taken += has_room
        if not has_room or len(text) > _LONGEST_ITEM:
            self.overleaf[kind].append(text)
        return has_room

    def take(self, texts: Iterable[str], kind: str = "note") -> list[str]:
        return [shortened(t, _LONGEST_ITEM) for t in texts if t and self.admits(t, kind)]

    def rows(self, rows: Iterable[wording.Row]) -> list[wording.Row]:
        return [row for row in rows if self.admits(str(row), "criterion")]


def lay_out(assessment: Assessment, summary: Summary, most_items: float = inf) -> PageOne:
    """Fill page one with the items that the board would miss most, up to that many."""
    own = assessment.shipping and assessment.shipping.own
    news = [each for each in follow_ups.news(assessment) if each is not own]
    bad = [each for each in news if each.outcome in ("at-risk", "missed")]
    unmet, to_do, cautions = summary.unmet, summary.to_do, summary.other_warnings
    room = _Room(most_items)

    alerts = room.take([summary.correction, *summary.doubts[:1]], "finding")
    alerts += room.take(follow_ups.in_full(assessment, each) for each in bad)
    rows = room.rows(unmet[:_FIRST_ROWS])
    actions = room.take(to_do[:1], "action")
    waivers = room.take(summary.waivers[:1], "waiver")
    rows += room.rows(unmet[_FIRST_ROWS:])
    rows += room.rows(row for row in summary.criteria if row.is_met)
    goal = room.take([_goal(assessment, summary)])
    actions += room.take(to_do[1:_MOST_ACTIONS], "action")
    warnings = room.take(cautions[:1], "warning")
    alerts += room.take(summary.doubts[1:], "finding")
    waivers += room.take(summary.waivers[1:], "waiver")
    good_news = room.take(follow_ups.in_full(assessment, each) for each in news if each not in bad)
    goal += room.take([summary.goal_note])
    changes = room.take([" ".join(summary.changes)])
    more_data = room.take([summary.more_data])
    warnings += room.take(cautions[1:_MOST_WARNINGS], "warning")
    goal += room.take([summary.delay, summary.testing, summary.left_open])
    last_release = room.take([follow_ups.of_the_last(assessment)])
    room.overleaf["action"] += to_do[_MOST_ACTIONS:]
    room.overleaf["warning"] += cautions[_MOST_WARNINGS:]

    return PageOne(
        why=verdict.in_brief(assessment),
        alerts=alerts,
        good_news=good_news,
        tiles=tiles(assessment),
        caption=_caption(assessment),
        escapes=_escapes(assessment),
        criteria=[row for row in summary.criteria if row in rows],
        goal=goal,
        waivers=waivers,
        actions=actions,
        changes=changes,
        last_release=last_release,
        warnings=warnings,
        more_data=more_data,
        overleaf=[
            _INTRODUCTIONS[kind] + text for kind, texts in room.overleaf.items() for text in texts
        ],
        pointer=_pointer(room),
        items=room.taken,
    )


def _caption(assessment: Assessment) -> str:
    chart, series = page_one_chart(assessment), assessment.series
    if steady := assessment.headline.steady:
        is_uneven = series.has_effort or any(period.length < 1 for period in series.periods)
        text = _CONTROL_CHART + _UNEVEN_LIMITS if is_uneven else _CONTROL_CHART
        return "" if steady.baseline is None else text
    sentences = [fits.best_fit(assessment), verdict.assumption(assessment)]
    if chart == "shipping":
        sentences = [previous_releases.caption(assessment)]
    elif assessment.headline.planned and _escapes(assessment) and not series.is_late:
        sentences.append(
            "After the planned date, the forecast is of the defects that users report."
        )
    elif not assessment.earlier.is_aligned:
        sentences.append(previous_releases.caption(assessment))
    return " ".join(filter(None, sentences))


def _escapes(assessment: Assessment) -> str:
    shipping = assessment.shipping
    is_forecast = shipping and shipping.escapes and not shipping.own
    return if_it_ships(assessment, shipping) if shipping and is_forecast else ""


def _goal(assessment: Assessment, summary: Summary) -> str:
    if not (own := assessment.shipping and assessment.shipping.own):
        sentences = (
            f"The goal is to have {summary.goal}.",
            verdict.origin_of_the_limit(assessment),
        )
        return " ".join(filter(None, sentences))
    if own.limit is None:
        return ""
    return f"It shipped with a limit of {own.limit:,.0f} {escapes_of(own.severities)}."


def _pointer(room: _Room) -> str:
    counts = {kind: len(texts) for kind, texts in room.overleaf.items()}
    criteria, warnings, actions = (counts.pop(kind) for kind in ("criterion", "warning", "action"))
    parts = {
        f"{criteria} more {'criterion' if criteria == 1 else 'criteria'}": criteria,
        plural(warnings, "more warning"): warnings,
        plural(actions, "more action"): actions,
        plural(sum(counts.values()), "further note"): sum(counts.values()),
    }
    return joined(text for text, count in parts.items() if count)
