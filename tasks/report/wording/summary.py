"""The verdict in plain words, shared by page one, the mail, the terminal and the Prefect UI."""

from dataclasses import dataclass

from srgm_models import Verdict
from srgm_models.forecasting.stopping import HORIZON
from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.report.wording import verdict
from srgm_report.tasks.report.wording.changes import changes
from srgm_report.tasks.report.wording.tiles import open_later

_UNKNOWN = "cannot tell yet"


@dataclass(frozen=True, kw_only=True)
class Summary:
    project: str
    release: str  # its version, or empty
    as_of: str
    verdict: Verdict
    title: str
    reason: str
    basis: str
    correction: str  # empty unless it corrects an earlier report
    doubts: tuple[str, ...]  # those of the warnings that stand with the verdict
    goal: str
    recommended: str
    likely: str
    residual: str
    remaining: str  # as `residual`, but whatever the verdict
    not_before: str  # empty if the goal may be met already
    facts: dict[str, str]  # the figures to quote, by label
    changes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def other_warnings(self) -> list[str]:
        return [warning for warning in self.warnings if warning not in self.doubts]

    @property
    def subject(self) -> str:
        named = not self.release or self.release in self.project
        return self.project if named else f"{self.project}, release {self.release}"


def summarise(assessment: Assessment) -> Summary:
    headline, unit = assessment.headline, assessment.series.unit
    answer, confidence = headline.answer, assessment.settings.goal.confidence
    recommended = likely = remaining = _UNKNOWN
    not_before = ""
    if answer:
        remaining = fmt.about(answer.remaining)
        not_before = fmt.goal_date(answer.dates.not_before, unit).removesuffix("now")
    if answer and headline.recommends:
        recommended, likely = (
            fmt.goal_date(stop, unit) if stop and stop.ahead <= HORIZON else fmt.beyond(unit)
            for stop in (answer.dates.recommended, answer.dates.likely)
        )
    facts = {
        "Goal": verdict.goal(assessment),
        "Not ready before": not_before,
        "Likely stop": fmt.goal_date(answer.dates.likely, unit) if answer else _UNKNOWN,
        "Recommended stop": "no date yet" if answer and not headline.recommends else recommended,
        "Faults not yet found": remaining,
    }
    if answer and (plan := answer.on_plan):
        chance = fmt.chance(plan.chance, confidence)
        facts["Chance of being ready"] = f"{chance} on {fmt.when(plan.when, unit)}"
    if backlog := assessment.backlog:
        facts["Still open"] = f"{backlog.open:,} now, and {open_later(assessment)}"
    return Summary(
        project=assessment.settings.name,
        release=assessment.series.version or "",
        as_of=fmt.when(assessment.now, unit),
        verdict=headline.verdict,
        title=verdict.title(assessment),
        reason=verdict.reason(assessment),
        basis=verdict.basis(assessment),
        correction=verdict.correction(assessment),
        doubts=assessment.doubts,
        goal=facts["Goal"],
        recommended=recommended,
        likely=likely,
        residual=remaining if headline.recommends else _UNKNOWN,
        remaining=remaining,
        not_before=not_before,
        facts={label: text for label, text in facts.items() if text},
        changes=tuple(changes(assessment)),
        warnings=assessment.warnings,
    )
