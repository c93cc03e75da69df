"""A safe streaming XML parser that does not build a tree."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol, TextIO, TypeVar

from lxml import etree

from srgm_report.tasks.errors import InputError

CHUNK = 1 << 16
Result = TypeVar("Result", covariant=True)

_PROLOG = r"\ufeff?(?:\s+|<\?.*?\?>|<!--.*?-->)*+"
_ROOT = re.compile(_PROLOG + r"<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?([\w.-]+)", re.S | re.I)
_INTERNAL_DTD = re.compile(_PROLOG + r"<!DOCTYPE[^>\[]*+(\[|\Z)", re.S)
_DECLARATION = re.compile(r"\A\ufeff?\s*(<\?xml[^>]*>)?")
# XML forbids control characters, but trackers and test runners copy them from logs.
_FORBIDDEN = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#(x0*[01]?[\da-fA-F]|[12]?\d|3[01]);"
)


class Handler(Protocol[Result]):
    def start(self, tag: str, attributes: Mapping[str, str], /) -> None: ...
    def end(self, tag: str, /) -> None: ...
    def close(self) -> Result: ...


class DamagedXmlError(InputError):
    pass


def root_name(head: str) -> str:
    """Return the name of the root element, or "" if the text does not begin as XML."""
    return match[1] if (match := _ROOT.match(head)) else ""


def refuse_entities(head: str) -> None:
    if _INTERNAL_DTD.match(head):
        raise InputError(
            "declares XML entities, which are not supported for security reasons. Remove the "
            "DOCTYPE declaration, or use another file format."
        )


def parse(chunks: Iterable[bytes] | Iterable[str], handler: Handler[Result]) -> Result:
    # An embedded log may exceed the parser's default limit on the size of a text node.
    parser = etree.XMLParser(target=handler, resolve_entities=False, huge_tree=True)
    try:
        for chunk in chunks:
            parser.feed(chunk)
        result: Result = parser.close()
    except etree.XMLSyntaxError as error:
        if error.code == etree.ErrorTypes.ERR_NO_MEMORY:
            raise MemoryError from None
        raise DamagedXmlError(
            f"is damaged or half-written XML at line {error.lineno}. Generate the file again."
        ) from None
    return result


def cleaned(text: TextIO) -> Iterator[str]:
    """Yield the text without its declaration, and without the characters that XML forbids."""
    chunk = _DECLARATION.sub("", text.read(CHUNK))
    while chunk:
        if "&" in chunk[-8:]:  # A character reference may continue in the next chunk.
            chunk += text.read(8)
        yield _FORBIDDEN.sub(" ", chunk)
        chunk = text.read(CHUNK)
