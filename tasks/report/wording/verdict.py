"""The headline, its reason, the goal, and what the forecast is based on."""

from srgm_models import Progress, Verdict
from srgm_models.forecasting.prior import ESCAPE_LIMIT
from srgm_report.tasks.assess import Assessment, Estimates, is_wide
from srgm_report.tasks.criteria import GOAL, wording
from srgm_report.tasks.report.wording import escapes, follow_ups, monitoring, progress, rates
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.report.wording.more_data import unchecked_blockers
from srgm_report.tasks.settings import USUAL
from srgm_report.tasks.text import joined, plural, some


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
            return "Testing can stop (as ready as previous releases were)"
    if headline.verdict is Verdict.CONTINUE:
        return f"{wording.VERDICTS[headline.verdict]} {progress.until(assessment)}".rstrip()
    return wording.verdict_title(headline.verdict, assessment.decision, is_unconfirmed=False)


def goal(assessment: Assessment) -> str:
    goal, unit = assessment.goal, assessment.series.unit
    if assessment.decision[GOAL].ground == "too few releases":
        return "a limit on escaped defects, once previous releases show what is usual"
    parts, severities = [], assessment.settings.goal.severities
    if goal.max_escapes is not None:
        parts.append(f"at most {plural(int(goal.max_escapes), 'escaped defect')}")
    if goal.no_rise:
        parts.append("no rise in the defect rate")
    if goal.found is not None:
        parts.append(f"at least {fmt.percent(goal.found)} of all faults found")
    if goal.max_left is not None:
        parts.append(f"at most {plural(int(goal.max_left), 'residual fault')}")
    if goal.max_rate is not None:
        parts.append(f"at most {goal.max_rate:g} new defects a {unit}")
    if goal.mtbf is not None:
        parts.append(f"an MTBF of at least {rates.of_testing(goal.mtbf, assessment.series)}")
    if goal.reliability is not None and goal.mission is not None:
        mission = rates.of_testing(goal.mission, assessment.series)
        parts.append(f"a {fmt.percent(goal.reliability)} probability of no failure in {mission}")
    if goal.max_open is not None:
        parts.append(
            f"at most {plural(int(goal.max_open), 'open defect')}"
            if goal.max_open
            else "no open defects"
        )
    scope = f", counting only {some(severities, 8)} defects" if severities else ""
    confidence = "" if goal.no_rise else f", with {fmt.percent(goal.confidence)} confidence"
    return f"{joined(parts)}{scope}{confidence}"


def origin_of_the_limit(assessment: Assessment) -> str:
    """Say where the limit on escaped defects comes from, unless the team gave a number."""
    goal, shipping = assessment.settings.goal, assessment.shipping
    if assessment.goal.max_escapes is None or not shipping:
        return ""
    last = f"{len(shipping.last_escapes)} previous releases"
    if times := goal.escape_multiple:
        multiple = "twice" if times == 2 else f"{times:g} times"
        return f"That limit is {multiple} the median of {last}, plus {ESCAPE_LIMIT.allowance}."
    return f"That limit is the worst result of {last}." if goal.max_escapes == USUAL else ""


def reason(assessment: Assessment) -> str:
    """Return `in_brief`, followed by the facts that page one gives in other places."""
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
    if assessment.decision.go and not assessment.decision.earns_stop:
        return _why_a_waiver_was_needed(assessment)
    if headline.steady:
        return monitoring.explanation(assessment, headline.steady)
    if (estimates := headline.estimates) is None:
        text = progress.what_is_missing(assessment)
    elif headline.verdict is Verdict.STOP:
        sentences = (
            _why_not_a_go(assessment),
            _why_it_can_stop(assessment, estimates),
            progress.bulk_filing(assessment),
            unchecked_blockers(assessment) if assessment.decision.go else "",
        )
        text = " ".join(filter(None, sentences))
    else:
        text = progress.outlook(assessment, estimates)
    if headline.is_due:
        return text
    is_calm = headline.status is Progress.ON_TRACK
    not_yet = "It is not ready to ship today." if is_calm else ""
    return " ".join(filter(None, [text, wording.before_release(assessment.decision) or not_yet]))


def _why_a_waiver_was_needed(assessment: Assessment) -> str:
    text = "Testing alone would not justify a go, so this decision relies on the waiver."
    if assessment.headline.recommended:
        text += f" Without it, testing should continue {progress.until(assessment)}."
    return text


def _why_not_a_go(assessment: Assessment) -> str:
    """Explain how testing can stop while the release still cannot ship."""
    if not (tasks := wording.tasks_before_release(assessment.decision)):
        return ""
    return f"No further search for defects is needed, but the team must {tasks} before release."


def _why_it_can_stop(assessment: Assessment, estimates: Estimates) -> str:
    confidence = assessment.goal.confidence
    probability = fmt.chance(estimates.chance_today, confidence)
    met = (
        f"The probability that the goal is met is {probability}, "
        f"and {fmt.percent(confidence)} is required."
    )
    if assessment.headline.has_declined:
        return f"{met} The defect rate has clearly declined."
    if (usual := assessment.headline.usually_found) is not None:
        return f"{met} {progress.found_against_usual(assessment, usual)}"
    return (
        f"{met} The defect rate has not clearly declined, so that probability relies on how "
        "previous releases behaved."
    )


def _not_fixed(assessment: Assessment) -> str:
    ids = assessment.severe_deferred
    count = plural(len(ids), "severe defect")
    deferred = f" The team has deferred {count} without a fix ({some(ids, 3)})."
    return _still_open(assessment) + (deferred if ids else "")


def _still_open(assessment: Assessment) -> str:
    if not (count := assessment.open_defects):
        return ""
    text = plural(count, "open defect")
    if severe := assessment.severe_open:
        verb = "is" if len(severe) == 1 else "are"
        text += f", of which {len(severe):,} {verb} severe ({some(severe, 3)})"
    return f" The release still has {'at most ' if assessment.may_be_closed else ''}{text}."


def basis(assessment: Assessment) -> str:
    """Say what the forecast is based on, and whether its range is too wide to plan on."""
    if (estimates := assessment.headline.estimates) is None or assessment.series.shipped:
        return ""
    own = "The forecast is based on this release's defects"
    if estimates.lined_up:
        return (
            f"{own} and on {plural(estimates.lined_up, 'previous release')}, aligned by ship date."
        )
    previous = plural(estimates.earlier, "previous release")
    if estimates.relies_on_previous_releases:
        text = f"{own} and on {previous}."
    elif estimates.earlier:
        text = f"{own}, and less on {previous}, whose history is unfinished or unlike this one."
    else:
        text = f"{own} alone."
    if is_wide(estimates.remaining):
        text += " Its range is wide, and will narrow as the defect rate declines."
    return text


def assumption(assessment: Assessment) -> str:
    """State what the dates, or a stop, take for granted."""
    headline, series = assessment.headline, assessment.series
    if (estimates := headline.estimates) is None or series.shipped:
        return ""
    if headline.verdict is Verdict.STOP:
        return "The forecast counts only the faults that this kind of testing can find."
    if series.activity.calendar.planned_effort:
        return "The forecast assumes the planned test effort."
    if estimates.relies_on_previous_releases or estimates.lined_up:
        return "The forecast assumes that testing continues as it did in previous releases."
    return "The forecast assumes that testing continues at its recent pace, with no new features."


def correction(assessment: Assessment) -> str:
    if not (corrects := list(assessment.edition.corrects.values())):
        return ""
    days = [str(report.when) for report in corrects]
    said = wording.VERDICTS[corrects[-1].verdict]
    return (
        f"This corrects the earlier report as of {some(dict.fromkeys(days))} (“{said}”), which "
        "was based on a wrong export. Please disregard that one."
    )


def left_open(assessment: Assessment) -> str:
    if not (ids := assessment.severe_left_open):
        return ""
    return (
        f"Previous releases still have {plural(len(ids), 'severe defect')} open ({some(ids, 3)}), "
        "which this decision does not count."
    )


def testing(assessment: Assessment) -> str:
    """Say how much testing was done recently, which the defect counts alone cannot show."""
    if not assessment.testing or assessment.series.shipped or assessment.series.is_continuous:
        return ""
    share = wording.share(assessment.testing.share)
    what = "Test effort" if assessment.testing.source == "effort" else "The number of tests run"
    level = "at" if share == "100%" else f"{share} of"
    return f"{what} in the last 4 {assessment.series.unit}s was {level} the usual level."
