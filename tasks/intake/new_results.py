"""Imports new test results into the history. Unchanged files are not opened again."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from srgm_report.tasks.history import (
    SeenPath,
    drop_paths,
    load_test_names,
    note_path,
    seen_paths,
    store_results,
    store_test_names,
    transaction,
)
from srgm_report.tasks.intake.inbox import Listing
from srgm_report.tasks.results import (
    LogBuilder,
    ResultFile,
    Unread,
    candidates_in,
    read_paths,
    read_results,
)
from srgm_report.tasks.settings import Project
from srgm_report.tasks.text import one_line


class _File(NamedTuple):
    path: Path
    seen: SeenPath


def list_results(project: Project) -> Listing:
    return {file.path: file.seen[:2] for file in _files(project, ()).values()}


def take_results(project: Project, in_inbox: Iterable[Path] = ()) -> int:
    """Import new files from the results folder and `in_inbox`, and return how many there were.

    A file that could not be read is tried again in each run.
    """
    builder, count = None, 0
    with transaction(project.database) as connection:
        before = seen_paths(connection)
        files = _files(project, in_inbox)
        drop_paths(connection, before.keys() - files.keys())
        for name in (name for name in files if _is_new(name, files, before) or before[name].unread):
            builder = builder or LogBuilder(_zone(project), load_test_names(connection))
            path, seen = files[name]
            is_in_inbox = name.startswith(f"{project.inbox.name}/")
            hashes, unread = list[str](), list[Unread]()
            for file in read_results(path, name, project.settings, is_named=is_in_inbox):
                if isinstance(file, Unread):
                    unread.append(file)
                    continue
                hashes.append(file.sha256)
                # Touching or restoring a file does not make its results newer.
                if name not in before or file.sha256 not in before[name].hashes:
                    store_results(connection, name, *builder.pack(file))
                    count += 1
            note_path(connection, name, seen._replace(hashes=hashes, unread=unread))
        store_test_names(connection, builder.names if builder else ())
    return count


def try_results(copy: Project, paths: Iterable[Path]) -> None:
    """Add the results in these files, folders and zip files to a copy of the history."""
    with transaction(copy.database) as connection:
        builder = LogBuilder(_zone(copy), load_test_names(connection))
        for file in read_paths(paths, copy.settings):
            if isinstance(file, ResultFile):
                store_results(connection, file.name, *builder.pack(file))
            else:
                note_path(connection, file.name, SeenPath(0, 0, unread=[file]))
        store_test_names(connection, builder.names)


def waiting_results(project: Project) -> list[str]:
    """Return the files added or changed since the last run, and unreadable ones now removed."""
    with transaction(project.database) as connection:
        before = seen_paths(connection)
    in_inbox = [
        project.folder / name for name in before if name.startswith(f"{project.inbox.name}/")
    ]
    files = _files(project, in_inbox)
    gone = [name for name, seen in before.items() if seen.unread and name not in files]
    return [*(name for name in files if _is_new(name, files, before)), *gone]


def _files(project: Project, in_inbox: Iterable[Path]) -> dict[str, _File]:
    """Return the candidate result files, keyed by their paths within the project."""
    names = [f"{project.results.name}/{name}" for name in candidates_in(project.results)]
    files = {}
    for name in (*names, *(f"{project.inbox.name}/{path.name}" for path in in_inbox)):
        path = project.folder / name
        try:
            status = path.stat()
            files[one_line(name)] = _File(path, SeenPath(status.st_size, status.st_mtime_ns))
        except OSError as error:
            # Keep the file so that reading it reports the error, unless it was just renamed.
            if not isinstance(error, FileNotFoundError) or path.is_symlink():
                files[one_line(name)] = _File(path, SeenPath(0, 0))
    return files


def _is_new(name: str, files: Mapping[str, _File], before: Mapping[str, SeenPath]) -> bool:
    return name not in before or before[name][:2] != files[name].seen[:2]


def _zone(project: Project) -> ZoneInfo:
    return ZoneInfo(project.settings.timezone)
