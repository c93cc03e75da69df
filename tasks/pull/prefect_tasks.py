"""The pull stage as a Prefect task."""

from srgm_report.tasks.as_prefect_task import announce, stage
from srgm_report.tasks.pull.pulling import pull
from srgm_report.tasks.settings import Project
from srgm_report.tasks.text import plural


@stage("pull")
def pull_from_source(project: Project) -> None:
    pulled = pull(project)
    announce(f"Pulled {plural(pulled.issues, 'issue')} into {pulled.path.name}")
