"""What is on record: the waivers, and the decision on which a release shipped."""

from collections.abc import Iterator
from itertools import groupby

from srgm_report.tasks.criteria.decision import Decision, Shipment
from srgm_report.tasks.criteria.wording.headlines import headline
from srgm_report.tasks.criteria.wording.terms import subject, what_is_waived
from srgm_report.tasks.text import day, joined, shortened, some

_MOST_NAMED = 6


def waivers(decision: Decision) -> Iterator[str]:
    """Say who waived what, when and why. Waivers that were given together share a sentence."""
    for has_expired in (False, True):
        pairs = sorted(
            ((w, c) for c in decision.criteria for w in (c.lapsed if has_expired else c.waivers)),
            key=lambda pair: pair[0].at,
        )
        for _, group in groupby(pairs, key=lambda pair: pair[0].at):
            together = list(group)
            first = together[0][0]
            what = some((w.defect or subject(c) for w, c in together), _MOST_NAMED)
            given = f"by {shortened(first.by)} on {day(first.at.date())}: “{first.reason}”"
            if has_expired:
                expired = f"The waiver of {what} has expired, because the situation got worse."
                yield f"{expired} It was given {given}"
            else:
                yield f"Waived: {what}, {given}"


def shipped_title(shipment: Shipment) -> str:
    shipped, decision = f"Shipped on {day(shipment.day)}", shipment.decision
    if not (decision and shipment.as_of):
        return shipped
    if decision.go:
        return f"{shipped}, on a go{' with waivers' if decision.waived else ''}"
    return f"{shipped}, on a no-go"


def shipped_on(shipment: Shipment) -> str:
    """Describe the decision that stood when the release shipped, and any reason that was given."""
    decision = shipment.decision
    if decision is None:
        said = "No decision is on record."
    elif shipment.as_of is None:
        was = headline(decision, past=True)
        said = f"No decision is on record. The data of that day would have given “{was}”."
    else:
        was = headline(decision, past=True)
        said = f"The report as of {day(shipment.as_of)} gave the decision “{was}”."
    return f"{said} The reason for shipping was: “{shipment.reason}”" if shipment.reason else said


def in_review(shipment: Shipment) -> str:
    """Say whether a release shipped on a go, and what was waived for it."""
    if not ((decision := shipment.decision) and shipment.as_of):
        return "No decision or waiver is on record."
    waived = [what_is_waived(each) for each in decision.criteria if each.waivers]
    on = "a go" if decision.go else "a no-go"
    return f"It shipped on {on}, with {joined(waived) or 'nothing'} waived."
