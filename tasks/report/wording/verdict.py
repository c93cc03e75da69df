"""The headline, its reason, the goal, and what the forecast rests on."""

from srgm_models import Verdict
from srgm_models.forecasting.prior import ESCAPE_LIMIT
from srgm_report.tasks.assess import Assessment, Estimates, is_wide
from srgm_report.tasks.criteria import GOAL, wording
from srgm_report.tasks.report.wording import escapes, follow_ups, monitoring, progress, rates
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.settings import USUAL
from srgm_report.tasks.text import plural, some


def title(assessment: Assessment) -> str:
    if assessment.shipment:
        return wording.shipped_title(assessment.shipment)
    if not assessment.headline.is_due:
        return progress.status_title(assessment)
    return wording.title(_on_testing(assessment), assessment.decision)


def sentence(assessment: Assessment) -> str:
    """The status or the decision, with its date."""
    if assessment.shipment:
        own = assessment.shipping.own if assessment.shipping else None
        outcome = follow_ups.outcome(own) if own else ""
        return wording.shipped_title(assessment.shipment) + (
            f", and {outcome}." if outcome else "."
        )
    if not assessment.headline.is_due:
        return f"{progress.status_title(assessment)}."
    as_of = fmt.when(assessment.now, assessment.series.unit)
    return wording.in_one_sentence(assessment.decision, as_of, progress.until(assessment))


def _on_testing(assessment: Assessment) -> str:
    headline, shipping = assessment.headline, assessment.shipping
    if assessment.is_stop_withheld:
        return wording.UNCONFIRMED
    if shipping and shipping.escapes and headline.verdict is Verdict.STOP:
        usual, limit = shipping.usual, assessment.goal.max_escapes
        if not headline.has_declined and usual is not None and limit is not None and limit <= usual:
            return "Testing can stop: as ready as usual"
    if headline.verdict is Verdict.CONTINUE:
        return f"{wording.VERDICTS[headline.verdict]} {progress.until(assessment)}".rstrip()
    return wording.verdict_title(headline.verdict, assessment.decision, is_unconfirmed=False)


def goal(assessment: Assessment) -> str:
    goal, unit = assessment.goal, assessment.series.unit
    if assessment.decision[GOAL].ground == "too few releases":
        return "a limit on escaped defects, once previous releases show what is usual"
    parts, severities = [], assessment.settings.goal.severities
    if goal.max_escapes is not None:
        parts.append(f"at most {plural(int(goal.max_escapes), 'escape')}{_whence(assessment)}")
    if goal.no_rise:
        parts.append("no rise in the defect rate")
    if goal.found is not None:
        parts.append(f"at least {fmt.percent(goal.found)} of all faults found")
    if goal.max_left is not None:
        parts.append(f"at most {plural(int(goal.max_left), 'fault')} left to find")
    if goal.max_rate is not None:
        parts.append(f"at most {goal.max_rate:g} new defects a {unit}")
    if goal.mtbf is not None:
        parts.append(f"an MTBF of at least {rates.of_testing(goal.mtbf, assessment.series)}")
    if goal.reliability is not None and goal.mission is not None:
        mission = rates.of_testing(goal.mission, assessment.series)
        parts.append(f"a {fmt.percent(goal.reliability)} chance of no failure in {mission}")
    if goal.max_open is not None:
        parts.append(
            f"at most {plural(int(goal.max_open), 'defect')} open"
            if goal.max_open
            else "no defect open"
        )
    scope = f", counting only {some(severities, 8)}" if severities else ""
    confidence = "" if goal.no_rise else f", with {fmt.percent(goal.confidence)} confidence"
    return f"{' and '.join(parts)}{scope}{confidence}"


def _whence(assessment: Assessment) -> str:
    """Where a limit on escapes comes from, unless it is a number."""
    goal, shipping = assessment.settings.goal, assessment.shipping
    last = len(shipping.last_escapes) if shipping else 0
    if times := goal.times_typical:
        multiple = "twice " if times == 2 else f"{times:g} times "
        return (
            f" ({multiple}the median of the last {last}, plus {ESCAPE_LIMIT.allowance} for chance)"
        )
    return f" (the worst of the last {last})" if goal.max_escapes == USUAL else ""


def reason(assessment: Assessment) -> str:
    """As `in_brief`, with the facts that page one has elsewhere."""
    shipping = assessment.shipping
    if shipping and shipping.own and assessment.shipment:
        since = follow_ups.in_full(assessment, shipping.own)
        return f"{wording.shipped_on(assessment.shipment)} {since}"
    sentences = [in_brief(assessment)]
    if shipping and shipping.escapes and not assessment.is_stop_withheld:
        sentences.append(escapes.if_it_ships(assessment, shipping))
    if assessment.headline.verdict is Verdict.STOP:
        sentences.append(_not_fixed(assessment).strip())
    return " ".join(filter(None, sentences))


def in_brief(assessment: Assessment) -> str:
    """Return the sentences that follow the headline on page one."""
    headline, shipping = assessment.headline, assessment.shipping
    if assessment.shipment:
        is_over = shipping and shipping.own and shipping.own.is_over
        return reason(assessment) if is_over else wording.shipped_on(assessment.shipment)
    if assessment.is_stop_withheld:
        return wording.WHY_UNCONFIRMED
    if headline.steady:
        return monitoring.explanation(assessment, headline.steady)
    if (answer := headline.answer) is None:
        text = progress.what_is_missing(assessment)
    elif headline.verdict is Verdict.STOP:
        text = f"{_why_it_can_stop(assessment, answer)} {progress.bulk_filing(assessment)}".strip()
    else:
        text = progress.outlook(assessment, answer)
    return (
        text if headline.is_due else f"{text} {wording.before_release(assessment.decision)}".strip()
    )


def _why_it_can_stop(assessment: Assessment, answer: Estimates) -> str:
    confidence = assessment.goal.confidence
    met = (
        f"The probability that the goal is met is {fmt.chance(answer.chance_today, confidence)}, "
        f"and {fmt.percent(confidence)} is required."
    )
    if assessment.headline.has_declined:
        return f"{met} The defect rate has clearly declined."
    if (usual := assessment.headline.usually_found) is not None:
        return f"{met} {progress.found_against_usual(assessment, usual)}"
    return f"{met} The defect rate has not declined, so this rests on previous releases."


def _not_fixed(assessment: Assessment) -> str:
    ids = assessment.severe_deferred
    deferred = f" Deferred, not fixed: {plural(len(ids), 'severe defect')} ({some(ids, 3)})."
    return _still_open(assessment) + (deferred if ids else "")


def _still_open(assessment: Assessment) -> str:
    if not assessment.open_defects:
        return ""
    count = "at most " * bool(assessment.may_be_closed) + plural(assessment.open_defects, "defect")
    if severe := assessment.severe_open:
        count += f", {len(severe):,} of them severe ({some(severe, 3)})"
    return f" Found but still open: {count}."


def basis(assessment: Assessment) -> str:
    """What the answer rests on and, if it is too wide to plan on, what would narrow it."""
    if (answer := assessment.headline.answer) is None or assessment.series.shipped:
        return ""
    if answer.lined_up:
        past = plural(answer.lined_up, "earlier release")
        return f"This rests on the counts so far, and on {past} lined up at shipping."
    earlier = plural(answer.earlier, "earlier release")
    if answer.rests_on_earlier:
        rests = f"This rests on {earlier} and the counts so far."
    elif answer.earlier:
        rests = f"This rests more on these counts than on {earlier}, unfinished or unlike this one."
    else:
        rests = "This rests on these counts alone."
    if not is_wide(answer.remaining):
        return rests
    fall = "a longer fall" if assessment.headline.has_declined else "a clear fall"
    past = "" if answer.earlier else "earlier releases' defects, or with "
    return f"{rests} The range is wide: it would narrow with {past}{fall} in new defects."


def assumption(assessment: Assessment) -> str:
    """What the dates, or a stop, take for granted."""
    headline, series = assessment.headline, assessment.series
    if (answer := headline.answer) is None or series.shipped:
        return ""
    if answer.delays and answer.on_plan and answer.on_plan.escapes:
        return "What a delay buys is an assumption, which no data can confirm."
    if headline.verdict is Verdict.STOP:
        return "The forecast counts only the faults that this kind of testing can find."
    if series.activity.calendar.planned_effort:
        return "Dates assume the planned effort."
    pace = "as in those releases" if answer.rests_on_earlier else "as lately, with no new features"
    return f"Dates assume that testing goes on {pace}."


def correction(assessment: Assessment) -> str:
    if not (corrects := list(assessment.edition.corrects.values())):
        return ""
    days = [str(report.when) for report in corrects]
    said = wording.VERDICTS[corrects[-1].verdict]
    return (
        f"This corrects the earlier report as of {some(dict.fromkeys(days))} (“{said}”), which "
        "rested on a wrong export. Please disregard that one."
    )


def left_open(assessment: Assessment) -> str:
    if not (ids := assessment.severe_left_open):
        return ""
    count = plural(len(ids), "severe defect")
    return f"Outside the goal, and still open: {count} of earlier releases ({some(ids, 3)})."


def testing(assessment: Assessment) -> str:
    """How much testing went on, which the counts alone cannot show."""
    if assessment.series.shipped or assessment.series.is_continuous:
        return ""
    if assessment.testing is None:
        return "Nothing shows whether testing went on as usual in the last weeks."
    share = wording.share(assessment.testing.share)
    what = "effort" if assessment.testing.source == "effort" else "testing, by its results"
    return f"The last 4 {assessment.series.unit}s had {share} of the usual {what}."
