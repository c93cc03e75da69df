"""The verdict in plain words, shared by page one, the mail, the terminal and the Prefect UI."""

from dataclasses import dataclass

from srgm_models import Progress, Verdict
from srgm_models.forecasting.stopping.look_ahead import LAST_DATE
from srgm_report.tasks.assess import Assessment, OpenDefects, Shipping
from srgm_report.tasks.criteria import DECLINE, GOAL, wording
from srgm_report.tasks.report.wording import escapes, fits, follow_ups, progress, rates, verdict
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.report.wording.changes import changes
from srgm_report.tasks.report.wording.more_data import more_data
from srgm_report.tasks.report.wording.tiles import cheapest_stop
from srgm_report.tasks.report.wording.to_do import to_do
from srgm_report.tasks.results import results_summary
from srgm_report.tasks.text import some

_UNKNOWN = "cannot tell yet"


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A team's own templates may use these attributes, so their names must not change."""

    project: str
    release: str  # its version, or an empty text
    as_of: str
    verdict: Verdict
    status: Progress
    is_due: bool  # whether the headline is go or no go, and no longer the status
    standing: str  # the status in words, or "Go" or "No go" once that is due
    tone: str  # the class of its colour: "go", "on-track", "testing", or "no-go" for any alarm
    in_doubt: bool  # whether only data-quality findings prevent a stop
    go: bool  # After shipping, this says whether the release shipped on a go.
    decision: str  # such as "No go: 2 blockers are open"
    criteria: tuple[wording.Row, ...]
    waivers: tuple[str, ...]  # who waived what, when and why
    title: str  # the verdict and the decision
    sentence: str  # the decision, with one date
    reason: str
    basis: str
    correction: str  # This is empty unless the report corrects an earlier one.
    doubts: tuple[str, ...]  # the warnings that block a go
    goal: str
    recommended: str
    likely: str
    residual: str  # the residual faults, if the verdict is to stop or to continue
    remaining: str  # the residual faults, whatever the verdict
    not_before: str  # This is empty if the goal may be met already.
    facts: dict[str, str]  # the figures to quote, by label
    changes: tuple[str, ...]
    warnings: tuple[str, ...]
    escapes: str  # the escaped defects if it ships as planned, where those can be forecast
    goal_note: str  # why the goal is not the one that was asked for
    follow_up: str  # the escaped defects of previous releases
    news: tuple[str, ...]  # such as "Release 4.1 missed its goal", which the board is told once
    is_routine_closing: bool  # whether the report only records that a sprint shipped
    to_do: tuple[str, ...]  # this week's actions, with the most urgent first
    fits: str  # the best-fitting model, and the result of the Kolmogorov-Smirnov test
    testing: str  # how much testing was done recently
    tests: str  # the test results, if there are any
    delay: str  # the original plan, if the release has been postponed
    left_open: str  # the severe defects that previous releases still have open
    more_data: str  # what further data would add to the report
    in_short: str  # what the mail's subject says after the project's name

    @property
    def other_warnings(self) -> list[str]:
        return [warning for warning in self.warnings if warning not in self.doubts]

    @property
    def unmet(self) -> list[wording.Row]:
        """The criteria that apply, and that are not met, unknown or waived."""
        return [row for row in self.criteria if row.applies and not row.is_met]

    @property
    def obstacles(self) -> list[wording.Row]:
        """The unmet criteria, without those on testing until a decision is due."""
        return [row for row in self.unmet if self.is_due or row.name not in (GOAL, DECLINE)]

    @property
    def notes(self) -> list[str]:
        notes = (self.goal_note, self.delay, self.testing, self.left_open, self.follow_up)
        return [note for note in (*notes, self.more_data) if note]

    @property
    def subject(self) -> str:
        named = not self.release or self.release in self.project
        return self.project if named else f"{self.project}, release {self.release}"

    @property
    def mail_subject(self) -> str:
        return ". ".join([self.subject + self.in_short, *self.news])


def summarise(assessment: Assessment) -> Summary:
    headline, unit = assessment.headline, assessment.series.unit
    estimates = headline.estimates
    recommended = likely = remaining = _UNKNOWN
    not_before = ""
    if estimates:
        residual = estimates.remaining
        remaining = f"about {fmt.estimate(residual.median)}, {fmt.likely_span(residual)}"
        not_before = fmt.goal_date(estimates.dates.not_before, unit).removesuffix("now")
    if estimates and headline.recommends:
        recommended, likely = (
            fmt.goal_date(stop, unit) if stop and stop.ahead <= LAST_DATE else fmt.beyond(unit)
            for stop in (headline.recommended, estimates.dates.likely)
        )
    if headline.recommended and headline.recommended.ahead:
        recommended = progress.stop_date(assessment, headline.recommended)
    if assessment.is_stop_withheld:
        recommended = "as soon as the data is confirmed"
    facts = {
        "Goal": verdict.goal(assessment),
        "No stop before": "" if headline.recommended else not_before,
        "Recommended stop": "no date yet" if estimates and not headline.recommends else recommended,
        "Further test effort": rates.more_effort(assessment),
        "Cheapest stop": cheapest_stop(assessment),
        "Residual faults": remaining,
    } | _failure_rate(assessment)
    if headline.steady:
        remaining = "not estimated without releases"
        facts = {"Goal": facts["Goal"]} | _failure_rate(assessment)
        if not (assessment.series.has_effort or assessment.goal.mtbf):
            del facts["MTBF"]
    if backlog := assessment.backlog:
        bound = "at most " if assessment.may_be_closed else ""
        facts["Open defects"] = f"{bound}{backlog.open:,} now, and {_open_later(backlog)}"
    shipping, decision, title = assessment.shipping, assessment.decision, verdict.title(assessment)
    to_expect = fmt.about(shipping.escapes) if shipping and shipping.escapes else ""
    if shipping and (shipping.own or shipping.escapes):
        facts = _shipping_facts(shipping, facts)
    if estimates and (severe := estimates.goal_remaining) and "Residual faults" in facts:
        names = some(assessment.settings.goal.severities, 3)
        facts["Residual faults"] += f"; about {fmt.estimate(severe.median)} of them are {names}"
        facts["Severities"] = f"the goal, the rate and any escaped defects count only {names}"
    tests = assessment.series.activity.tests
    facts["Tests"] = results_summary(tests, assessment.settings.tests.planned) if tests else ""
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
        fits="" if assessment.series.is_continuous else fits.best_fit(assessment),
        testing=verdict.testing(assessment),
        tests=facts["Tests"],
        delay=escapes.delay(assessment),
        left_open=verdict.left_open(assessment),
        more_data=more_data(assessment),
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
        "Defect rate": f"{fmt.amount(rate.median)} {noun}s a {series.unit}"
        + fmt.probable_amount(rate, " (probably {})"),
        "MTBF": rates.mtbf(found.mtbf, series),
        "Reliability": rates.reliability(assessment),
    }


def _open_later(backlog: OpenDefects) -> str:
    when = "on the planned date" if backlog.on_plan else "in 4 weeks"
    return f"about {fmt.with_span(backlog.on_plan or backlog.in_4_weeks)} expected {when}"


def _shipping_facts(shipping: Shipping, facts: dict[str, str]) -> dict[str, str]:
    """Rearrange the facts for a report that has figures on escaped defects."""
    forecast = fmt.about(shipping.escapes) if shipping.escapes else ""
    last = {"In previous releases": ", ".join(map(str, shipping.last_escapes))}
    if own := shipping.own:
        so_far = f"{own.release.so_far:,}" if own.release.has_reports else ""
        final = fmt.about(own.final) if own.final and not own.is_over else ""
        first = {
            "Escaped defects so far": so_far,
            "Expected in total": final,
            "Forecast at shipping": forecast,
        }
        return first | last | {"Open defects": facts.get("Open defects", "")}
    leading = ("Recommended stop", "Further test effort", "Cheapest stop", "Residual faults")
    rest = ("Defect rate", "MTBF", "Reliability", "Open defects", "Goal")
    severe = shipping.severe if shipping.severe != shipping.escapes else None
    return (
        {label: facts.get(label, "") for label in leading}
        | {"Escaped defects": forecast, "Of those, severe": fmt.about(severe) if severe else ""}
        | last
        | {label: facts.get(label, "") for label in rest}
    )


def _in_short(assessment: Assessment, title: str) -> str:
    headline, shipping = assessment.headline, assessment.shipping
    if (shipping and shipping.own) or assessment.is_stop_withheld:
        return f": {title}"
    if shipping and shipping.escapes:
        return f": {title}. Escaped defects: about {fmt.estimate(shipping.escapes.median)}"
    text = f", as of {fmt.when(assessment.now, assessment.series.unit)}: {title}"
    if headline.estimates is None or (headline.is_due and not assessment.decision.go):
        return text
    return f"{text}. Residual faults: about {fmt.estimate(headline.estimates.remaining.median)}"
