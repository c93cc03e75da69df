"""Markdown tables, which may be surrounded by other text."""

import re
from collections.abc import Mapping

from srgm_report.tasks.ingest.formats.sheet import Line, Sheet, split_at_header
from srgm_report.tasks.settings import Role

# This matches the separator line under a table's header.
MARKDOWN_RULE = re.compile(r"^ *\|?( *:?-+:? *\|)+ *:?-+:? *\|? *\r?$", re.M)

_BAR = re.compile(r"(?<!\\)\|")
_LINK = re.compile(r"\[([^\[\]]*)\](\([^()]*\)|\[[^\[\]]*\])")


def read_markdown(text: str, configured: Mapping[Role, str]) -> Sheet:
    """Read the table with the best header, together with any others that share that header."""
    tables = [split_at_header(iter(lines), configured) for lines in markdown_tables(text) or [[]]]
    best = max((header for header, _ in tables), key=lambda header: header.score[:2])
    rows = (line for header, lines in tables if header.names == best.names for line in lines)
    return Sheet("Markdown", best, rows)


def markdown_tables(text: str) -> list[list[Line]]:
    lines, tables = text.split("\n"), []
    for at in (at for at in range(1, len(lines)) if MARKDOWN_RULE.match(lines[at])):
        end = next((n for n in range(at, len(lines)) if "|" not in lines[n]), len(lines))
        tables.append([(n + 1, _cells(lines[n])) for n in (at - 1, *range(at + 1, end))])
    return tables


def _cells(line: str) -> list[str]:
    cells = _BAR.split(line.strip().removeprefix("|").removesuffix("|"))
    return [_LINK.sub(r"\1", cell).replace("**", "").replace("`", "").strip("* ") for cell in cells]
