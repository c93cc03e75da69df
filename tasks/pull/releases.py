"""Read GitHub and GitLab Releases, which record the actual ship dates."""

import re

from srgm_report.tasks.pull.paging import Item, by_link
from srgm_report.tasks.pull.session import RefusalError, Session

# GitHub's limit is 1,000 results, or sometimes 10,000.
_GITHUB_LIMIT = re.compile(r"only the first \d+ results", re.I)


def collect_releases(
    session: Session, path: str, *, keep_base_url: bool = False, first_issue: str = ""
) -> None:
    """Add the Releases to `session.versions`, with a warning if some could not be read.

    `first_issue` is the creation time of the oldest issue, in ISO 8601.
    """
    releases: list[Item] = []
    try:
        first = session.get(path, {"per_page": 100})
        for release in by_link(session, first, keep_base_url=keep_base_url):
            releases.append(release)
    except RefusalError as error:
        if _GITHUB_LIMIT.search(str(error)):
            oldest = min(filter(None, (each.get("published_at") for each in releases)), default="")
            # Releases that shipped before the first issue have no defects to analyse.
            if not oldest or first_issue < oldest:
                session.notes.append(
                    f"contains only the newest {len(releases):,} Releases, because GitHub returns "
                    "no more than that. Earlier ship dates come from milestones, or are missing. "
                    "Add or correct them with `srgm ship`."
                )
        elif error.status in (403, 404):
            session.notes.append(
                "uses milestone dates as ship dates, because the token is not allowed to read "
                "the Releases. Those dates may be inaccurate. Give the token read access to the "
                "repository's contents."
            )
        else:
            raise
    session.versions += releases
