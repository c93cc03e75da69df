"""CASRE data files, which hold space-separated numbers and have no header.

In a failure-count file, each line has the interval number, the failure count and the interval
length. In a failure-time file, each line has the failure number, the time since the previous
failure and the severity. The first line may name the unit of time. The data sets in Lyu's Handbook
of Software Reliability Engineering begin with a description that ends in a line of dashes.
"""

import re
from collections.abc import Mapping
from itertools import groupby, pairwise
from statistics import mean

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.formats.sheet import Sheet, number_text
from srgm_report.tasks.ingest.vocabulary.headers import read_header
from srgm_report.tasks.settings import Role

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d\d?)?"
_UNIT = r"(?:(seconds|minutes|hours|days|weeks|months|years)\s+)?"
_LINE = rf"{_NUMBER}(?:[ \t]+{_NUMBER})+"
_DESCRIPTION = re.compile(r"(?:[^\n]{0,100}\n){1,20}-{5,}\s+")
LOOKS_LIKE_CASRE = re.compile(
    rf"(?:{_DESCRIPTION.pattern})?{_UNIT}(?=1\.?0*[ \t]){_LINE}[ \t]*[\r\n]\s*{_LINE}", re.I
).match
_SEVERITIES = set(range(1, 10))


def read_casre(text: str, configured: Mapping[Role, str]) -> Sheet:
    description = found[0] if (found := _DESCRIPTION.match(text)) else ""
    numbered = enumerate(text[len(description) :].splitlines(), description.count("\n") + 1)
    lines = [(number, line.split()) for number, line in numbered if line.strip("\x1a \t")]
    unit = lines.pop(0)[1][0].lower() if lines[0][1][0].isalpha() else ""
    width = len(lines[0][1])
    for number, cells in lines:
        if len(cells) != width or not re.fullmatch(_LINE, " ".join(cells)):
            raise InputError(
                f"is damaged at line {number}: every line must contain {width} numbers and nothing "
                "else. Correct that line."
            )
    rows = [(number, list(map(float, cells))) for number, cells in lines]
    are_times = "defects" not in configured and (
        "failure_gap" in configured
        or "between" in description
        or ("count" not in description and _are_failure_times([r for _, r in rows], unit))
    )
    if are_times:
        note = (
            "the times between failures. If that column holds failure counts, set "
            'input.columns.defects to "2"'
        )
        roles: dict[Role, str] = {"failure_gap": "2"}
    else:
        note = (
            "the number of failures in each interval. If that column holds the times between "
            'failures, set input.columns.failure_gap to "2"'
        )
        roles = {"defects": "2", "interval": "3"} if width > 2 else {"defects": "2", "time": "1"}
        # An interval may have one line per severity level, so its lines are summed.
        groups = [list(group) for _, group in groupby(rows, key=lambda row: row[1][0])]
        rows = [(g[0][0], [g[0][1][0], sum(r[1] for _, r in g), *g[0][1][2:]]) for g in groups]
    header = read_header([str(column) for column in range(1, width + 1)], {**roles, **configured})
    cells_by_line = ((number, list(map(number_text, row))) for number, row in rows)
    return Sheet(
        "CASRE",
        header,
        cells_by_line,
        notes=(f"has no header row, so its second column was read as {note}.",),
    )


def _are_failure_times(rows: list[list[float]], unit: str) -> bool:
    values, last = [row[1] for row in rows], {row[-1] for row in rows}
    if not all(value.is_integer() for value in values):
        return True
    width, repeats = len(rows[0]), len({row[0] for row in rows}) < len(rows)
    if width > 3 or repeats or (width == 3 and not last <= _SEVERITIES):
        return False
    # Times between failures grow as faults are fixed, and vary far more than counts do.
    early, late = mean(values[: len(values) // 2]), mean(values[len(values) // 2 :])
    jumps = mean(abs(a - b) for a, b in pairwise(values))
    erratic = jumps > max(0.6 * mean(values), 3 * mean(values) ** 0.5)
    return unit in ("seconds", "minutes") or (late > early and erratic)
