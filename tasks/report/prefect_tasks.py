"""The render stage as a Prefect task."""

import re

from prefect.artifacts import create_markdown_artifact

from srgm_report.tasks.as_prefect_task import announce, stage
from srgm_report.tasks.assess import Assessment
from srgm_report.tasks.history import report_folder_name, store_report
from srgm_report.tasks.report.index import write_index
from srgm_report.tasks.report.rendering import Report, render
from srgm_report.tasks.settings import Project


@stage("render")
def render_report(project: Project, assessment: Assessment, *, dry_run: bool) -> Report:
    series = assessment.series
    name = report_folder_name(series.as_of, assessment.now.week, series.shipped)
    report = render(assessment, project.reports / ("dry-run" if dry_run else name))
    if not dry_run:
        store_report(project.database, report.edition, report.figures, report.decision)
        write_index(project, report)
    create_markdown_artifact(
        _markdown(report), key=project.slug, description=_literal(report.summary.title)
    )
    announce(f"Rendered {report.pdf.relative_to(project.folder)}")
    return report


def _markdown(report: Report) -> str:
    summary = report.summary
    facts = {
        "Project": f"{summary.subject}, as of {summary.as_of}",
        "Status": summary.standing,
        **summary.facts,
        "Report": str(report.pdf),
    }
    criteria = [(row.label, row.limit, row.actual, row.state) for row in summary.criteria]
    table = [("Criterion", "Limit", "Actual", "State"), ("---",) * 4, *criteria]
    notes = [*summary.waivers, *(f"Warning: {text}" for text in summary.warnings)]
    return "\n\n".join(
        [
            f"# {_literal(summary.title)}",
            _literal(summary.reason),
            "\n".join(f"| {' | '.join(map(_literal, row))} |" for row in table),
            f"![The chart of page one]({report.curve})",
            "\n".join(f"- **{label}:** {_literal(text)}" for label, text in facts.items()),
            *map(_literal, notes),
        ]
    )


def _literal(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&|~!]", lambda found: f"&#{ord(found[0])};", text)
