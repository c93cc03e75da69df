"""GitHub's and GitLab's Releases, which have the day on which each really shipped."""

import re

from srgm_report.tasks.pull.paging import Item, by_link
from srgm_report.tasks.pull.session import RefusalError, Session

_GITHUB_LIMIT = re.compile(r"only the first \d+ results", re.I)  # 1,000, or at times 10,000


def collect_releases(
    session: Session, path: str, *, keep_base_url: bool = False, first_issue: str = ""
) -> None:
    """`first_issue` is the creation time of the oldest issue, in ISO 8601."""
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
                    f"has only the newest {len(releases):,} Releases, because GitHub serves no "
                    "more. Earlier ship dates come from milestones, or are missing. Add or "
                    "correct them with srgm ship."
                )
        elif error.status in (403, 404):
            session.notes.append(
                "has its ship dates from milestones, which may be off, since the token may not "
                "read the Releases. Let it read the repository's contents."
            )
        else:
            raise
    session.versions += releases
