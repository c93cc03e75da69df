"""Saving data that is in memory as CSV, so that it is read exactly as a file would be."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from srgm_report.tasks.errors import InputError

Table: TypeAlias = "str | PathLike[str] | pd.DataFrame | pd.Series[Any] | Sequence[float]"


def as_files(given: "Table | Iterable[Table]", folder: Path, name: str) -> list[Path]:
    """Return a path for each table. Those in memory are saved in the folder under that name."""
    if isinstance(given, str | PathLike):
        return [Path(given).expanduser()]
    if isinstance(given, pd.DataFrame | pd.Series):
        return [_saved(given, folder / f"{name}.csv")]
    if isinstance(given, dict) or not isinstance(given, Iterable):
        kind = type(given).__name__
        raise InputError(f"the {name} must be a path, a DataFrame or a list of counts, not {kind}.")
    items: list[Any] = list(given)
    if items and all(map(pd.api.types.is_number, items)):
        return as_files(pd.Series(items), folder, name)
    names = [name] if len(items) == 1 else [f"{name} {n + 1}" for n in range(len(items))]
    return [
        path
        for pair in zip(items, names, strict=True)
        for path in as_files(pair[0], folder, pair[1])
    ]


def _saved(table: "pd.DataFrame | pd.Series[Any]", path: Path) -> Path:
    frame = table.to_frame("Defects") if isinstance(table, pd.Series) else table
    frame = _with_index(frame).convert_dtypes()
    for at, dtype in enumerate(frame.dtypes):
        if pd.api.types.is_object_dtype(dtype):  # labels and versions may be lists
            frame.isetitem(at, frame.iloc[:, at].map(_joined).to_numpy())
    # With three decimals, a number could be taken for one with thousands.
    frame.to_csv(path, index=False, float_format="%.10f")
    return path


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """An index is a column if it has a name or holds dates, and otherwise only numbers the rows."""
    index = frame.index
    if isinstance(index, pd.PeriodIndex):
        index = index.start_time.rename(index.name)
    elif isinstance(index, pd.DatetimeIndex) and (index.freqstr or "").startswith("W"):
        index = index.rename("Week ending")  # as pandas labels the weeks of resample("W")
    if isinstance(index, pd.DatetimeIndex) and not index.name:
        index = index.rename("Date")
    is_column = any(index.names) and not set(index.names) & set(frame.columns)
    return frame.set_axis(index).reset_index(drop=not is_column)


def _joined(cell: object) -> object:
    return (
        ", ".join(map(str, cell))
        if pd.api.types.is_list_like(cell) and isinstance(cell, Iterable)
        else cell
    )
