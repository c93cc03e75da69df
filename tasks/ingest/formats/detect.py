"""Recognising a file by its content, since names and extensions mislead."""

import re

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.delimited import read_delimited
from srgm_report.tasks.ingest.formats.encoding import detect_encoding
from srgm_report.tasks.ingest.formats.json_pages import read_json
from srgm_report.tasks.ingest.formats.sheet import Sheet
from srgm_report.tasks.ingest.formats.workbook import XLS_MARK, ZIP_MARK, read_workbook
from srgm_report.tasks.ingest.formats.xml_items import read_xml
from srgm_report.tasks.settings.schema import Input

_HTML = re.compile(
    r"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body|table)\b", re.I | re.S
)
_JSON = re.compile(r'\{\s*["}]|\[\s*[\[\]{]')
# A code fence, or a comment above the data, as in text copied from a page.
_WRAPPING = re.compile(r"\A\ufeff?(\s*(```|//).*)*|```\s*\Z")


def open_sheet(raw: bytes, settings: Input) -> Sheet:
    if raw.startswith((ZIP_MARK, XLS_MARK)):
        return read_workbook(raw, settings.sheet, settings.columns)
    encoding = detect_encoding(raw, settings.encoding)
    start = _WRAPPING.sub("", raw[:4096].decode(encoding, "replace")).lstrip()
    if not start and len(raw) < 4096:
        raise InputError("is empty. Export it again.")
    if _HTML.match(start):
        raise InputError(
            "is an HTML page, not an export: perhaps an error or a login page. Export again as CSV."
        )
    if start.startswith("<") or _JSON.match(start):
        read = read_xml if start.startswith("<") else read_json
        return read(_WRAPPING.sub("", raw.decode(encoding, "replace")), settings.columns)
    return read_delimited(raw, encoding, settings.columns)
