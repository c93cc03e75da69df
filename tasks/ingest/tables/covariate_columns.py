"""Covariate columns, which measure test activity such as hours, test cases run or coverage."""

from dataclasses import replace

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest.tables.number_table import Cells
from srgm_report.tasks.ingest.values.numbers import read_numbers
from srgm_report.tasks.ingest.vocabulary.header_words import names_another_date
from srgm_report.tasks.settings import Input
from srgm_report.tasks.text import key, one_line, some

_PYSRAT = ("tc", "cov")  # pysrat's ctc and ccov columns are running totals of these.


def covariate_columns(cells: Cells, settings: Input) -> dict[str, int]:
    """Return the index of each covariate column by name.

    Covariates come only from the settings or from the C-SFRAT and pysrat layouts. Guessing could
    mistake a column of fixes for test activity.
    """
    header = cells.sheet.header
    keys = [key(name) for name in header.names]
    if settings.covariates is not None:
        present = [name for name in settings.covariates if key(name) in keys]
        # If none is present, they may all be in the other table (counts or effort).
        if present and (absent := [name for name in settings.covariates if name not in present]):
            raise InputError(
                f"has no column {some(absent)}, which input.covariates names (its columns: "
                f"{some(header.names, 15)}). Correct the setting, or add the missing data to the "
                "table."
            )
        return {name: keys.index(key(name)) for name in present}
    places: list[int] = []
    if keys[:2] == ["t", "fc"]:  # C-SFRAT's layout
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
    """Return the covariates of future rows, up to the last row that has any filled in."""
    lines, columns = list(cells.future_lines), cells.covariates
    while lines and not any("".join(lines[-1][1][at : at + 1]).strip() for at in columns.values()):
        lines.pop()
    return tuple(covariate_rows(replace(cells, lines=lines)))
