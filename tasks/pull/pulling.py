"""Write all of a tracker's issues to one dated file, or write nothing if the pull fails."""

import json
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo

from srgm_report.tasks.credentials import secret
from srgm_report.tasks.deadline import within
from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.files import write_together
from srgm_report.tasks.ingest import LONGEST_TITLE, PULL_MARK, ship_dates_in
from srgm_report.tasks.pull.issue import Issue
from srgm_report.tasks.pull.kinds import TRACKERS
from srgm_report.tasks.pull.session import open_session
from srgm_report.tasks.settings import Project, Source
from srgm_report.tasks.text import shortened

TOKEN_VARIABLE = "SRGM_SOURCE_TOKEN"

# A pull may fall slightly short of the tracker's total, because issues can be deleted during the
# pull and some totals are approximate.
_MAX_MISSING, _MAX_MISSING_SHARE = 2, 0.01
_GRACE_SECONDS = 10  # This gives a database time to report its own query timeout.
# The file is written atomically, so it is backdated to spare the next run the wait for new files.
_BACKDATE_SECONDS = 10


@dataclass(frozen=True)
class Pulled:
    path: Path
    issues: int
    titles: Mapping[str, str]  # by issue id; empty unless report.titles is set


def pull(project: Project) -> Pulled:
    if (source := project.settings.source) is None:
        raise InputError(
            f"The settings of {project.folder} have no [source] section. Add one to say which "
            "tracker to pull from."
        )
    day, titles = project.today(), dict[str, str]()
    try:
        lines, metadata = _fetch(project, source, titles)
    except SrgmError as error:
        raise (InputError if isinstance(error, InputError) else SrgmError)(
            f"The pull from {source.kind} failed, so no file was written. {error}"
        ) from None
    issues = ",\n".join(lines)

    def content(number: int) -> bytes:
        # The number keeps a pull that reverts the previous one from being taken for a duplicate of
        # an earlier file.
        head = f'"{day}", "source": "{source.kind}", '
        if number > 1:
            head += f'"pull": {number}, '
        head += "".join(
            f'"{name}": {json.dumps(each)}, ' for name, each in metadata.items() if each
        )
        return PULL_MARK + f'{head}"issues": [\n{issues}\n]}}\n'.encode()

    def path_of(number: int) -> Path:
        suffix = f"_{number}" if number > 1 else ""
        return project.inbox / f"pull-{day}{suffix}.json"

    # Files in the inbox never change, so a second pull on one day gets a name of its own.
    number = next(number for number in count(1) if not path_of(number).exists())
    if number > 1 and path_of(number - 1).read_bytes() == content(number - 1):
        return Pulled(path_of(number - 1), len(lines), titles)
    path = path_of(number)
    write_together(project.inbox, {path.name: content(number)})
    os.utime(path, (time.time() - _BACKDATE_SECONDS,) * 2)
    return Pulled(path, len(lines), titles)


def has_pulled_today(project: Project) -> bool:
    return any(project.inbox.glob(f"pull-{project.today()}*.json"))


def _fetch(
    project: Project, source: Source, titles: dict[str, str]
) -> tuple[list[str], dict[str, object]]:
    """Return each issue as a line of JSON, and the file's metadata. Add the titles to `titles`."""

    def without_titles(issues: Iterable[Issue]) -> Iterator[Issue]:
        for issue in issues:
            if (title := issue.pop("title", None)) and project.settings.report.titles:
                titles[str(issue["key"])] = shortened(str(title), LONGEST_TITLE)
            yield issue

    token = secret(source.token_variable or TOKEN_VARIABLE, source.token_block)
    if source.token_variable and not token:
        raise InputError(
            f"The environment variable {source.token_variable}, which source.token_variable "
            "names, is not set."
        )
    if source.kind == "sql":
        # SQLAlchemy is slow to import, so it is loaded only when it is needed.
        from srgm_report.tasks.pull.kinds import sql

        rows = without_titles(sql.issues(project, source, token))
        try:
            return within(
                60 * source.minutes + _GRACE_SECONDS, lambda: _encode_all(rows, lambda: None)
            ), {}
        except TimeoutError:
            raise SrgmError(
                "The database did not answer within the time limit. Narrow source.query or raise "
                "source.minutes."
            ) from None
    with open_session(project.settings, source, token and token.strip()) as session:
        try:
            issues = without_titles(session.chosen.checked(TRACKERS[source.kind](session)))
            lines, zone = (
                _encode_all(issues, lambda: session.total),
                ZoneInfo(project.settings.timezone),
            )
            releases = [
                {"name": name, "releaseDate": str(day), "released": status == "listed"}
                for name, day, status, _ in ship_dates_in(session.versions, zone, session.projects)
            ]
            return lines, {"releases": releases, "notes": [*session.notes, *session.chosen.notes()]}
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise SrgmError(
                f"The reply is not what that kind of tracker sends ({type(error).__name__}). "
                "Check source.kind and source.url."
            ) from None


def _encode_all(issues: Iterable[Issue], total: Callable[[], int | None]) -> list[str]:
    """Return one JSON line per issue. Raise an error if there are none or too few."""
    encode = json.JSONEncoder().encode
    lines = {issue["key"]: encode(issue) for issue in issues}
    if not lines:
        raise InputError(
            "There are no issues for this query. Check source.query, and check that the token "
            "has permission to read the issues."
        )
    if (expected := total() or 0) - len(lines) > max(_MAX_MISSING, _MAX_MISSING_SHARE * expected):
        raise SrgmError(
            f"The tracker reports {expected:,} issues, but sent only {len(lines):,}. Try the pull "
            "again."
        )
    return list(lines.values())
