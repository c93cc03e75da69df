"""Make the release decision. Every report, what-if and replay calls `decide`."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from srgm_models import Progress, Verdict
from srgm_models.forecasting.stopping.advice import progress_of, verdict_to_continue
from srgm_report.tasks.assess.decision.data import (
    findings_against,
    judge_data,
    notes_on_the_forecast,
)
from srgm_report.tasks.assess.decision.open_limits import judge_open_defects
from srgm_report.tasks.assess.decision.results_limits import judge_test_results
from srgm_report.tasks.assess.decision.simulations import Simulations, run_simulations
from srgm_report.tasks.assess.decision.stop_dates import (
    LastAdvice,
    last_advice,
    moment_after,
    recommended_stop,
)
from srgm_report.tasks.assess.decision.testing import judge_decline, judge_goal
from srgm_report.tasks.assess.decision.testing_share import judge_testing_share
from srgm_report.tasks.assess.inputs.preparing import Inputs, prepare
from srgm_report.tasks.assess.inputs.severities import unfit_severities
from srgm_report.tasks.assess.inputs.timeline import Moment
from srgm_report.tasks.criteria import DATA, Criterion, Decision, Shipment, with_waivers
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.series import SILENCE, Finding, known_on


@dataclass(frozen=True, eq=False)
class Conclusion:
    """The evaluated criteria, and the verdict, status and stop date that follow from them."""

    simulations: Simulations
    decision: Decision
    findings: tuple[Finding, ...] = ()
    last_advice: LastAdvice | None = None

    @property
    def verdict(self) -> Verdict:
        if self.decision.earns_stop:
            return Verdict.STOP if self.decision[DATA].passes else Verdict.CONTINUE
        if steady := self.simulations.steady:
            return Verdict.NO_GROWTH if steady.has_baseline else Verdict.TOO_EARLY
        if self.simulations.inputs.lacks_usual_escapes:
            return Verdict.TOO_EARLY
        return verdict_to_continue(self.simulations.look_ahead)

    @property
    def is_due(self) -> bool:
        """Whether go or no go is due, such as when testing can stop or the plan is near."""
        inputs = self.simulations.inputs
        # Much of a sprint is tested in its last days, so its decision is due only on the planned
        # date.
        notice = 1 / 7 if self.simulations.all_severities.short_phase else 1
        is_plan_near = inputs.planned and inputs.timeline.is_within(notice, inputs.planned)
        is_ongoing = self.simulations.steady  # A team without releases may ship on any day.
        return bool(
            self.decision.testing_passes or is_plan_near or is_ongoing or inputs.series.shipped
        )

    @cached_property
    def status(self) -> Progress:
        inputs = self.simulations.inputs
        if inputs.series.shipped:
            return Progress.SHIPPED
        if self.decision.go:
            return Progress.READY
        if inputs.planned is None or (inputs.lacks_usual_escapes and not self.is_due):
            return Progress.TESTING
        if self.decision.testing_passes:
            return Progress.AT_RISK if inputs.planned.ahead > 0 else Progress.OFF_TRACK
        status = progress_of(self.simulations.look_ahead, is_ready=False)
        is_in_question = self.is_due or not self.decision[DATA].passes
        return Progress.AT_RISK if is_in_question and status is not Progress.OFF_TRACK else status

    @cached_property
    def recommended(self) -> Moment | None:
        """The date on which the stopping rule is expected to allow a stop."""
        weeks = 0 if self.verdict is Verdict.STOP else self._weeks_to_go
        return None if weeks is None else moment_after(self.simulations.inputs, weeks)

    @cached_property
    def max_new_defects(self) -> int | None:
        """The most new defects that may be found if the recommended date is to hold."""
        weeks = self._weeks_to_go
        return None if weeks is None else self.simulations.look_ahead.max_new_faults(weeks)

    @property
    def is_rough(self) -> bool:
        weeks = self._weeks_to_go
        has_silence = any(finding.cause == SILENCE for finding in self.findings)
        return weeks is not None and (has_silence or self.simulations.look_ahead.is_rough(weeks))

    @cached_property
    def _weeks_to_go(self) -> float | None:
        is_over = self.decision.earns_stop or self.simulations.inputs.series.shipped
        if is_over or self.verdict is not Verdict.CONTINUE:
            return None
        return recommended_stop(self.simulations, self.last_advice)


def decide(inputs: Inputs, last: LastAdvice | None = None) -> Conclusion:
    """Return the go or no-go decision for these inputs, with the reasoning behind it.

    A replay passes the previous week's advice as `last` when no stored report has it.
    """
    at_face_value = _judge_testing(inputs)
    if inputs.series.shipped or not (optimism := _optimism_rank(at_face_value)):
        missing = notes_on_the_forecast(inputs)
    else:
        missing = findings_against(
            inputs,
            lambda restored: _optimism_rank(_judge_testing(restored)) >= optimism,
            is_stop=at_face_value.decision.testing_passes,
        )
    limits, on_blockers = judge_open_defects(inputs)
    own_rules = _after_waivers(
        inputs,
        *limits,
        *judge_testing_share(inputs),
        *judge_test_results(inputs),
    )
    misspelt = unfit_severities(inputs.series, inputs.settings.goal.severities)
    findings = (*missing, *on_blockers, *inputs.series.with_findings(misspelt).findings)
    criteria = (*at_face_value.decision.criteria, judge_data(findings), *own_rules)
    return Conclusion(
        at_face_value.simulations, Decision(criteria), findings, last or last_advice(inputs)
    )


def _optimism_rank(conclusion: Conclusion) -> int:
    """Rank the result: 3 for a stop, 2 for a stop by waiver, 1 for on track, otherwise 0."""
    if conclusion.decision.testing_passes:
        return 3 if conclusion.decision.earns_stop else 2
    return int(
        conclusion.simulations.has_estimate and conclusion.simulations.look_ahead.is_on_track
    )


def shipment_of(inputs: Inputs) -> Shipment | None:
    """Return the decision with which the release shipped, or None if it has not shipped.

    If no decision was recorded, it is recomputed from the data as of the ship date.
    """
    series = inputs.series
    if not (series.shipped and series.as_of):
        return None
    shipment = shipment_on_record(inputs, series.version, series.shipped)
    if shipment.decision is None:
        day = min(series.shipped, series.as_of)
        with suppress(InputError):  # The release may have shipped before its first defect.
            then = replace(known_on(series.evidence, day), plan=series.shipped, shipped=None)
            conclusion = decide(prepare(then, inputs.settings, inputs.memory.until(day)))
            return replace(shipment, decision=conclusion.decision)
    return shipment


def shipment_on_record(inputs: Inputs, release: str | None, day: date) -> Shipment:
    return inputs.memory.shipment(release, day, inputs.series.evidence)


def _judge_testing(inputs: Inputs) -> Conclusion:
    """Return a conclusion that is based only on the criteria `goal` and `fall`."""
    simulations = run_simulations(inputs)
    criteria = _after_waivers(inputs, judge_goal(simulations), judge_decline(simulations))
    return Conclusion(simulations, Decision(criteria))


def _after_waivers(inputs: Inputs, *criteria: Criterion) -> tuple[Criterion, ...]:
    memory, series = inputs.memory, inputs.series
    waivers = [w for w in memory.waivers if w.is_for(series.version, series.periods[0].start)]
    expired = {
        waiver
        for report in memory.reports
        if report.decision
        for criterion in report.decision.criteria
        for waiver in criterion.lapsed
    }
    return tuple(
        with_waivers(criterion, waivers, expired, series.counted) for criterion in criteria
    )
