"""The `srgm check` command."""

import json
from datetime import date

from srgm_report.cli import console
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.project import Selection
from srgm_report.tasks.results import LatestResults, latest_results, results_figures, warnings_of
from srgm_report.tasks.series import Series, input_figures, severity_scale
from srgm_report.tasks.text import plural, shortened, some

_BAR_WIDTH, _MOST_RELEASES, _MOST_FAILING = 40, 200, 30


def check_exports(selection: Selection, *, as_json: bool) -> None:
    if selection.result_paths and not selection.exports:
        _check_results(selection, as_json=as_json)
        return
    with console.set_hint():
        selected = selection.read()
    series, settings = selected.series, selected.settings
    if as_json:
        print(json.dumps(input_figures(series), indent=1))
        return
    for source in series.contents.sources:
        console.out.print(f"{source.name}: {source.format}", style="bold")
        columns = {f"  {role}": name for role, name in source.columns.items()}
        console.facts({"  Field": "Column in the file"} | columns)
    console.out.print()
    totals: dict[str, object] = {
        "Records read": series.contents.records,
        "Defects counted": series.counted,
    }
    totals |= {f"Excluded ({reason})": count for reason, count in series.contents.excluded.items()}
    if (still_open := series.open_defects) is not None:
        totals["Open defects"] = f"{len(still_open)} ({len(series.severe(still_open))} severe)"
    if scale := severity_scale(series):
        totals["Severities, worst first"] = ", ".join(
            f"{shortened(name)} ({level or 'not recognised'})" for name, level in scale.items()
        )
    for role, values in series.contents.unrecognised.items():
        totals[f"Unrecognised {role} values"] = ", ".join(
            f"{shortened(v)} ({n})" for v, n in values.items()
        )
    dated = (
        f"{series.as_of} ({settings.timezone})"
        if series.as_of
        else "unknown, because the data has no dates"
    )
    if series.activity.covariates:
        totals["Covariates"] = some(series.activity.covariates.values, 20)
    console.facts(totals | {"Data as of": dated})
    console.out.print()
    _show_releases(series)
    console.out.print(f"Defects found in each {series.unit}", style="bold")
    most = max(*(period.defects for period in series.periods), _BAR_WIDTH)
    for period in series.periods:
        effort = "" if period.effort is None else f"  effort {period.effort:<7.4g}"
        length = "" if period.length == 1 else f" ({7 * period.length:.3g} days)"
        bar = "#" * round(_BAR_WIDTH * period.defects / most)
        label = str(period.start or f"{series.unit} {period.week}")
        console.out.print(f"{label:<11}{period.defects:>6}{effort}  {bar}{length}".rstrip())
    if series.activity.tests:
        console.out.print()
        _show_tests(series.activity.tests)
    console.warn(series.warnings)


def _check_results(selection: Selection, *, as_json: bool) -> None:
    log = selection.results(selection.settings())
    assert log
    if not log.files:
        problems = " ".join(file.problem for file in log.unread[:3])
        raise InputError(
            problems or f"no test results were found in {some(map(str, selection.result_paths))}."
        )
    tests = latest_results(log, until=selection.day or date.max)
    if as_json:
        figures = {"format": 1, "tests": results_figures(tests), "warnings": warnings_of(tests)}
        print(json.dumps(figures, indent=1))
    else:
        _show_tests(tests)
        console.warn(warnings_of(tests))


def _show_tests(tests: LatestResults) -> None:
    counts = {
        "Passed": tests.passed,
        "Failed": tests.failed,
        "Blocked": tests.blocked,
        "Skipped": tests.skipped,
        "Not run": tests.not_run,
        "Renamed or deleted": len(tests.dropped),
        "Passed too long ago to count": tests.stale,
    }
    files = (f"{name} ({plural(count, 'file')})" for name, count in tests.formats.items())
    console.facts(
        {
            "Test result files": ", ".join(files) or "none",
            "Dates covered": f"{tests.first_day} to {tests.last_day}" if tests.last_day else "none",
            "Tests": tests.tests,
            **{f"  {label}": count for label, count in counts.items() if count},
        }
    )
    for name in tests.failing[:_MOST_FAILING]:
        console.out.print(f"Failing: {name}", soft_wrap=True)
    if more := tests.failing[_MOST_FAILING:]:
        console.out.print(f"Failing: {plural(len(more), 'more test')}")


def _defects(count: int) -> str:
    return f"{count:>7} {'defect ' if count == 1 else 'defects'}"


def _show_releases(series: Series) -> None:
    previous = {release.version: release for release in series.earlier}
    rows = {}
    for release in series.contents.releases[-_MOST_RELEASES:]:
        role = "" if release.tested else "pre-test defects only"
        role = "previous release" if previous.pop(release.version, None) else role
        role = "analysed release" if release.version == series.version else role
        ships = f"ship date {release.ships}  " if release.ships else ""
        line = f"{release.start} to {release.last}{_defects(release.found)}  {ships}{role}"
        if release.names not in ((), (release.version,)):
            line = f"{line.rstrip()}  (includes {some(release.names, 4)})"
        rows[f"Release {shortened(release.version)}"] = line.rstrip()
    for name, outside in previous.items():
        extent = plural(len(outside.periods), series.unit)
        rows[f"Release {shortened(name)}"] = (
            f"{extent:<24}{_defects(outside.found)}  previous release"
        )
    for label, counts in (
        ("Other products", series.contents.other_products),
        ("Versions that are not releases", series.contents.not_releases),
    ):
        if counts:
            rows[label] = some((f"{shortened(name, 40)} ({n})" for name, n in counts.items()), 10)
    if rows:
        console.facts(rows)
        console.out.print()
