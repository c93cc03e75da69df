"""A report's few main figures, for setting reports side by side."""

from srgm_models import Range
from srgm_report.tasks.criteria import wording
from srgm_report.tasks.history import StoredMoment, StoredRange, StoredReport
from srgm_report.tasks.report.wording import formatting as fmt


def key_figures(report: StoredReport) -> dict[str, str]:
    """Return the figures by label. A figure that the report did not give is a dash."""
    confidence = report.goal.get("confidence", 0.9)
    chance = report.planned_probability
    return {
        "As of": _when(report.when),
        "Release": report.version or fmt.NONE,
        "Status": _status(report),
        "Verdict": _verdict(report),
        "Decision": _decision(report),
        "Defects found": f"{report.counted:,}",
        "Residual faults": _with_span(report.remaining),
        "Escaped defects": _with_span(report.escapes),
        "Planned release": _when(report.planned),
        "Probability of meeting the plan": fmt.NONE
        if chance is None
        else fmt.chance(chance, confidence),
        "Not before": _stop(report, report.not_before),
        "Likely stop": _stop(report, report.likely),
        "Recommended stop": _stop(report, report.recommended),
    }


def _stop(report: StoredReport, moment: StoredMoment) -> str:
    """The report's own date would read as advice to stop, so it is shown only for a stop."""
    is_today = moment.day == report.when.day if moment.day else moment.week == report.when.week
    return fmt.NONE if report.shipped or (is_today and report.verdict != "stop") else _when(moment)


def _verdict(report: StoredReport) -> str:
    if report.shipped:
        return f"Shipped on {fmt.day(report.shipped)}"
    return wording.verdict_title(
        report.verdict, report.decision, is_unconfirmed=report.is_unconfirmed
    )


def _status(report: StoredReport) -> str:
    status = "shipped" if report.shipped else report.status
    return wording.standing(status, report.decision, is_due=report.is_due) or fmt.NONE


def _decision(report: StoredReport) -> str:
    """Until go or no go is due, the status stands in its place."""
    decision = report.decision if report.is_due or report.shipped else None
    return wording.headline(decision, past=bool(report.shipped)) if decision else fmt.NONE


def _when(moment: StoredMoment) -> str:
    if moment.day:
        return fmt.day(moment.day)
    return fmt.NONE if moment.week is None else f"week {moment.week}"


def _with_span(values: StoredRange | None) -> str:
    return fmt.with_span(Range(*values) if values else None)
