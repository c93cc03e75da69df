"""The large figures of page one: a row of dates, and a row of counts."""

from collections.abc import Iterator
from typing import NamedTuple

from srgm_report.tasks.assess import Answer, Assessment
from srgm_report.tasks.report.wording import formatting as fmt


class Tile(NamedTuple):
    label: str
    value: str
    note: str


def tiles(assessment: Assessment) -> list[list[Tile]]:
    answer = assessment.headline.answer
    dates = [list(_dates(assessment, answer))] if answer else []
    return [*dates, list(_counts(assessment, answer))]


def _dates(assessment: Assessment, answer: Answer) -> Iterator[Tile]:
    unit, dates = assessment.series.unit, answer.dates
    confidence = assessment.settings.goal.confidence
    sure = f"with {fmt.percent(confidence)} confidence"
    if dates.not_before is None or dates.not_before.ahead:
        yield Tile("Not ready before", fmt.goal_date(dates.not_before, unit), sure)
    yield Tile("Likely stop", fmt.goal_date(dates.likely, unit), "goal met with even odds")
    if not assessment.headline.recommends:
        yield Tile("Recommended stop", "no date yet", "it needs a clear fall")
    elif dates.recommended:
        yield Tile("Recommended stop", fmt.goal_date(dates.recommended, unit), sure)
    else:
        by = f"; ready by {fmt.roughly(dates.assured, unit)}" if dates.assured else ""
        yield Tile("Recommended stop", "no date yet", f"over 52 {unit}s away{by}")
    chance, when = answer.chance_today, "today; no date is planned"
    if plan := answer.on_plan:
        chance, when = plan.chance, f"as planned, {fmt.when(plan.when, unit)}"
    elif assessment.headline.planned:
        when = "today; the planned date has passed"
    yield Tile("Chance of being ready", fmt.chance(chance, confidence), when)


def _counts(assessment: Assessment, answer: Answer | None) -> Iterator[Tile]:
    headline, series = assessment.headline, assessment.series
    if answer:
        yield _remaining(answer)
    else:
        plan = (
            f"release planned for {fmt.when(headline.planned, series.unit)}"
            if headline.planned
            else ""
        )
        yield Tile("Stop date and faults left", "cannot tell yet", plan)
    label, new = f"New in 4 {series.unit}s", headline.next_weeks
    if answer and answer.new_by_plan:
        label, new = "New by the planned date", answer.new_by_plan
    yield Tile(label, f"about {fmt.estimate(new.median)}", f"90% range {fmt.span(new)}")
    note = f"{series.unversioned:,} more have no version" if series.unversioned else ""
    yield Tile("Defects found", f"{series.counted:,}", note)
    if assessment.may_be_closed:
        note = f"{assessment.may_be_closed:,} have no closing date"
        yield Tile("Still open", f"at most {assessment.open_defects:,}", note)
    elif assessment.open_defects is not None:
        yield Tile("Still open", f"{assessment.open_defects:,}", open_later(assessment))


def open_later(assessment: Assessment) -> str:
    if (backlog := assessment.backlog) is None:
        return ""
    when = "on the planned date" if backlog.on_plan else "in 4 weeks"
    return f"{fmt.with_span(backlog.on_plan or backlog.in_4_weeks)} {when}"


def _remaining(answer: Answer) -> Tile:
    """The middle of a wide range would look surer than it is, so the range itself leads."""
    span, middle = fmt.span(answer.remaining), fmt.estimate(answer.remaining.median)
    value, note = f"about {middle}", f"90% range {span}"
    if answer.is_wide:
        value, note = span, f"90% range; likely {middle}"
    if answer.goal_remaining:
        note += f"; in the goal's severities {fmt.with_span(answer.goal_remaining)}"
    return Tile("Faults not yet found", value, note)
