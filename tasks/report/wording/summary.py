"""The verdict in plain words, shared by page one, the mail, the terminal and the Prefect UI."""

from dataclasses import dataclass

from srgm_models import Progress, Verdict
from srgm_models.forecasting.stopping.look_ahead import LAST_DATE
from srgm_report.tasks.assess import Assessment, OpenDefects, Shipping
from srgm_report.tasks.criteria import DECLINE, GOAL, wording
from srgm_report.tasks.report.wording import escapes, fits, follow_ups, progress, rates, verdict
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.report.wording.changes import changes
from srgm_report.tasks.report.wording.tiles import cheapest_stop
from srgm_report.tasks.report.wording.to_do import to_do
from srgm_report.tasks.results import in_one_line

_UNKNOWN = "cannot tell yet"


@dataclass(frozen=True, kw_only=True)
class Summary:
    project: str
    release: str  # its version, or empty
    as_of: str
    verdict: Verdict
    status: Progress
    is_due: bool  # whether the headline is go or no go, and no longer the status
    standing: str  # the status in words, or "Go" or "No go" once that is due
    tone: str  # for its colour: "go", "on-track", "testing", or "no-go" for any alarm
    in_doubt: bool  # the figures would allow a stop, once the doubts are checked
    go: bool  # once it has shipped, whether it did so on a go
    decision: str  # as "No go: 2 blockers are open"
    criteria: tuple[wording.Row, ...]
    waivers: tuple[str, ...]  # who waived what, when and why
    title: str  # the verdict, and the decision
    sentence: str  # the decision, with one date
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
    escapes: str  # as planned; empty if the past does not show them
    goal_note: str  # why the goal is not the one that was asked for
    follow_up: str  # on the escapes of the releases before
    news: tuple[str, ...]  # of shipped releases, as "Release 4.1 missed its goal"; told once
    is_routine_closing: bool  # it only records that a sprint shipped
    to_do: tuple[str, ...]  # the most pressing first
    fits: str  # how many models pass their check, and what they say
    testing: str  # on how much of it went on
    tests: str  # run, passed, failing and how fresh; empty without results
    delay: str  # on the plan that today's delays
    left_open: str  # on the severe defects of earlier releases
    in_short: str  # what the mail's subject says after the project

    @property
    def other_warnings(self) -> list[str]:
        return [warning for warning in self.warnings if warning not in self.doubts]

    @property
    def unmet(self) -> list[wording.Row]:
        """The criteria that are not met, not known or waived."""
        return [row for row in self.criteria if not row.is_met]

    @property
    def obstacles(self) -> list[wording.Row]:
        """As `unmet`. But until a decision is due, nobody expects testing to be complete."""
        return [row for row in self.unmet if self.is_due or row.name not in (GOAL, DECLINE)]

    @property
    def notes(self) -> list[str]:
        return [
            note
            for note in (self.goal_note, self.delay, self.testing, self.left_open, self.follow_up)
            if note
        ]

    @property
    def subject(self) -> str:
        named = not self.release or self.release in self.project
        return self.project if named else f"{self.project}, release {self.release}"

    @property
    def mail_subject(self) -> str:
        return ". ".join([self.subject + self.in_short, *self.news])


def summarise(assessment: Assessment) -> Summary:
    headline, unit = assessment.headline, assessment.series.unit
    answer = headline.answer
    recommended = likely = remaining = _UNKNOWN
    not_before = ""
    if answer:
        remaining = (
            f"about {fmt.estimate(answer.remaining.median)}, {fmt.likely_span(answer.remaining)}"
        )
        not_before = fmt.goal_date(answer.dates.not_before, unit).removesuffix("now")
    if answer and headline.recommends:
        recommended, likely = (
            fmt.goal_date(stop, unit) if stop and stop.ahead <= LAST_DATE else fmt.beyond(unit)
            for stop in (headline.recommended, answer.dates.likely)
        )
    if headline.recommended and headline.recommended.ahead:
        recommended = progress.stop_date(assessment, headline.recommended)
    if assessment.is_stop_withheld:
        recommended = "after the check, if all is in order"
    facts = {
        "Goal": verdict.goal(assessment),
        "Not ready before": "" if headline.recommended else not_before,
        "Recommended stop": "no date yet" if answer and not headline.recommends else recommended,
        "More testing": rates.more_effort(assessment),
        "Cheapest stop": cheapest_stop(assessment),
        "Residual faults": remaining,
    } | _failure_rate(assessment)
    if headline.steady:
        remaining = "not estimated without releases"
        facts = {"Goal": facts["Goal"]} | _failure_rate(assessment)
        if not (assessment.series.has_effort or assessment.goal.mtbf):
            del facts["MTBF"]
    if backlog := assessment.backlog:
        facts["Still open"] = (
            "at most " * bool(assessment.may_be_closed)
            + f"{backlog.open:,} now, and {_open_later(backlog)}"
        )
    shipping, decision, title = assessment.shipping, assessment.decision, verdict.title(assessment)
    to_expect = fmt.about(shipping.escapes) if shipping and shipping.escapes else ""
    if shipping and (shipping.own or shipping.escapes):
        facts = _shipping_facts(shipping, facts)
    tests = assessment.series.activity.tests
    facts["Tests"] = in_one_line(tests, assessment.settings.tests.planned) if tests else ""
    return Summary(
        project=assessment.settings.name,
        release=f"{assessment.series.product} {assessment.series.version or ''}".strip(),
        as_of=fmt.when(assessment.now, unit),
        verdict=headline.verdict,
        status=headline.status,
        is_due=headline.is_due,
        standing=wording.standing(headline.status, decision, is_due=headline.is_due),
        tone=_tone(assessment),
        in_doubt=assessment.is_unconfirmed,
        go=decision.go,
        decision=wording.headline(decision, past=bool(assessment.shipment)),
        criteria=tuple(wording.rows(decision, past=bool(assessment.shipment))),
        waivers=tuple(wording.waivers(decision)),
        title=title,
        sentence=verdict.sentence(assessment),
        reason=verdict.reason(assessment),
        basis=verdict.basis(assessment),
        correction=verdict.correction(assessment),
        doubts=tuple(finding.message for finding in assessment.blocking),
        goal=verdict.goal(assessment),
        recommended=recommended,
        likely=likely,
        residual=remaining if headline.recommends else _UNKNOWN,
        remaining=remaining,
        not_before=not_before,
        facts={label: text for label, text in facts.items() if text},
        changes=tuple(changes(assessment)),
        warnings=assessment.warnings,
        escapes=to_expect,
        goal_note=escapes.missing_record(assessment),
        follow_up=follow_ups.of_all_followed(assessment),
        news=tuple(map(follow_ups.headline, follow_ups.news(assessment))),
        is_routine_closing=bool(assessment.shipment and assessment.series.cadence.is_frequent),
        to_do=tuple(to_do(assessment)),
        fits="" if assessment.series.is_continuous else fits.in_one_line(assessment),
        testing=verdict.testing(assessment),
        tests=facts["Tests"],
        delay=escapes.delay(assessment),
        left_open=verdict.left_open(assessment),
        in_short=_in_short(assessment, title),
    )


def _tone(assessment: Assessment) -> str:
    headline = assessment.headline
    if assessment.decision.go:
        return "go"
    is_calm = headline.status in (Progress.ON_TRACK, Progress.TESTING) and not headline.is_due
    return headline.status.value if is_calm else "no-go"


def _failure_rate(assessment: Assessment) -> dict[str, str]:
    if (found := assessment.headline.failure_rate) is None:
        return {}
    series, rate = assessment.series, found.per_period
    noun = escapes.noun(assessment.settings.goal.severities)
    return {
        "Defect rate": f"{fmt.amount(rate.median)} {noun}s a {series.unit} "
        f"(probably {fmt.amount(rate.q25)} to {fmt.amount(rate.q75)})",
        "MTBF": rates.mtbf(found.mtbf, series),
        "Reliability": rates.reliability(assessment),
    }


def _open_later(backlog: OpenDefects) -> str:
    when = "on the planned date" if backlog.on_plan else "in 4 weeks"
    return f"{fmt.with_span(backlog.on_plan or backlog.in_4_weeks)} {when}"


def _shipping_facts(shipping: Shipping, facts: dict[str, str]) -> dict[str, str]:
    """The escapes take the place of the rough dates."""
    forecast = fmt.about(shipping.escapes) if shipping.escapes else ""
    last = {"The last releases": ", ".join(map(str, shipping.last_escapes))}
    if own := shipping.own:
        so_far = f"{own.release.so_far:,}" if own.release.has_reports else ""
        final = fmt.about(own.final) if own.final and not own.is_over else ""
        first = {"Escapes so far": so_far, "Heading for": final, "Forecast": forecast}
        return first | last | {"Still open": facts.get("Still open", "")}
    leading = ("Recommended stop", "More testing", "Cheapest stop", "Residual faults")
    rest = ("Defect rate", "MTBF", "Reliability", "Still open", "Goal")
    severe = shipping.severe if shipping.severe != shipping.escapes else None
    return (
        {label: facts.get(label, "") for label in leading}
        | {"Escapes": forecast, "Severe escapes": fmt.about(severe) if severe else ""}
        | last
        | {label: facts.get(label, "") for label in rest}
    )


def _in_short(assessment: Assessment, title: str) -> str:
    headline, shipping = assessment.headline, assessment.shipping
    if (shipping and shipping.own) or assessment.is_stop_withheld:
        return f": {title}"
    if shipping and shipping.escapes:
        return f": {title}. Escapes: about {fmt.estimate(shipping.escapes.median)}"
    text = f", as of {fmt.when(assessment.now, assessment.series.unit)}: {title}"
    if headline.answer is None or (headline.is_due and not assessment.decision.go):
        return text
    return f"{text}. Residual faults: about {fmt.estimate(headline.answer.remaining.median)}"
