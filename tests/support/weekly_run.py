"""Run the weekly flow's stages in process, without Prefect, fits, replays or page rendering."""

from unittest.mock import patch

from srgm_report.tasks.assess import assess, prepare
from srgm_report.tasks.assess.replays import track_record
from srgm_report.tasks.deliver.board import mail_board
from srgm_report.tasks.deliver.notices import post_to_chat, report_findings, report_on_exports
from srgm_report.tasks.history import history_for_report, recorded, store_report
from srgm_report.tasks.intake import import_inbox, stored_series
from srgm_report.tasks.report import render, rendering
from srgm_report.tasks.report.index import write_index


def run(project):
    with recorded(project, "manual"):
        intake = import_inbox(project)
        series = stored_series(project, intake)
        report_on_exports(project, series, intake)
        memory, edition = history_for_report(project, series, intake.unread)
        with patch.object(track_record, "replay", return_value=()):
            assessment = assess(prepare(series, project.settings, memory), [], edition)
        report_findings(project, assessment)
        # Drawing would take most of the time, and the tests of rendering cover it.
        with (
            patch.object(rendering._Document, "html", return_value="<p>A report"),
            patch.object(rendering, "draw_charts", return_value={"growth": ""}),
        ):
            report = render(assessment, project.reports / str(series.as_of))
        store_report(project.database, report.edition, report.figures, report.decision)
        write_index(project, report)
        mail_board(project, report, {"manual"})
        post_to_chat(project, report)
    return report
