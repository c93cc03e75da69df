"""Sentences on escaped defects, which are those that users report after the release."""

from collections.abc import Sequence

from srgm_models.forecasting.escapes.ship_records import FEWEST_RECORDS
from srgm_report.tasks.assess import Assessment, Shipping, fewest_for_usual
from srgm_report.tasks.criteria import GOAL
from srgm_report.tasks.report.wording import formatting as fmt
from srgm_report.tasks.text import plural, some


def noun(severities: Sequence[str]) -> str:
    return f"{some(severities, 3)} defect" if severities else "defect"


def escapes_of(severities: Sequence[str]) -> str:
    return f"escaped {noun(severities)}s"


def no_longer_exported(assessment: Assessment) -> list[str]:
    """Return the previous releases that the recent exports leave out, newest first."""
    return [each.version for each in reversed(assessment.series.earlier) if each.unseen_since]


def if_it_ships(assessment: Assessment, shipping: Shipping) -> str:
    assert shipping.escapes
    estimates = assessment.headline.estimates
    when = f"on {fmt.when(estimates.on_plan.when)}" if estimates and estimates.on_plan else "now"
    sentence = (
        f"If it ships {when}, users are expected to report about "
        f"{fmt.estimate(shipping.escapes.median)} {noun(assessment.settings.goal.severities)}"
        f"{'s' * (shipping.escapes.median != 1)} in {plural(shipping.weeks, 'week')} "
        f"({fmt.likely_span(shipping.escapes)})."
    )
    if shipping.severe and not assessment.settings.goal.severities:
        sentence += f" About {fmt.estimate(shipping.severe.median)} of them will be severe."
    return f"{sentence} {_before(shipping.last_escapes, shipping.weeks)}".rstrip()


def _before(last: Sequence[int], weeks: int) -> str:
    if len(last) < 2:
        return ""
    span = f"{min(last):,} to {max(last):,}" if min(last) < max(last) else f"{last[0]:,} each"
    return f"In their first {plural(weeks, 'week')}, {len(last)} previous releases had {span}."


def delay(assessment: Assessment) -> str:
    if not (assessment.shipping and (baseline := assessment.shipping.baseline)):
        return ""
    return (
        f"The release was first planned for {fmt.when(baseline, assessment.series.unit)}, so the "
        "time after that counts as extra testing. If the delay is due to added features instead, "
        "the project owner should set plan.baseline to the new date."
    )


def missing_record(assessment: Assessment) -> str:
    """Say why escaped defects are not forecast, or why the goal could not use them."""
    wanted, shipping = assessment.settings.goal.max_escapes, assessment.shipping
    known, fell_back = (
        len(shipping.last_escapes) if shipping else 0,
        assessment.goal.max_escapes is None,
    )
    if assessment.series.shipped or assessment.decision[GOAL].ground == "too few releases":
        return ""
    if shipping and shipping.lacks_field_reports:
        why = "users reported almost nothing about the previous releases in this tracker"
    elif wanted is not None and assessment.settings.models.pin:
        why = "a pinned model does not use previous releases"
    elif wanted is not None and (fell_back or known < FEWEST_RECORDS):
        needed = fewest_for_usual(assessment.series) if fell_back else FEWEST_RECORDS
        weeks = plural(assessment.series.cadence.escape_weeks, "week")
        why = (
            f"that needs {needed} releases that shipped at least {weeks} ago, and the data has "
            f"{known}"
        )
        if unseen := no_longer_exported(assessment):
            why += f" (the exports no longer include {some(unseen, 3)})"
    else:
        return ""
    if wanted is None:
        return f"Escaped defects are not forecast, because {why}."
    if fell_back:
        return (
            "The goal is a share of the faults found, in place of the requested limit on escaped "
            f"defects. The usual number of those cannot be worked out, because {why}."
        )
    return (
        f"Escaped defects cannot be forecast, because {why}. To be cautious, the goal counts every "
        "residual fault as an escaped defect."
    )
