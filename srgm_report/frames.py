"""Saving in-memory data as CSV, so that it is read exactly as a file would be."""

import re
from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pandas.api import types

from srgm_report.tasks.errors import InputError

Table: TypeAlias = "str | PathLike[str] | pd.DataFrame | pd.Series[Any] | Sequence[float]"


def as_files(given: "Table | Iterable[Table]", folder: Path, name: str) -> list[Path]:
    """Return a path for each table. In-memory tables are first saved in `folder` as `name`."""
    if isinstance(given, str | PathLike):
        return [Path(given).expanduser()]
    if isinstance(given, pd.DataFrame | pd.Series):
        return [_saved(given, folder / f"{name}.csv")]
    if isinstance(given, dict) or not isinstance(given, Iterable):
        kind = type(given).__name__
        raise InputError(f"the {name} must be a path, a DataFrame or a list of counts, not {kind}.")
    items: list[Any] = list(given)
    if any(map(types.is_number, items)):
        return as_files(pd.Series(items), folder, name)
    names = [name] if len(items) == 1 else [f"{name} {n + 1}" for n in range(len(items))]
    pairs = zip(items, names, strict=True)
    return [path for item, own in pairs for path in as_files(item, folder, own)]


def check_is_one_history(given: object) -> None:
    """Reject nested lists and 2-D arrays, whose rows would be mistaken for separate tables."""
    is_nested = isinstance(given, Sequence) and any(isinstance(e, list | tuple) for e in given)
    if is_nested or (not isinstance(given, pd.DataFrame) and getattr(given, "ndim", 1) > 1):
        raise InputError("the data has rows without headers. Pass a DataFrame with named columns.")


def _saved(table: "pd.DataFrame | pd.Series[Any]", path: Path) -> Path:
    frame = _with_index(
        _as_frame(table) if isinstance(table, pd.Series) else table
    ).convert_dtypes()
    for at, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.PeriodDtype):
            frame.isetitem(at, frame.iloc[:, at].dt.start_time.to_numpy())
        elif types.is_object_dtype(dtype):  # Labels and versions may be lists.
            frame.isetitem(at, frame.iloc[:, at].map(_joined).to_numpy())
    # With exactly three decimals, the point could be misread as a thousands separator.
    frame.set_axis(_headers(frame), axis=1).to_csv(path, index=False, float_format="%.10f")
    return path


def _as_frame(series: "pd.Series[Any]") -> pd.DataFrame:
    if types.is_datetime64_any_dtype(series):
        return series.to_frame("Created").reset_index(drop=True)
    if series.isna().any():
        raise InputError("the counts have a missing value. Write 0 for a period without defects.")
    return series.to_frame("Defects")


def _headers(frame: pd.DataFrame) -> list[str]:
    """Return the headers without the ".1" suffixes that read_csv adds to repeated headers.

    Jira repeats a header for each value of a multi-value field.
    """
    names = [_joined(name, " ") if isinstance(name, tuple) else name for name in frame.columns]
    texts = [str(name).strip() for name in names]
    bare = [re.sub(r"\.\d+$", "", text) for text in texts]
    return [first if first in texts else text for first, text in zip(bare, texts, strict=True)]


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn the index into a column if it is named, holds dates, or labels a column of counts."""
    index = frame.index
    if isinstance(index, pd.PeriodIndex):
        index = index.start_time.rename(index.name or "Date")
    elif isinstance(index, pd.DatetimeIndex):
        index = _named_dates(index)
    elif not (any(index.names) or isinstance(index, pd.RangeIndex | pd.MultiIndex)):
        if index.inferred_type in ("date", "datetime"):
            index = index.rename("Date")
        elif len(frame.columns) == 1 and types.is_numeric_dtype(frame.iloc[:, 0]):
            index = index.rename("Week")
    is_column = any(index.names) and not set(index.names) & set(frame.columns)
    frame = frame.set_axis(index)
    is_numbered = is_column and types.is_integer_dtype(index) and len(frame.columns) == 1
    return (frame.sort_index() if is_numbered else frame).reset_index(drop=not is_column)


def _named_dates(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Name a date index so that the reader can tell whether its dates start or end the weeks.

    resample("W") labels each week by its last day, but Mondays are nearly always first days.
    """
    frequency, name = index.freqstr or "", str(index.name or "Date")
    are_ends = "W-" in frequency and not frequency.endswith("MON")
    if are_ends and not re.search("start|begin", name, re.I):
        name = "Week ending"
    return (index.tz_localize(None) if index.is_normalized else index).rename(name)


def _joined(cell: object, separator: str = ", ") -> object:
    is_list = types.is_list_like(cell) and isinstance(cell, Iterable)
    return separator.join(map(str, cell)) if is_list else cell  # type: ignore[call-overload]
