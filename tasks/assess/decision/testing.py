"""The criteria `goal` and `fall`. Both are met exactly when the stopping rule allows a stop."""

from dataclasses import replace

from srgm_models.forecasting.prior import DECLINE_RULE
from srgm_report.tasks.assess.decision.simulations import Simulations
from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.criteria import DECLINE, GOAL, Criterion, Ground, State


def judge_goal(simulations: Simulations) -> Criterion:
    """Evaluate the goal. Its parts must hold together, so they form a single criterion."""
    rule, confidence = simulations.rule, simulations.rule.goal.confidence
    unknown = Criterion(name=GOAL, state="unknown", limit=confidence, actual=None)
    too_many_open = _too_many_open(simulations.inputs)
    ground: Ground | None = None
    if simulations.inputs.lacks_usual_escapes:
        return replace(unknown, ground="too few releases")
    if not (simulations.steady.has_baseline if simulations.steady else simulations.has_estimate):
        return replace(unknown, ground="too few weeks" if simulations.steady else "too little data")
    if simulations.steady:
        ground = "baseline" if rule.goal.no_rise else "steady"
        if (of_rate := simulations.steady.chance(rule.goal)) is None:
            return replace(
                unknown, ground="baseline" if simulations.inputs.series.is_continuous else ground
            )
        probability = 0.0 if too_many_open else of_rate
    elif (probability := simulations.chance()) >= confidence and rule.has_declined_enough:
        ground = "costs" if rule.is_testing_cost_effective else None
    state: State = "met" if probability >= confidence and ground != "costs" else "not-met"
    return replace(unknown, state=state, actual=probability, ids=too_many_open, ground=ground)


def judge_decline(simulations: Simulations) -> Criterion:
    rule = simulations.rule
    unknown = Criterion(name=DECLINE, state="unknown", limit=DECLINE_RULE.fall, actual=None)
    if simulations.steady:
        state: State = "not-met" if simulations.steady.chance(rule.goal) is None else "met"
        return replace(unknown, state=state, ground="steady")
    if rule.outlook.short_phase and not rule.is_too_early:
        # A short release needs no declining defect rate if it was tested as much as previous
        # releases were.
        tested = replace(unknown, limit=rule.fewest_faults, actual=rule.outlook.found)
        if not rule.has_enough_data:
            return replace(tested, state="not-met", ground="hardly tested")
        if rule.has_declined_enough and not rule.has_declined:
            return replace(tested, state="met", ground="tested as usual")
    if not rule.has_enough_data:
        return replace(unknown, ground="too little data")
    decline = replace(unknown, state="met", actual=rule.outlook.fallen)
    if rule.has_declined_enough:
        return decline if rule.has_declined else replace(decline, ground="record")
    is_excused_later = rule.until_decline_is_excused is not None
    return replace(
        decline, state="not-met", ground="record on the day" if is_excused_later else None
    )


def _too_many_open(inputs: Inputs) -> tuple[str, ...]:
    series, most = inputs.series, inputs.goal.max_open
    still_open = series.open_defects or []
    if inputs.settings.goal.severities:
        still_open = series.severe(still_open)
    return () if most is None or len(still_open) <= most else series.names_of(still_open)
