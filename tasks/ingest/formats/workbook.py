"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from python_calamine import CalamineError, CalamineWorkbook

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import limits
from srgm_report.tasks.ingest.formats.several_sheets import choose_sheet
from srgm_report.tasks.ingest.formats.sheet import (
    Continued,
    Line,
    Sheet,
    number_text,
    split_at_header,
)
from srgm_report.tasks.settings import Role
from srgm_report.tasks.text import key, some

ZIP_MARK, XLS_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def read_workbook(raw: bytes, sheet_name: str | None, configured: Mapping[Role, str]) -> Sheet:
    sheets = {
        name: Sheet(f'workbook, sheet "{name}"', *split_at_header(lines, configured), "row")
        for name, lines in sheets_of(raw, sheet_name).items()
    }
    return choose_sheet(sheets, configured)


def sheets_of(raw: bytes, sheet_name: str | None = None) -> dict[str, Iterator[Line]]:
    try:
        if raw.startswith(ZIP_MARK):
            _check_size(raw)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [n for n in book.sheet_names if sheet_name is None or key(n) == key(sheet_name)]
        sheets = {name: _lines(book, name) for name in names}
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(
            f"cannot be opened as a workbook ({error}). If the file is a ZIP archive, unpack it "
            "first. Otherwise, remove any password and save the workbook again."
        ) from error
    except BaseException as error:
        # Calamine is written in Rust, and its panics do not derive from Exception.
        if type(error).__name__ != "PanicException":
            raise
        raise InputError(
            "is a damaged workbook. Open it in a spreadsheet program and save it again."
        ) from error
    if not sheets:
        raise InputError(
            f'has no sheet named "{sheet_name}" (its sheets: {some(book.sheet_names, 20)}). Set '
            "input.sheet to one of those names."
        )
    return sheets


def _check_size(raw: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(item.file_size for item in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(
                f"unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20:,} MB. Remove the "
                "sheets and columns that are not needed."
            )
        # Calamine allocates every cell up to the furthest one, however few are filled.
        for name in archive.namelist():
            cells = _FILLED_CELL.findall(archive.read(name)) if "worksheets/" in name else []
            if cells:
                letters = max((column for column, _ in cells), key=lambda c: (len(c), c))
                width = sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
                if width * max(int(row) for _, row in cells) > limits.SHEET_CELLS:
                    raise InputError(
                        f"has a sheet that spans more than the limit of {limits.SHEET_CELLS:,} "
                        "cells. Delete any stray cells far below or to the right of the table."
                    )


def _lines(book: CalamineWorkbook, name: str) -> Iterator[Line]:
    sheet = book.get_sheet_by_name(name)
    rows = [list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    # A cell that is merged across several rows, such as a date, applies to each of those rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and any(row):
                row[left] = Continued(rows[top][left])
    return enumerate(rows, 1)


def _text(cell: object) -> str:
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return number_text(cell) if isinstance(cell, float) else str(cell)
