"""Sentences on the single models: which fits best, and why their estimates differ."""

from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.report.wording import formatting as fmt

_TEST = "the Kolmogorov-Smirnov test"
_NEGLIGIBLE = 0.05


def best_fit(assessment: Assessment) -> str:
    """Return the caption of the growth curve."""
    found = assessment.engineering
    if not any(each.ks for each in found.fits):
        return "There is too little data to fit a growth model."
    if not ((best := found.best) and (ks := best.checked.ks)):
        meaning = "The weekly counts vary more than any one smooth curve can explain"
        if assessment.headline.estimates:
            meaning += ". The forecast allows for such variation, so it remains usable"
        return f"None of the {len(found.fits)} models passes {_TEST}, so none is drawn. {meaning}."
    p_value = f"(p = {fmt.statistic(ks.p_value, 2)})"
    if found.pinned:
        result = "It fails" if ks.rejected else "It passes"
        return (
            f"The fitted curve is the {best.model} model, the only one that the settings allow the "
            f"forecast to use. {result} {_TEST} {p_value}."
        )
    rank = "which fits best" if best.checked is found.passing[0] else "one of the best fits"
    passing, others = len(found.passing) - 1, len(found.fits) - 1
    if not passing:
        result = f"It is the only one of the {others + 1} models that passes {_TEST} {p_value}."
    elif passing == others:
        result = f"It passes {_TEST} {p_value}, as do all the other {others} models."
    else:
        also = f"as {'does' if passing == 1 else 'do'} {passing} of the other {others} models"
        result = f"It passes {_TEST} {p_value}, {also}."
    return f"The fitted curve is the {best.model} model, {rank}. {result}"


def single_estimates(assessment: Assessment) -> str:
    """Compare the single models' residual faults with the forecast, for the engineer."""
    found, estimates = assessment.engineering, assessment.headline.estimates
    if not found.passing:
        return ""
    if assessment.headline.steady:
        return "The models pass the test only as nearly straight lines, which imply no total."
    if (fitted := found.fitted_residual) is None:
        return (
            "No model that passes gives a usable total number of faults, because the "
            "fitted curves do not level off."
        )
    count = sum(each.fit.residual_faults is not None for each in found.sensible.values())
    figure = fmt.span(fitted) if fitted.low < fitted.high else fmt.estimate(fitted.median)
    figure += " residual fault" if figure == "1" else " residual faults"
    if count == 1:
        text = f"The one finite-fault model that fits sensibly estimates {figure}."
    else:
        text = f"The {count} finite-fault models that fit sensibly estimate {figure}."
    if fitted.low < fitted.high:
        text += " They agree on the past, but assume different shapes for the rest of the curve."
    if estimates is None:
        return f"{text} It is too early to rely on such estimates."
    return f"{text} {_against_the_forecast(assessment)}"


def curve_weights(assessment: Assessment) -> dict[str, float]:
    """Return each curve's share in the forecast, or nothing if the shares are all negligible."""
    weights = assessment.headline.weights
    shares = {
        curve.model: sum(weights.get(name, 0) for name in (curve.model, *curve.equivalents))
        for curve in assessment.engineering.ranked
    }
    return shares if assessment.headline.estimates and sum(shares.values()) >= _NEGLIGIBLE else {}


def _against_the_forecast(assessment: Assessment) -> str:
    estimates, side = assessment.headline.estimates, assessment.engineering.far_off
    assert estimates
    forecast = f"The forecast on page one, about {fmt.estimate(estimates.remaining.median)},"
    if pinned := assessment.engineering.pinned:
        return f"{forecast} uses only the {pinned.model} model, allowing for its uncertainty."
    if side is None:
        return f"{forecast} allows for the uncertainty about that shape."
    if estimates.lined_up or estimates.relies_on_previous_releases:
        why = "it also uses the previous releases"
    elif side == "below":
        why = "a single fit tends to mistake a few quiet weeks for the end of the faults"
    else:
        why = "fitted curves tend to run on for longer than real releases do"
    return f"{forecast} is much {'higher' if side == 'below' else 'lower'}, because {why}."
