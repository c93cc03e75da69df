"""Detection of timesheets and work logs, as distinct from defect lists, and of their columns."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from srgm_report.tasks.ingest.vocabulary.languages import DATE_WORDS, listed
from srgm_report.tasks.settings import Role
from srgm_report.tasks.text import words

Positions = Mapping[Role, tuple[int, ...]]

STATE_ROLES: tuple[Role, ...] = ("type", "status", "resolution", "severity", "priority")
# This column mapping disables the tracker roles, for a file that is known to hold effort.
NO_TRACKER_COLUMNS: dict[Role, str] = dict.fromkeys(("id", *STATE_ROLES), "")
YEAR_HEADERS = listed("timesheet", "year")

_ANY_DATE = listed("vague_columns", "created")
_DATES = {word for word in DATE_WORDS if len(word) > 2} - {"time"}
_AMOUNTS, _VAGUE_AMOUNTS, _AMOUNT_WORDS, _NOT_SPENT, _DAYS, _VAGUE_DAYS, _ACTIVITY = (
    listed("timesheet", entry)
    for entry in (
        "amount", "vague_amount", "amount_words", "not_spent", "day", "vague_day", "activity",
    )
)  # fmt: skip


def work_log_columns(
    names: Sequence[str], bare: Sequence[str], known: Positions, configured: Mapping[Role, str]
) -> Positions:
    """Return the column positions of an effort table, or an empty mapping for any other table.

    `bare` holds the normalised names without their units, and `known` holds the roles found so far.
    """
    is_declared_effort = NO_TRACKER_COLUMNS.items() <= configured.items()
    amounts = [*known.get("effort", ())]
    if "effort" not in configured:
        amounts = _amounts(names, bare, amounts, is_declared_effort=is_declared_effort)
    days, vague_days = _places(bare, _DAYS), _places(bare, _VAGUE_DAYS)
    # A defect export may show the time spent on each issue, but not the date of that work.
    has_creation_date = "created" in known and bare[known["created"][0]] not in _ANY_DATE
    is_plain = not any(role in known for role in STATE_ROLES) and ("id" not in known or vague_days)
    is_redmine = _places(bare, _ACTIVITY) and _places(bare, ["user"])
    if not (
        amounts
        and (is_declared_effort or days or (not has_creation_date and (is_plain or is_redmine)))
    ):
        return {}
    period_columns: Positions = {r: known[r] for r in ("week", "week_ending", "day") if r in known}
    days += [*_places(bare, ["date"]), *vague_days, *known.get("created", ())]
    if is_declared_effort and not period_columns:
        days += [at for at, name in enumerate(names) if _DATES.intersection(words(name))]
    if days := [at for at in days if at != amounts[0]]:
        # "Start date" may also have matched the week role. It is read as an ordinary date instead.
        period_columns = {
            **({} if days[0] in vague_days else period_columns),
            "created": (days[0],),
        }
    return {**period_columns, "effort": (amounts[0],)} if period_columns else {}


def is_overtime_of(name: str, amount: str) -> bool:
    """Return whether column `name` holds overtime that column `amount` ("Regular hours") omits."""
    own = set(words(name))
    is_overtime = own.intersection(listed("timesheet", "overtime")) and (
        len(own) == 1 or _has_any(name, _AMOUNT_WORDS)
    )
    return bool(is_overtime) and _has_any(amount, listed("timesheet", "regular"))


def _amounts(
    names: Sequence[str], bare: Sequence[str], known: Sequence[int], *, is_declared_effort: bool
) -> list[int]:
    """Return the candidate effort columns, most likely first.

    A column that matches only by one word is used only if it is the sole such match, because
    several may each hold a part of the effort.
    """

    def spent(places: Iterable[int]) -> list[int]:
        return [at for at in places if not _has_any(names[at], _NOT_SPENT)]

    by_word = spent(at for at, name in enumerate(names) if _has_any(name, _AMOUNT_WORDS))
    vague = _places(bare, _VAGUE_AMOUNTS if is_declared_effort else ())
    sole_match = by_word if len(by_word) == 1 else []
    return spent([*known, *_places(bare, _AMOUNTS), *sole_match, *vague])


def _places(bare: Sequence[str], wanted: Sequence[str]) -> list[int]:
    return [bare.index(name) for name in wanted if name in bare]


def _has_any(name: str, stems: Sequence[str]) -> bool:
    parts = words(name)
    phrases = (*parts, *map("".join, pairwise(parts)))
    return len(parts) <= 5 and any(phrase.startswith(tuple(stems)) for phrase in phrases)
