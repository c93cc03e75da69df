"""One line on the single models: how many fit, and why they differ from the headline."""

from srgm_report.tasks.assess import Assessment, Estimates
from srgm_report.tasks.report.wording import formatting as fmt

_CHECK = "the Kolmogorov-Smirnov check"


def in_one_line(assessment: Assessment) -> str:
    found, headline = assessment.engineering, assessment.headline
    count, every = len(found.passing), len(found.fits)
    if not any(each.ks for each in found.fits):
        return f"There is too little data to fit a model, and so for {_CHECK}."
    if not count:
        allows = ", which the forecast allows for" if headline.answer else ""
        return (
            f"None of the {every} models passes {_CHECK}: the counts swing more than any one "
            f"curve does{allows}."
        )
    passes = f"{count} of {every} models pass{'es' * (count == 1)} {_CHECK}"
    if headline.steady:
        return f"{passes}, but only by drawing a nearly straight line, which shows no total."
    if (left := found.left) is None:
        return f"{passes}, but {'it sees no' if count == 1 else 'none sees an'} end to the faults."
    with_total = sum(each.fit.residual_faults is not None for each in found.passing)
    who = "They" if with_total == count else f"The {with_total} with a total"
    if with_total == 1:
        who = "It" if count == 1 else "The one with a total"
    figure = fmt.with_span(left) if left.low < left.high else fmt.estimate(left.median)
    text = f"{passes}. {who} leave{'s' * (with_total == 1)} {figure} to find"
    if headline.answer is None:
        return f"{text}, which is too early to trust."
    return f"{text}{_why_far_off(assessment, headline.answer)}."


def _why_far_off(assessment: Assessment, answer: Estimates) -> str:
    side = assessment.engineering.far_off
    if side is None:
        return ""
    if answer.lined_up or answer.rests_on_earlier:
        why = "fits know nothing of earlier releases"
    elif side == "below":
        why = "fits take a quiet spell for the end"
    else:
        why = "fitted curves run on longer than real releases do"
    return f": far {'fewer' if side == 'below' else 'more'}, since {why}"
