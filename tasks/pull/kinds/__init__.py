"""Each kind of tracker has one module. docs/pulling.md lists their queries and API versions."""

from collections.abc import Callable, Iterator

from srgm_report.tasks.pull.issue import Issue
from srgm_report.tasks.pull.kinds import azure_devops, bugzilla, github, gitlab, jira, redmine
from srgm_report.tasks.pull.session import Session

TRACKERS: dict[str, Callable[[Session], Iterator[Issue]]] = {
    "jira-cloud": jira.cloud_issues,
    "jira-server": jira.server_issues,
    "github": github.issues,
    "gitlab": gitlab.issues,
    "azure-devops": azure_devops.issues,
    "bugzilla": bugzilla.issues,
    "redmine": redmine.issues,
}
