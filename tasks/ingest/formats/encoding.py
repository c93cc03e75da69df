"""Detection and decoding of a file's text encoding."""

import codecs
from io import TextIOWrapper
from typing import BinaryIO

import chardet

from srgm_report.tasks.errors import InputError

# The encodings in which spreadsheets and trackers save text. Big5 is left out, because Swedish and
# other Western text is often mistaken for it.
_CANDIDATES = (
    "ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32",
    "cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874",
    "cp932", "euc_jp", "gb18030", "cp949",
)  # fmt: skip


def from_start(file: BinaryIO, size: int = -1) -> bytes:
    file.seek(0)
    return file.read(size)


def encoding_of(content: bytes) -> str | None:
    """Return the detected encoding, or None if the bytes are not text."""
    size = len(content) + 1
    found = chardet.detect(
        content, max_bytes=size, include_encodings=_CANDIDATES, compat_names=False
    )
    return found["encoding"]


def open_text(file: BinaryIO, encoding: str | None) -> TextIOWrapper:
    """Decode strictly if the encoding is given, and otherwise detect it."""
    errors, detected = "strict" if encoding else "replace", encoding_of(from_start(file))
    # Most code pages accept any bytes, but text is rarely valid Unicode by accident. If Unicode is
    # detected, a configured code page is therefore taken to be wrong.
    if encoding and "utf" in (detected or "") and "utf" not in codecs.lookup(encoding).name:
        raise UnicodeError(detected)
    if not (encoding := encoding or detected):
        raise InputError(
            "is a binary file in an unsupported format. Export the data as CSV, JSON, XML or an "
            "Excel workbook."
        )
    file.seek(0)
    return TextIOWrapper(file, encoding, errors)
