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
        **summary.facts,
        "Report": str(report.pdf),
    }
    lines = [f"# {_literal(summary.title)}", "", _literal(summary.reason), ""]
    lines += [f"- {_literal(str(line))}" for line in (*summary.obstacles, *summary.waivers)]
    lines += [f"- **{label}:** {_literal(text)}" for label, text in facts.items()]
    return "\n".join(lines + [f"- **Warning:** {_literal(text)}" for text in summary.warnings])


def _literal(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&|~!]", lambda found: f"&#{ord(found[0])};", text)
