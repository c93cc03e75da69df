"""HTML tables, including Jira's "Excel" export, which is really HTML."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from lxml import etree

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.sheet import Continued, Line, Sheet, split_at_header
from srgm_report.tasks.settings import Role

_WIDEST_CELL = 200  # columns
_STATED_TOTAL = re.compile(r"Displaying\s+[\d,]+\s+(?:issues\s+)?of\s+([\d,]{1,9})", re.I)


def read_html(text: str, configured: Mapping[Role, str]) -> Sheet:
    page = _parsed(text)
    sheets: list[Sheet] = []
    inside: set[Any] = set()
    for table in () if page is None else page.iter("table"):
        # A table nested in a data table is cell content, even if its columns look like an export.
        if not inside.isdisjoint(table.iterancestors("table")):
            continue
        header, lines = split_at_header(_lines(table), configured)
        if header.kind or len(header.positions) > 1:
            inside.add(table)
            sheets.append(Sheet("HTML", header, lines))
    if not sheets:
        raise InputError(
            "is an HTML page, not an export. The tracker may have returned an error or a login "
            "page. Log in to the tracker and export the defects again as CSV."
        )
    best = max(sheets, key=lambda sheet: sheet.header.score)
    if best.header.kind and not re.search(r"</table\s*>", text[text.lower().rfind("<tr") :], re.I):
        raise InputError(
            "is incomplete: the HTML ends in the middle of the table. Export the file again."
        )
    # A page may split its issues into several tables, each with its own header.
    pages = [each for each in sheets if each.header.kind == best.header.kind == "defects"] or [best]
    repeated = ([(0, list(each.header.names)), *each.lines] for each in pages[1:])
    lines = (line for line in chain(pages[0].lines, *repeated) if len(line[1]) > 1)
    total = _STATED_TOTAL.search(" ".join(page.itertext())[:2000])
    return replace(
        pages[0],
        lines=enumerate((cells for _, cells in lines), 1),
        place="record",
        total=int(total[1].replace(",", "")) if total else None,
    )


def tables_of(text: str) -> list[list[Line]]:
    page = _parsed(text)
    return [] if page is None else [list(_lines(table)) for table in page.iter("table")]


def _parsed(text: str) -> Any:
    parser = etree.HTMLParser(
        encoding="utf-8", no_network=True, huge_tree=True, remove_comments=True
    )
    page = etree.fromstring(text.encode(errors="replace"), parser)
    if fatal := [error for error in parser.error_log if error.level_name == "FATAL"]:
        raise InputError(f"contains invalid HTML at line {fatal[0].line}. Export it again.")
    if page is not None:
        etree.strip_elements(page, "script", "style", with_tail=False)
    return page


def _lines(table: Any) -> Iterator[Line]:
    """Yield a table's rows with merged cells expanded.

    A row that consists of a single cell, such as a title or a description, is not expanded.
    """
    # For each column, this holds the last row covered by a merged cell, and that cell's text.
    row_spans: dict[int, tuple[int, str]] = {}
    for index, row in enumerate(table.xpath("tr | thead/tr | tbody/tr | tfoot/tr")):
        above = {at: Continued(text) for at, (last, text) in row_spans.items() if last >= index}
        cells, found = list[str](), row.xpath("td | th")
        for cell in [*found, None]:
            while len(cells) in above:
                cells.append(above[len(cells)])
            if cell is not None:
                text = " ".join(" ".join(cell.itertext()).split())
                if more := _extra_span(cell, "rowspan"):
                    row_spans[len(cells)] = (index + more, text)
                cells += [text, *[""] * (_extra_span(cell, "colspan") if len(found) > 1 else 0)]
        yield row.sourceline, cells


def _extra_span(cell: Any, attribute: str) -> int:
    span = cell.get(attribute, "")
    return max(min(int(span[:4]), _WIDEST_CELL) - 1, 0) if span.isdecimal() else 0
