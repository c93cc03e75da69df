"""Find test results in files, folders and zip files, subject to size limits."""

import hashlib
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from stat import S_ISDIR, S_ISREG
from typing import IO, Any
from zoneinfo import ZoneInfo

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.files import is_temporary
from srgm_report.tasks.results.formats.junit import TESTNG_COMMENT
from srgm_report.tasks.results.outcomes import ResultFile, Unread
from srgm_report.tasks.results.reader import (
    HEAD_BYTES,
    TESTNG,
    is_companion,
    is_from_a_runner,
    is_from_testers,
    is_streamed,
    read_contents,
    root_of,
)
from srgm_report.tasks.settings import Settings
from srgm_report.tasks.text import one_line

# Only XML is streamed, so other formats have a lower limit.
MAX_XML_BYTES, MAX_OTHER_BYTES = 256 << 20, 32 << 20
MAX_UNPACKED_BYTES, MAX_MEMBERS = 1 << 30, 50_000
# Only content that unpacks to a small size may exceed the compression ratio.
_MAX_COMPRESSION_RATIO, _SMALL_FILE_BYTES = 200, 16 << 20

# A file with any other suffix is ignored, unless its content shows that it holds results.
_RESULT_SUFFIXES = (
    ".xml", ".trx", ".json", ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".zip", ".tap",
)  # fmt: skip
# HTML is excluded, because runners use it to repeat the results in their XML.
_TEXT_TABLE_SUFFIXES = (".txt", ".tab", ".md")
# This replaces _SMALL_FILE_BYTES for a zip member that must be read into memory.
_SMALL_TABLE_BYTES = 1 << 20
_TESTNG_JUNIT_FILES = r"junitreports|TEST-.*\.xml"
_MAVEN_TESTNG_FILES = (r"TEST-.*\.xml", r"testng-results\.xml")
_DAMAGED_ZIP = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError)


def candidates_in(folder: Path) -> Iterator[str]:
    """Yield the relative path of each file in the folder, and of each unlistable subfolder."""
    root, errors = folder.resolve(), list[OSError]()
    linked: set[Path] = set()

    def is_new(path: Path) -> bool:
        if not path.is_symlink():
            return True
        target = path.resolve()
        is_known = target in linked or target.is_relative_to(root) or root.is_relative_to(target)
        linked.add(target)
        return not is_known

    for parent, folders, names in os.walk(folder, onerror=errors.append, followlinks=True):
        folders[:] = [n for n in sorted(folders) if n[0] != "." and is_new(Path(parent, n))]
        inside = Path(parent).relative_to(folder).as_posix()
        for name in sorted(name for name in names if not is_temporary(name)):
            yield name if inside == "." else f"{inside}/{name}"
    for path in (Path(error.filename) for error in errors if os.path.lexists(error.filename)):
        yield path.relative_to(folder).as_posix()


def read_paths(paths: Iterable[Path], settings: Settings) -> Iterator[ResultFile | Unread]:
    for path in paths:
        if path.is_dir():
            for name in candidates_in(path):
                yield from read_results(path / name, f"{path.name}/{name}", settings)
        elif path.exists():
            yield from read_results(path, path.name, settings, is_named=True)
        else:
            raise InputError(f"{path} does not exist. Check the path to the test results.")


def read_results(
    path: Path, name: str, settings: Settings, *, is_named: bool = False
) -> Iterator[ResultFile | Unread]:
    """Yield the results of one file, or of each file in a zip file.

    `is_named` means that the user named this file, so it is reported if it holds no results.
    """
    name = one_line(name)
    try:
        if S_ISDIR((status := path.stat()).st_mode):
            # This raises the error that explains why the folder could not be listed.
            os.scandir(path).close()
        if not S_ISREG(status.st_mode):
            return
        with path.open("rb") as file:
            head, saved = file.read(HEAD_BYTES), datetime.fromtimestamp(status.st_mtime, UTC)
            if not (is_named or _is_wanted(name, head, path)):
                return
            if _is_archive(file, head):
                yield from _read_archive(file, status.st_size, name, saved, settings)
            else:
                yield _read(file, head, status.st_size, name, saved, settings)
    except InputError as error:
        yield Unread(name, f"{name} {error}")
    except OSError as error:
        yield Unread(name, f"{name} cannot be read: {error.strerror}.")


def is_results(path: Path) -> bool:
    """Return whether a file that was given as a defect export holds test results instead."""
    with suppress(*_DAMAGED_ZIP), path.open("rb") as file:
        if is_from_a_runner(head := file.read(HEAD_BYTES)):
            return True
        if path.stat().st_size <= _SMALL_FILE_BYTES:
            if not _is_archive(file, head):
                return is_from_testers(path.read_bytes())
            with zipfile.ZipFile(file) as archive:
                heads = (
                    archive.open(member).read(HEAD_BYTES) for member in archive.infolist()[:100]
                )
                return any(is_from_a_runner(head) or _starts_a_table(head) for head in heads)
    return False


def _is_wanted(name: str, head: bytes, path: Path | zipfile.Path) -> bool:
    # The type hints of zipfile.Path do not declare that its parent is a Path too.
    folder: Any = path.parent
    # This file repeats any JUnit XML that Maven or TestNG wrote beside it.
    if root_of(head) == TESTNG:
        return not _contains(folder, _TESTNG_JUNIT_FILES)
    # Maven's own file, one folder up, may contain the same results.
    if TESTNG_COMMENT.encode() in head:
        return not all(_contains(folder.parent, each) for each in _MAVEN_TESTNG_FILES)
    if name.lower().endswith(_RESULT_SUFFIXES):
        return not is_companion(head)
    is_text = name.lower().endswith(_TEXT_TABLE_SUFFIXES)
    return is_from_a_runner(head) or (is_text and _starts_a_table(head))


def _contains(folder: Path | zipfile.Path, pattern: str) -> bool:
    return any(re.fullmatch(pattern, each.name) for each in folder.iterdir())


def _starts_a_table(head: bytes) -> bool:
    """Return whether the start of a file looks like a table of test results.

    The last line of a truncated file is dropped, because it may end inside a character.
    """
    is_cut = len(head) == HEAD_BYTES and b"\0" not in head
    return is_from_testers(head.rpartition(b"\n")[0] if is_cut else head)


def _read(
    file: IO[bytes], head: bytes, size: int, name: str, saved: datetime, settings: Settings
) -> ResultFile | Unread:
    try:
        if size > (limit := MAX_XML_BYTES if is_streamed(head) else MAX_OTHER_BYTES):
            raise InputError(
                f"is larger than the limit of {limit >> 20:,} MB. Configure the test runner to "
                "leave its logs out of the file."
            )
        if head.startswith(b"PK"):  # a workbook
            with suppress(*_DAMAGED_ZIP), zipfile.ZipFile(file) as book:
                _check_archive(book.infolist(), size)
        file.seek(0)
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
        return ResultFile(name, sha256, saved, read_contents(file, head, settings))
    except InputError as error:
        return Unread(name, f"{name} {error}")
    except MemoryError:
        return Unread(
            name, f"{name} needs more memory than is available. Split it into smaller files."
        )


def _is_archive(file: IO[bytes], head: bytes) -> bool:
    """Return whether the file is a zip archive other than a workbook, which is also a zip file."""
    if not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return False
    with suppress(*_DAMAGED_ZIP), zipfile.ZipFile(file) as archive:
        return {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())
    return True


def _read_archive(
    packed: IO[bytes], size: int, name: str, saved: datetime, settings: Settings
) -> Iterator[ResultFile | Unread]:
    try:
        with zipfile.ZipFile(packed) as archive:
            _check_archive(archive.infolist(), size)
            tree = zipfile.Path(zipfile.ZipFile(packed))
            for member in archive.infolist():
                parts, inside = member.filename.split("/"), one_line(f"{name}/{member.filename}")
                if member.is_dir() or is_temporary(parts[-1]) or parts[0] == "__MACOSX":
                    continue
                with archive.open(member) as file:
                    if not _is_wanted(
                        inside, head := file.read(HEAD_BYTES), tree / member.filename
                    ):
                        continue
                    if _is_archive(file, head):
                        yield Unread(
                            inside,
                            f"{inside} is a zip file inside another zip file. Unpack it first.",
                        )
                        continue
                    if not is_streamed(head):
                        _check_archive([member], member.compress_size, _SMALL_TABLE_BYTES)
                    when = _member_time(member, saved, settings)
                    yield _read(file, head, member.file_size, inside, when, settings)
    except _DAMAGED_ZIP as error:
        raise InputError("is a damaged, half-written or locked zip file.") from error


def _check_archive(
    members: list[zipfile.ZipInfo], packed: int, small: int = _SMALL_FILE_BYTES
) -> None:
    size = sum(member.file_size for member in members)
    if len(members) > MAX_MEMBERS or size > min(
        MAX_UNPACKED_BYTES, max(small, _MAX_COMPRESSION_RATIO * packed)
    ):
        raise InputError(
            f"is too large when unpacked. The limits are {MAX_MEMBERS:,} files, "
            f"{MAX_UNPACKED_BYTES >> 20:,} MB, and {_MAX_COMPRESSION_RATIO} times the compressed "
            "size."
        )


def _member_time(member: zipfile.ZipInfo, archive_saved: datetime, settings: Settings) -> datetime:
    """Return when a zip member was saved. The archive's time replaces a placeholder in 1980."""
    with suppress(ValueError):
        if member.date_time[0] > 1980:
            return min(
                datetime(*member.date_time, tzinfo=ZoneInfo(settings.timezone)), archive_saved
            )
    return archive_saved
