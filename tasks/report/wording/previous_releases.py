"""The previous releases that a chart shows, and why any recent ones are missing."""

from collections import defaultdict

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.report.wording.escapes import escapes_of, no_longer_exported
from srgm_report.tasks.text import joined, plural, shortened, some

_MOST_NAMED = 5
_WHY_NOT = {
    "pinned": "a pinned model does not use previous releases",
    "no ship date": "no ship date is known",
    "too small": "too few defects",
    "overlaps": "testing began after this release's",
}


def caption(assessment: Assessment) -> str:
    shown, shipping = assessment.earlier, assessment.shipping
    drawn, reasons = list(shown.drawn), defaultdict(list)
    record = ""
    if shown.is_aligned and shipping and (last := shipping.last_escapes):
        drawn = [each.version for each in shipping.shown if each.escapes is not None]
        ends = dict.fromkeys(f"{count:,}" for count in (min(last), max(last)))
        severities = assessment.settings.goal.severities
        record = f", which had {' to '.join(ends)} {escapes_of(severities)}"
        # The goal's severities may have been changed since this release shipped.
        if shipping.own and shipping.own.severities and not severities:
            record += " of any severity"
        unseen = no_longer_exported(assessment)
        young = f"shipped less than {plural(shipping.weeks, 'week')} ago"
        for name in shown.drawn:
            if name not in drawn:
                reasons["no longer in the export" if name in unseen else young].append(name)
    for name, reason in shown.left_out.items():
        reasons[_WHY_NOT[reason]].append(name)
    sentences = [f"This release is compared with {_names(drawn)}{record}."] if drawn else []
    if reasons:
        parts = (f"{_names(names)} ({why})" for why, names in reasons.items())
        sentences.append(f"{'Those figures leave' if record else 'It leaves'} out {joined(parts)}.")
    return " ".join(sentences)


def _names(versions: list[str]) -> str:
    return some((shortened(version, 20) for version in versions), _MOST_NAMED)
