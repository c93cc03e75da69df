"""Entry points for reading an export, an effort table or a table of ship dates."""

import hashlib
import re
import shlex
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial
from io import BufferedReader, BytesIO
from itertools import islice
from pathlib import Path

from srgm_report.tasks.errors import InputError, UndatedError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.export import PULL_MARK, Export, ShipDate
from srgm_report.tasks.ingest.formats.detect import open_sheet
from srgm_report.tasks.ingest.formats.encoding import from_start
from srgm_report.tasks.ingest.formats.grids import grids_of
from srgm_report.tasks.ingest.formats.sheet import Sheet
from srgm_report.tasks.ingest.ship_dates.columns import IsWanted, looks_like_a_version
from srgm_report.tasks.ingest.ship_dates.table import read_ship_table
from srgm_report.tasks.ingest.tables.column_roles import infer_column_roles
from srgm_report.tasks.ingest.tables.count_table import read_counts
from srgm_report.tasks.ingest.tables.defect_columns import read_columns
from srgm_report.tasks.ingest.tables.defect_list import normalise_ids, read_defects
from srgm_report.tasks.ingest.values.date_spellings import readings
from srgm_report.tasks.ingest.values.dates import date_in_name
from srgm_report.tasks.ingest.vocabulary.header_words import names_another_date
from srgm_report.tasks.ingest.vocabulary.work_logs import NO_TRACKER_COLUMNS
from srgm_report.tasks.settings import Input, Settings
from srgm_report.tasks.text import key, one_line, shortened, some

_SAMPLE_ROWS = 50
_NO_EFFORT = "needs a column of weeks or dates and a column of test effort"


def read_export(path: Path, settings: Settings) -> Export:
    name = one_line(path.name)
    try:
        with _opened(path) as (file, modified):
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
            if complete := from_start(file, len(PULL_MARK)) == PULL_MARK:
                # Files written by `srgm pull` already have standard column names and encoding.
                plain = settings.input.model_copy(update={"columns": {}, "encoding": None})
                settings = settings.model_copy(update={"input": plain})
            sheet = infer_column_roles(open_sheet(file, settings.input), settings.input)
            _check_header(sheet, settings.input)
            export = Export(
                name=name,
                sha256=sha256,
                format=sheet.format,
                modified=modified,
                kind=sheet.header.kind or "counts",
                columns={role: sheet.header.name(role) for role in sheet.header.positions},
                named_date=date_in_name(name),
                complete=complete,
                warnings=tuple(f"{name} {note}" for note in sheet.notes),
            )
            if export.kind == "defects":
                reopen = partial(_open_again, path, settings.input)
                return _limit_as_of_date(read_defects(sheet, export, settings, reopen))
            return _limit_as_of_date(read_counts(sheet, export, settings.input))
    except UndatedError as error:
        raise UndatedError(f"{name} {error}", error.records) from error
    except InputError as error:
        # Readers word their errors as predicates ("is empty."), so the file name goes first.
        raise InputError(f"{name or path} {error}") from error


def read_titles(path: Path, settings: Settings, ids: Collection[str]) -> dict[str, str]:
    """Return the titles of the given defects by ID.

    Records do not store titles, so the file is read again.
    """
    with _opened(path) as (file, _):
        header = open_sheet(file, settings.input).header
    if header.kind != "defects" or header.shown_title_at is None:
        return {}
    # The title column borrows the stable_id role, because the reader leaves text in that role
    # unchanged and tracks its column across merged pages.
    columns = dict(settings.input.columns)
    columns["stable_id"] = header.names[header.shown_title_at]
    with _opened(path) as (file, _):
        sheet = open_sheet(file, settings.input.model_copy(update={"columns": columns}))
        texts = read_columns(sheet, columns).texts
    pairs = zip(normalise_ids(texts["id"]), texts["stable_id"], strict=True)
    return {
        id: shortened(text, limits.LONGEST_TITLE)
        for id, text in pairs
        if id in ids and text.strip()
    }


def read_effort(path: Path, settings: Settings) -> Export:
    """Read a file that is known to hold effort, ignoring any ID and status columns in it."""
    given = settings.input.model_copy(
        update={"columns": settings.input.columns | NO_TRACKER_COLUMNS}
    )
    export = read_export(path, settings.model_copy(update={"input": given}))
    if not (export.table and (export.table.rows[0].effort is not None or export.table.covariates)):
        raise InputError(
            f"{export.name} {_NO_EFFORT}. Check that both columns are present and filled in."
        )
    return export


def read_ship_dates(
    settings: Settings, is_wanted: IsWanted = looks_like_a_version, *, is_checked: bool = True
) -> list[ShipDate]:
    """Return the ship dates given by release.shipped. A tracker's dates come with its exports.

    `is_wanted` identifies the versions whose dates matter. It guides the choice of the version
    column, and only the rows of those versions are validated.
    """
    given = settings.release.shipped or {}
    if isinstance(given, str):
        return []
    if isinstance(given, dict):
        return [ShipDate(version, day) for version, day in given.items()]
    try:
        with _opened(given) as (file, _):
            return read_ship_table(grids_of(file), settings, is_wanted, is_checked=is_checked)
    except InputError as error:
        raise InputError(f"the table of ship dates {one_line(given.name)} {error}") from error


def _open_again(path: Path, settings: Input) -> Sheet:
    """Open a second copy from memory, because reading a text file to its end closes it."""
    return open_sheet(BytesIO(path.read_bytes()), settings)


def _limit_as_of_date(export: Export) -> Export:
    """Cap or discard an as-of date that is later than the day on which the file was saved."""
    saved, named = export.modified.date(), export.named_date
    if export.table:
        # The last row may cover a week that has only just begun.
        starts_with_defects = [row.start for row in export.table.rows if row.start and row.defects]
        has_no_future_defects = (
            export.kind == "counts" and max(starts_with_defects, default=date.max) <= saved
        )
        return (
            replace(export, named_date=saved)
            if has_no_future_defects and saved < (export.as_of or saved)
            else export
        )
    known = max(saved, (export.latest or export.modified).date())
    if named is None or named <= known:
        return export
    if (named - known).days <= 7:
        # If records are newer than the file, its modification time is wrong and cannot be used to
        # check the date in its name.
        return replace(export, named_date=saved) if known == saved else export
    warning = (
        f"The date in the file name {export.name} is in the future, so it was not used as the "
        "as-of date. Correct the file name if it was meant to give the date of the export."
    )
    return replace(export, named_date=None, warnings=(*export.warnings, warning))


@contextmanager
def _opened(path: Path) -> Iterator[tuple[BufferedReader, datetime]]:
    """Yield the open file and its modification time.

    The file is hashed and then parsed, so a change between the two steps is an error.
    """
    try:
        if not path.is_file():
            raise InputError(
                "is not a file." if path.exists() else f"does not exist in {path.parent}."
            )
        before = path.stat()
        if before.st_size > limits.FILE_BYTES:
            raise InputError(
                f"is larger than the limit of {limits.FILE_BYTES >> 20:,} MB. Export fewer columns."
            )
        with path.open("rb") as file:
            yield file, datetime.fromtimestamp(before.st_mtime, UTC)
        after = path.stat()
        if (after.st_size, after.st_mtime_ns) != (before.st_size, before.st_mtime_ns):
            raise InputError(
                "changed while it was being read. Wait until the file has been saved, then try "
                "again."
            )
    except UnicodeError as error:
        raise InputError(
            "does not use the text encoding given in input.encoding. Correct that setting, or "
            "remove it so that the encoding is detected automatically."
        ) from error
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from error


def _check_header(sheet: Sheet, settings: Input) -> None:
    header = sheet.header
    columns = some(filter(None, map(one_line, header.names)), 15) or "none"
    if header.kind in (None, "defects") and NO_TRACKER_COLUMNS.items() <= settings.columns.items():
        raise InputError(
            f'{_NO_EFFORT} (its columns: {columns}). Name the two columns "Date" and "Hours", or '
            "set input.columns.effort to the name of the effort column."
        )
    if header.kind != "effort":
        present = {key(name) for name in header.names}
        for role, name in settings.columns.items():
            if (
                name
                and role not in ("effort", "cumulative_effort")
                and role not in header.positions
                and key(name) not in present
            ):
                raise InputError(
                    f'has no column "{name}", although input.columns.{role} refers to it (its '
                    f"columns: {columns}). Correct the setting, or add the column to the export."
                )
    if header.kind is None and any("???" in name for name in header.names):
        raise InputError(
            "has question marks in place of letters in its column names, because it was saved in "
            "an encoding that lacks those letters. Export it again as UTF-8."
        )
    if header.kind is not None:
        return
    garbled = (
        ""
        if columns.isascii()
        else " If those names look garbled, set input.encoding to the file's text encoding."
    )
    rows = [cells for _, cells in islice(sheet.lines, _SAMPLE_ROWS)]
    if likeliest := _likeliest_date_column(sheet, rows):
        flag = shlex.quote(f"input.columns.created={likeliest}")
        raise InputError(
            "has no creation date column with a recognised name (its columns: "
            f'{columns}).{garbled} If "{likeliest}" holds the date on which each defect was '
            f"reported, add this option to the command: --set {flag}"
        )
    raise UndatedError(
        f'has no creation date column (its columns: {columns}). Add "Created" or "Opened" to the '
        "export, or set input.columns.created to the column that holds the date on which each "
        "defect was reported. If the file is a table of defect counts or failure times, set "
        f"input.columns.defects or input.columns.failure_time instead.{garbled}",
        len(rows),
    )


def _likeliest_date_column(sheet: Sheet, rows: list[list[str]]) -> str | None:
    """Return the unrecognised column that most likely holds the creation date, if any.

    The column with the most dates wins, and the earliest date breaks a tie. Columns named for an
    update, a closure or a deadline are never suggested.
    """
    known = {at for places in sheet.header.positions.values() for at in places}
    scores = {}
    for at, name in enumerate(sheet.header.names):
        if name.strip() and at not in known and not names_another_date(name):
            texts = ["".join(row[at : at + 1])[:80] for row in rows]
            spelled = (readings(re.sub(r"[T\s]+\d\d?:\d\d.*", "", text)) for text in texts)
            if days := [min(found.values()) for found in spelled if found]:
                scores[one_line(name)] = (-len(days), min(days))
    best = min(scores, key=scores.__getitem__, default=None)
    return best if best and -2 * scores[best][0] > len(rows) else None
