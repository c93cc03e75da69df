"""The part of report.json that says how the exports were read. `srgm check --json` prints it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from srgm_report.tasks.ingest import is_unset
from srgm_report.tasks.results import results_figures
from srgm_report.tasks.series.weekly_series import Series
from srgm_report.tasks.series.weeks.periods import Period

FORMAT = 1
_MOST_SEVERITIES = 50


def input_figures(series: Series) -> dict[str, Any]:
    still_open = series.open_defects
    return {
        "format": FORMAT,
        "as_of": series.as_of and str(series.as_of),
        "input": {
            "records": series.contents.records,
            "counted": series.counted,
            "excluded": dict(series.contents.excluded),
            "unrecognised": {
                role: dict(values) for role, values in series.contents.unrecognised.items()
            },
            "severities": severity_scale(series),
            "other_products": dict(series.contents.other_products),
            "not_releases": dict(series.contents.not_releases),
            "files": [
                {"name": s.name, "sha256": s.sha256, "format": s.format, "columns": dict(s.columns)}
                for s in series.contents.sources
            ],
        },
        "periods": [
            {
                "start": period.start and str(period.start),
                "defects": period.defects,
                "week": period.week,
                "length": round(period.length, 6),
                "effort": period.effort,
            }
            for period in series.periods
        ],
        "warnings": list(series.warnings),
        "doubts": [finding.message for finding in series.findings if finding.blocks],
        "findings": [finding.figures() for finding in series.findings],
        "release": _release(series) if series.version or series.earlier else None,
        "releases": [
            asdict(release)
            | {"start": str(release.start), "last": str(release.last)}
            | {"ships": release.ships and str(release.ships)}
            for release in series.contents.releases
        ],
        "tests": series.activity.tests and results_figures(series.activity.tests),
        "open_defects": None if still_open is None else len(still_open),
        "severe_open": None if still_open is None else len(series.severe(still_open)),
    }


def severity_scale(series: Series) -> dict[str, str | None]:
    """Return the severity level assigned to each severity in the export, most severe first."""
    classified, scale = series.evidence.classified, series.evidence.scale
    used = {defect.severity for defect in classified.defects} if classified else ()
    names = sorted((name for name in used if not is_unset(name)), key=lambda n: (scale.place(n), n))
    return {name: scale.grade(name) for name in names[:_MOST_SEVERITIES]}


def _release(series: Series) -> dict[str, Any]:
    def start(periods: Sequence[Period]) -> str | None:
        return str(periods[0].start) if periods[0].start else None

    return {
        "version": series.version,
        "product": series.product or None,
        "start": start(series.periods),
        "strays": series.pretest_defects,
        "unversioned": series.unversioned,
        "earlier": [
            {
                "version": release.version,
                "found": release.found,
                "start": start(release.periods),
                "weeks": len(release.periods),
            }
            for release in series.earlier
        ],
    }
