"""Records a project's runs, so that missed or failed runs can be repeated."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from srgm_report.tasks.errors import UndeliveredError, describe
from srgm_report.tasks.history.database import transaction
from srgm_report.tasks.history.exports import newest_export
from srgm_report.tasks.settings import Project

Trigger = Literal["manual", "schedule", "export"]

KILLED = "the run was killed before it ended, as by a lack of memory or a restart."
REQUESTED = "the owner changed the history; a run is due."


class PastRun(NamedTuple):
    number: int
    trigger: Trigger
    started: str
    succeeded: bool
    flow_run: str | None
    outcome: str | None  # None until the run has ended


@dataclass(frozen=True)
class PendingWork:
    last_success: int  # the number of the last run that succeeded, or 0
    unfinished: tuple[Trigger, ...]  # the triggers of the runs since then
    missed_schedule: bool


@contextmanager
def recorded(
    project: Project, trigger: Trigger, flow_run: str | None = None
) -> Iterator[list[str]]:
    """Record a run, and yield a list to which the caller adds the text of its outcome.

    A run that cannot write to disk may be unable to record its failure. It therefore creates an
    empty marker file, which needs no space, and removes it once the report is complete.
    """
    project.unfinished_run.touch()
    with transaction(project.database) as connection:
        number = connection.execute(
            "INSERT INTO runs (trigger, started, succeeded, flow_run) VALUES (?, ?, 0, ?)",
            [trigger, datetime.now(UTC).isoformat(), flow_run],
        ).lastrowid
    words: list[str] = []
    try:
        yield words
    except Exception as error:
        _end(project, number, f"failed: {describe(error)}")
        if isinstance(error, UndeliveredError):
            project.unfinished_run.unlink()
        raise
    except BaseException:  # Ctrl-C or SIGTERM
        _end(project, number, "stopped before it ended; the next run makes up for it.")
        raise
    _end(project, number, " ".join(words) or "succeeded", succeeded=True)
    project.unfinished_run.unlink()


def _end(project: Project, number: int | None, outcome: str, succeeded: bool = False) -> None:
    with transaction(project.database) as connection:
        connection.execute(
            "UPDATE runs SET succeeded = ?, outcome = ? WHERE number = ?",
            [succeeded, outcome, number],
        )


def request_run(connection: sqlite3.Connection) -> None:
    """Record a pending run, so that a watcher starts a run that mails its report."""
    connection.execute(
        "INSERT INTO runs (trigger, started, succeeded, outcome) VALUES (?, ?, 0, ?)",
        ["manual", datetime.now(UTC).isoformat(), REQUESTED],
    )


def end_killed_runs(project: Project) -> list[PastRun]:
    """Mark all unfinished runs as killed, and return them.

    The caller must hold the project's lock, which guarantees that none of them is still running.
    """
    killed = [run for run in past_runs(project) if run.outcome is None]
    for run in killed:
        _end(project, run.number, f"failed: {KILLED}")
    return killed


def past_runs(project: Project, after: int = 0) -> list[PastRun]:
    with transaction(project.database) as connection:
        query = f"SELECT {', '.join(PastRun._fields)} FROM runs WHERE number > ? ORDER BY number"
        rows = connection.execute(query, [after])
        return [PastRun(*row) for row in rows]


def pending_work(project: Project) -> PendingWork:
    runs = past_runs(project)
    last_success = max((run.number for run in runs if run.succeeded), default=0)
    starts = [run.started for run in runs if run.trigger != "export"]
    since = starts[-1] if starts else runs[0].started if runs else None
    return PendingWork(
        last_success,
        tuple(run.trigger for run in runs if run.number > last_success),
        since is not None and project.next_run(datetime.fromisoformat(since)) <= datetime.now(UTC),
    )


def record_deployment(project: Project, name: str) -> None:
    with transaction(project.database) as connection:
        connection.execute(
            "INSERT OR REPLACE INTO deployments VALUES (?, ?)", [name, str(project.folder)]
        )


def former_deployments(project: Project) -> list[str]:
    """Return the names under which this project has been deployed, in this folder or another."""
    with transaction(project.database) as connection:
        return [name for name, _ in connection.execute("SELECT * FROM deployments")]


def record_pull(project: Project, *, failed: bool) -> None:
    newest, _ = newest_export(project.database) or ("", None)
    with transaction(project.database) as connection:
        connection.execute("DELETE FROM failed_pull")
        if failed:
            connection.execute("INSERT INTO failed_pull VALUES (?)", [newest])


def last_pull_failed(project: Project) -> bool:
    """Return whether the last pull failed and no newer export has arrived by any other means."""
    newest, _ = newest_export(project.database) or ("", None)
    with transaction(project.database) as connection:
        failed = connection.execute("SELECT 1 FROM failed_pull WHERE newest_export = ?", [newest])
        return project.settings.source is not None and failed.fetchone() is not None
