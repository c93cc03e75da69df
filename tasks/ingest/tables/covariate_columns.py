"""The columns of a table that measure testing: hours, test cases run, coverage gained."""

from dataclasses import replace

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.tables.number_table import Cells
from srgm_report.tasks.ingest.values.numbers import read_numbers
from srgm_report.tasks.ingest.vocabulary.header_words import names_another_date
from srgm_report.tasks.settings import Input
from srgm_report.tasks.text import key, one_line, some

_PYSRAT = ("tc", "cov")  # its ctc and ccov are their running totals


def covariate_columns(cells: Cells, settings: Input) -> dict[str, int]:
    """By name. They are never guessed, or a column of fixes would pass for testing."""
    header = cells.sheet.header
    keys = [key(name) for name in header.names]
    if settings.covariates is not None:
        present = [name for name in settings.covariates if key(name) in keys]
        # They may all be in the other table, that of counts or that of effort.
        if present and (absent := [name for name in settings.covariates if name not in present]):
            raise InputError(
                f"has no column {some(absent)}, which input.covariates names (its columns: "
                f"{some(header.names, 15)}). Correct the setting, or add the missing data to the "
                "table."
            )
        return {name: keys.index(key(name)) for name in present}
    places: list[int] = []
    if keys[:2] == ["t", "fc"]:  # C-SFRAT's
        taken = {at[0] for role, at in header.positions.items() if role != "effort"}
        places = [
            at
            for at, name in enumerate(header.names)
            if keys[at]
            and at not in taken
            and not names_another_date(name)
            and _may_be_testing(cells.with_covariate(at).texts("covariate"))
        ]
    elif "fault" in keys:
        places = [keys.index(name) for name in _PYSRAT if name in keys]
    return {one_line(header.names[at]): at for at in places}


def _may_be_testing(texts: list[str]) -> bool:
    amounts = list(filter(None, read_numbers(texts, whole=False)))
    return min(amounts, default=0) > 0 and not any(text.startswith("#") for text in texts)


def covariate_rows(cells: Cells) -> list[tuple[float, ...]]:
    columns = cells.covariates
    amounts = [cells.with_covariate(at).amounts("covariate") for at in columns.values()]
    return list(zip(*amounts, strict=True)) if columns else [()] * len(cells.lines)


def planned_rows(cells: Cells) -> tuple[tuple[float, ...], ...]:
    """Rows without a count yet, as far as their testing is filled in."""
    lines, columns = list(cells.coming), cells.covariates
    while lines and not any("".join(lines[-1][1][at : at + 1]).strip() for at in columns.values()):
        lines.pop()
    return tuple(covariate_rows(replace(cells, lines=lines)))
