"""Apply the tracker fields that [input.columns] selects to the pulled issues."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, cast

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import DEFECT_ROLES
from srgm_report.tasks.pull.issue import FIELD_BY_ROLE, Issue
from srgm_report.tasks.settings import Role
from srgm_report.tasks.text import key, shortened

_FIX_VERSIONS = ("milestone", "target version")


class ChosenFields:
    def __init__(self, columns: Mapping[Role, str]) -> None:
        self._columns = {role: name for role, name in columns.items() if role in DEFECT_ROLES}
        self._seen: set[Role] = set()
        self._filled: set[Role] = set()

    @property
    def names(self) -> dict[Role, str]:
        """Return the field name for each role, omitting roles that an empty name disables."""
        return {role: name for role, name in self._columns.items() if name}

    def __contains__(self, role: Role) -> bool:
        return role in self._columns

    def apply(self, issue: Issue, fields: Mapping[str, Any]) -> Issue:
        """Overwrite the issue's default fields with the chosen ones, and return the issue.

        `fields` holds everything that the tracker sent for the issue, under every name by which a
        field may be chosen.
        """
        if not self._columns:
            return issue
        chosen, by_key = cast(dict[str, object], issue), {key(n): v for n, v in fields.items()}
        for role, name in self._columns.items():
            chosen[FIELD_BY_ROLE.get(role, role)] = (
                _display_name(by_key.get(key(name))) if name else None
            )
            if key(name) in by_key:
                self._seen.add(role)
            if chosen[FIELD_BY_ROLE.get(role, role)] not in (None, "", []):
                self._filled.add(role)
        if "version" in self._columns:
            for name in _FIX_VERSIONS:
                chosen.pop(name, None)
        return issue

    def checked(self, issues: Iterable[Issue]) -> Iterator[Issue]:
        """Yield the issues, then raise an error if a chosen field appeared in none of them."""
        count = 0
        for issue in issues:
            count += 1
            yield issue
        for role in sorted(self.names.keys() - self._seen) if count else ():
            raise self.missing(role)

    def notes(self) -> list[str]:
        return [
            f'has no values in the field "{shortened(name)}", which input.columns.{role} names. '
            "Check that this is the field that the team fills in."
            for role, name in self.names.items()
            if role not in self._filled
        ]

    def missing(self, role: Role) -> InputError:
        return InputError(
            f'The issues have no field "{shortened(self._columns[role])}", which '
            f"input.columns.{role} names. Check the name of the field in the tracker."
        )


def _display_name(value: object) -> object:
    """Reduce a choice, version or label to its name, since the rest may hold personal data."""
    if isinstance(value, list):
        return [_display_name(each) for each in value]
    if isinstance(value, dict):
        return next(
            (_display_name(value[name]) for name in ("value", "name", "title") if name in value),
            None,
        )
    return value
