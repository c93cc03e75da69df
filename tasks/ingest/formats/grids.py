"""Raw access to every table in a file, for readers that detect their own headers."""

from itertools import islice
from typing import BinaryIO, NamedTuple

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.detect import (
    format_of,
    is_workbook,
    read_all_text,
    text_sheet,
)
from srgm_report.tasks.ingest.formats.encoding import from_start, open_text
from srgm_report.tasks.ingest.formats.html_tables import tables_of
from srgm_report.tasks.ingest.formats.json_pages import documents_in
from srgm_report.tasks.ingest.formats.markdown import markdown_tables
from srgm_report.tasks.ingest.formats.nested import tables_in, yaml_in
from srgm_report.tasks.ingest.formats.sheet import Line
from srgm_report.tasks.ingest.formats.workbook import sheets_of


class Grid(NamedTuple):
    lines: list[Line]
    place: str  # what messages call a row: "line", "row" or "record"
    name: str = ""  # sheet name, in a workbook


def grids_of(file: BinaryIO, most_rows: int | None = None) -> list[Grid]:
    """Return every table in the file.

    With `most_rows`, sheets and delimited text are read only up to about that many rows, and JSON,
    XML and HTML files give no tables.
    """
    if is_workbook(file):
        sheets = sheets_of(from_start(file))
        return [Grid(list(islice(lines, most_rows)), "row", name) for name, lines in sheets.items()]
    source = open_text(file, None)
    format = format_of(source)
    if most_rows and format in ("JSON", "XML", "HTML"):
        return []
    text = "" if most_rows and format == "delimited" else read_all_text(source)
    if format == "HTML":
        return [Grid(lines, "line") for lines in tables_of(text)]
    nested = list(documents_in(text)) if format == "JSON" else yaml_in(text)
    if nested and (tables := tables_in(nested)):
        return [Grid(list(enumerate(rows)), "record") for rows in tables]
    if markdown := markdown_tables(text):
        return [Grid(lines, "line") for lines in markdown]
    if format == "JSON":
        raise InputError("is a JSON file with no records in it. Check that it is the right file.")
    sheet = text_sheet(source, {})
    header = sheet.header
    below = islice(sheet.lines, most_rows)
    return [Grid([*header.above, (header.number, [*header.names]), *below], sheet.place)]
