"""The pull and ingest stages as Prefect tasks."""

from pathlib import Path

from srgm_report.tasks.as_prefect_task import announce, stage
from srgm_report.tasks.intake.project_series import stored_series
from srgm_report.tasks.intake.pulls import pull_and_record
from srgm_report.tasks.intake.taking import Intake, import_inbox
from srgm_report.tasks.series import Series
from srgm_report.tasks.settings import Project
from srgm_report.tasks.text import plural


@stage("pull", retry_after=(3, 15))
def pull_from_source(project: Project) -> Path:
    path, issues = pull_and_record(project)
    announce(f"Pulled {plural(issues, 'issue')} into {path.name}")
    return path


@stage("ingest")
def ingest_new_exports(project: Project, pulled: Path | None) -> tuple[Series, Intake]:
    """Import the inbox's new files, and return the resulting series and the intake.

    The `pulled` file is read from the inbox like any other. It is a parameter only so that
    Prefect's UI shows the dependency on the pull.
    """
    intake = import_inbox(project)
    series = stored_series(project, intake)
    announce(
        f"Read {plural(len(intake.imported) + intake.results, 'new file')}, "
        f"{len(intake.held)} held: {plural(series.counted, 'defect')} in "
        f"{plural(len(series.periods), series.unit)}"
    )
    return series, intake
