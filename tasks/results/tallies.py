"""Combine tables of totals into one tally for each set of tests that they count."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

from srgm_report.tasks.results.log import PackedFile
from srgm_report.tasks.results.outcomes import Totals


@dataclass
class _Tally:
    names: set[str] = field(default_factory=set)
    rows: dict[date, Totals] = field(default_factory=dict)

    def has_a_copy(self, name: str, rows: list[Totals]) -> bool:
        agree = [self.rows[row.day] == row for row in rows if row.run and row.day in self.rows]
        return name in self.names or 2 * sum(agree) >= len(agree) > 0

    def covers_other_days(self, rows: list[Totals]) -> bool:
        return max(self.rows) < rows[0].first_day or rows[-1].day < min(self.rows)


def tallies_of(files: Iterable[PackedFile], until: date = date.max) -> list[list[Totals]]:
    """Return the rows of each tally in date order.

    A table replaces the rows of its earlier copies, and extends a table that covers other days. A
    table with different figures for the same days is assumed to be another team's, so it forms a
    separate tally and cannot clear the first team's failures.
    """
    tallies: list[_Tally] = []
    for file in sorted((file for file in files if file.totals), key=lambda file: file.saved):
        # A week's row is known from the end of the week, or from the day of saving if earlier.
        saved = date.fromtimestamp(file.saved)
        rows = [row for row in file.totals if max(row.first_day, min(row.day, saved)) <= until]
        if not rows:
            continue
        matching = [each for each in tallies if each.has_a_copy(file.name, rows)]
        matching += [each for each in tallies if each.covers_other_days(rows)]
        if not matching:
            tallies.append(_Tally())
        tally = matching[0] if matching else tallies[-1]
        tally.names.add(file.name)
        tally.rows.update((row.day, row) for row in rows)
    return [sorted(tally.rows.values()) for tally in tallies]
