"""What the report could add if it had more data. It says so once, in one place."""

from collections.abc import Iterator

from srgm_report.tasks.assess import Assessment


def more_data(assessment: Assessment) -> str:
    return "" if assessment.series.shipped else " ".join(_additions(assessment))


def unchecked_blockers(assessment: Assessment) -> str:
    if all(each.applies for each in assessment.decision.criteria):
        return ""
    return "Open blockers were not checked, because the data lacks severities or statuses."


def _additions(assessment: Assessment) -> Iterator[str]:
    series, decision = assessment.series, assessment.decision
    is_in_headline = decision.go and decision.earns_stop and not assessment.headline.steady
    if unchecked_blockers(assessment) and not is_in_headline:
        yield "Each defect's severity and status would allow a check for open blockers."
    if series.is_continuous or assessment.headline.steady:
        return
    if not any(release.shipped for release in series.earlier):
        what = "ship dates" if series.earlier else "defects and ship dates"
        yield (
            f"The {what} of previous releases would narrow the estimate, and give a forecast of "
            "the defects that users will report."
        )
    if assessment.testing is None:
        yield "A record of test effort would show whether testing has continued as usual."
    if assessment.open_defects and not series.contents.closings_since:
        yield "Closing dates would give a forecast of the open defects."
