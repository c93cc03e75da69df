"""The stages from the series to the release policy, as Prefect tasks."""

from collections.abc import Sequence

from srgm_models import Fit
from srgm_report.tasks.as_prefect_task import announce, stage
from srgm_report.tasks.assess.assessment import Assessment, assess
from srgm_report.tasks.assess.inputs.preparing import Inputs, prepare
from srgm_report.tasks.assess.models import fits
from srgm_report.tasks.criteria import wording
from srgm_report.tasks.history import Edition, history_for_report
from srgm_report.tasks.series import Series
from srgm_report.tasks.settings import Project


@stage("prepare")
def prepare_inputs(
    project: Project, series: Series, unread: Sequence[str]
) -> tuple[Inputs, Edition]:
    memory, edition = history_for_report(project, series, unread)
    return prepare(series, project.settings, memory), edition


@stage("fit")
def fit_models(inputs: Inputs) -> list[Fit]:
    fitted = fits.fit_models(inputs)
    announce(f"Fitted {sum(bool(result.model) for result in fitted)} of {len(fitted)} models")
    return fitted


@stage("fit check")
def check_fits(inputs: Inputs, fitted: list[Fit]) -> list[fits.CheckedFit]:
    checked = fits.check_fits(inputs, fitted)
    passed = sum(not check.ks.rejected for check in checked if check.ks)
    announce(f"Checked the fits: {passed} pass the Kolmogorov-Smirnov test")
    return checked


@stage("release policy")
def recommend_release(
    inputs: Inputs, checked: list[fits.CheckedFit], edition: Edition
) -> Assessment:
    assessment = assess(inputs, checked, edition)
    headline = assessment.headline
    standing = wording.standing(headline.status, assessment.decision, is_due=headline.is_due)
    announce(f"Applied the release policy: {standing}")
    return assessment
