"""Adds the titles of open severe defects if report.titles is set. No other title is kept."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import column_of, read_titles
from srgm_report.tasks.series.weekly_series import Series
from srgm_report.tasks.text import one_line


def with_titles(series: Series, files: Iterable[Path], kept: Mapping[str, str]) -> Series:
    """Return the series with the titles of its unresolved severe defects.

    An export's file may have been deleted, so `kept` supplies the titles that previous runs read.
    """
    settings = series.evidence.settings
    if not (settings.report.titles and series.evidence.merged.newest.has_ids):
        return series
    not_closed = (
        *(series.open_defects or ()),
        *series.related.open_but_uncounted,
        *series.set_aside,
    )
    wanted = {defect.id for defect in series.severe(not_closed)}
    titles, paths = dict(kept), {one_line(path.name): path for path in files}
    for export in series.contents.sources:
        ids = wanted.intersection(column_of(export.records, "id"))
        # A pulled file has no titles, and an unreadable title must not fail the report.
        if ids and export.name in paths and not export.complete:
            with suppress(InputError):
                titles |= read_titles(paths[export.name], settings, ids)
    return replace(series, titles={id: title for id, title in titles.items() if id in wanted})
