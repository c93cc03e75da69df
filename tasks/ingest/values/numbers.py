"""Parsing of a numeric column, with one decimal mark chosen for the entire column."""

import re
import unicodedata
from collections.abc import Sequence

_GROUPED = r"[1-9]\d{0,2}(?:%s\d{3})+"
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")


def read_numbers(texts: Sequence[str], *, whole: bool) -> list[float | None]:
    """Return the value of each text, or None where the text is not a number."""
    cleaned = [re.sub(r"[\s'’]", "", unicodedata.normalize("NFKC", text[:40])) for text in texts]
    decimal = _decimal_mark([text for text in cleaned if text], whole)
    grouping = "." if decimal == "," else ","
    numbers = []
    for text in cleaned:
        if re.fullmatch(_GROUPED % re.escape(grouping), text.partition(decimal)[0]):
            text = text.replace(grouping, "")
        text = text.replace(decimal, ".").replace("−", "-")
        numbers.append(float(text) if _PLAIN.fullmatch(text) else None)
    return numbers


def _decimal_mark(texts: Sequence[str], whole: bool) -> str:
    def decimal(mark: str) -> bool:
        marked = [text for text in texts if re.search(rf"\d{re.escape(mark)}\d+$", text)]
        could_group = all(re.fullmatch(_GROUPED % re.escape(mark), text) for text in marked)
        if whole:
            return not could_group or all(text.endswith(mark + "000") for text in texts)
        return not could_group or len(marked) == len(texts)

    if decimal(","):
        return ","
    # Counts have no fractional part, so the dot in 1.234 must be a thousands separator.
    return "," if whole and not decimal(".") and not any("," in text for text in texts) else "."
