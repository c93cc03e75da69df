"""Format detection from a file's content, because names and extensions are unreliable."""

import re
from collections.abc import Mapping
from typing import BinaryIO, Literal, TextIO

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.casre import LOOKS_LIKE_CASRE, read_casre
from srgm_report.tasks.ingest.formats.delimited import read_delimited
from srgm_report.tasks.ingest.formats.encoding import from_start, open_text
from srgm_report.tasks.ingest.formats.html_tables import read_html
from srgm_report.tasks.ingest.formats.json_pages import read_json
from srgm_report.tasks.ingest.formats.markdown import MARKDOWN_RULE, read_markdown
from srgm_report.tasks.ingest.formats.sheet import Sheet
from srgm_report.tasks.ingest.formats.workbook import XLS_MARK, ZIP_MARK, read_workbook
from srgm_report.tasks.ingest.formats.xml_items import read_xml
from srgm_report.tasks.settings import Input, Role

Format = Literal["HTML", "XML", "JSON", "Markdown", "CASRE", "delimited"]

_READERS = {
    "HTML": read_html,
    "XML": read_xml,
    "JSON": read_json,
    "Markdown": read_markdown,
    "CASRE": read_casre,
}
_HEAD = 4096
_HTML = re.compile(
    r"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<(!doctype html|html|head|body|table|meta|style|div)\b",
    re.I | re.S,
)
_JSON = re.compile(r'\{\s*["}]|\[\s*[\[\]{]')
# Text copied from a web page may have a code fence, a comment or a browser notice above the data.
_NOTICE = r'[^<"\n]{0,80}XML[^<"\n]{0,200}\s+(?=<(!--|\?xml|rss|bugzilla|issues))'
_WRAPPING = re.compile(rf"\A\ufeff?(\s*(```|//).*)*({_NOTICE})?|```\s*\Z")


def open_sheet(file: BinaryIO, settings: Input) -> Sheet:
    # A named covariate is enough to identify an effort table, even without a known header.
    if settings.covariates:
        columns = {"covariate": settings.covariates[0], **settings.columns}
        settings = settings.model_copy(update={"columns": columns})
    if is_workbook(file):
        return read_workbook(from_start(file), settings.sheet, settings.columns)
    return text_sheet(open_text(file, settings.encoding), settings.columns)


def is_workbook(file: BinaryIO) -> bool:
    return from_start(file, _HEAD).startswith((ZIP_MARK, XLS_MARK))


def text_sheet(text: TextIO, configured: Mapping[Role, str]) -> Sheet:
    if (format := format_of(text)) == "delimited":
        return read_delimited(text, configured)
    return _READERS[format](read_all_text(text), configured)


def format_of(text: TextIO) -> Format:
    text.seek(0)
    head = text.read(_HEAD)
    start = _WRAPPING.sub("", head).lstrip()
    if not start and len(head) < _HEAD:
        raise InputError("is empty. Export it again.")
    if start.startswith("<"):
        return "HTML" if _HTML.match(start) else "XML"
    if _JSON.match(start):
        return "JSON"
    # A description in a CSV file may contain a Markdown table too, but only inside quotes.
    if (rule := MARKDOWN_RULE.search(start)) and not start.count('"', 0, rule.start()) % 2:
        return "Markdown"
    return "CASRE" if LOOKS_LIKE_CASRE(start) else "delimited"


def read_all_text(text: TextIO) -> str:
    text.seek(0)
    return _WRAPPING.sub("", text.read())
