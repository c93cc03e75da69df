"""Converting HTML to PDF without any network or file access."""

import contextlib
import io
import logging
import re
import sys
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from srgm_report.tasks.errors import SrgmError

_INSTALL_PANGO = {
    "darwin": "brew install pango",
    "win32": "pacman -S mingw-w64-ucrt-x86_64-pango (in MSYS2)",
}
_ON_DEBIAN = "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
_CJK_SCRIPTS = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "FULLWIDTH", "IDEOGRAPHIC")


class NoPdfError(SrgmError):
    """Pango is missing. Every output except the PDF can still be produced."""


@dataclass(frozen=True)
class Pdf:
    content: bytes
    font_warning: str | None
    anchors: Sequence[Collection[str]]  # for each page, the ids of the elements on it


class _MissingGlyphs(logging.Handler):
    """Collects the characters that no installed font has, which WeasyPrint only logs."""

    def __init__(self) -> None:
        super().__init__()
        self.characters: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if ".notdef" in (message := record.getMessage()):
            self.characters |= {
                chr(int(code, 16)) for code in re.findall(r"U\+([0-9A-F]+)", message)
            }


def to_pdf(html: str, more_style: str = "") -> Pdf:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # WeasyPrint prints its own advice.
            import weasyprint
            from weasyprint.urls import URLFetcher
    except OSError as error:
        command = _INSTALL_PANGO.get(sys.platform, _ON_DEBIAN)
        raise NoPdfError(f"the PDF needs Pango, which is not installed. Run: {command}") from error
    missing = _MissingGlyphs()
    logger = logging.getLogger("weasyprint")
    logger.addHandler(missing)
    logger.propagate = False  # WeasyPrint also logs every browser-only CSS rule.
    try:
        fetcher = URLFetcher(allowed_protocols={"data"})
        page, style = (
            weasyprint.HTML(string=html, url_fetcher=fetcher),
            weasyprint.CSS(string=more_style),
        )
        document = page.render(stylesheets=[style])
        content = document.write_pdf()
    finally:
        logger.removeHandler(missing)
    return Pdf(content, _font_warning(missing.characters), [set(p.anchors) for p in document.pages])


def _font_warning(characters: set[str]) -> str | None:
    def font(character: str) -> str:
        if unicodedata.name(character, "").startswith(_CJK_SCRIPTS):
            return "Noto Sans CJK (fonts-noto-cjk)"
        emoji = unicodedata.category(character) == "So"
        return (
            "Noto Color Emoji (fonts-noto-color-emoji)" if emoji else "Noto Sans (fonts-noto-core)"
        )

    fonts = sorted(set(map(font, characters)))
    return (
        f"Some characters are missing from the PDF. Install the font {' and '.join(fonts)}."
        if fonts
        else None
    )
