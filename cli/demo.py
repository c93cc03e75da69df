"""The example project: a simulated Jira export of one release in test and five before it."""

import csv
import io
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import TypeVar

from srgm_report.cli import console
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.files import write_together
from srgm_report.tasks.settings import SETTINGS_FILE

T = TypeVar("T")

# For each release: how many weeks ago testing began, the weeks from then until it ships, its total
# faults, and the weeks that testing needs to find about two thirds of them.
_RELEASES = {
    "2.0": (160, 24, 310, 16), "2.1": (132, 25, 380, 19), "2.2": (104, 23, 290, 15),
    "3.0": (78, 26, 450, 20), "3.1": (52, 24, 350, 17), "3.2": (19, 24, 390, 17),
}  # fmt: skip
_MANUAL_TESTS = 140
_FIELD_SLOWDOWN = 2.5  # Users take this many times as long as testers to find a fault.
_DAYS_TO_FIX = {"Critical": 4, "High": 8, "Medium": 13, "Low": 22}  # medians
_PRIORITIES = {"Critical": 1, "High": 4, "Medium": 9, "Low": 4}
_COMPONENTS = {"Checkout": 5, "Search": 4, "Accounts": 3, "Payments": 2, "Admin": 1}
_SYMPTOMS = ("times out under load", "loses the session", "shows a stale total", "fails on retry")
_FIELD_HOTSPOT = "Payments"  # Users find more faults here than testers do.
_KINDS = {("Bug", "Done"): 20, ("Bug", "Duplicate"): 2, ("Task", "Done"): 3}
_HEADER = [
    "Issue key", "Issue Type", "Status", "Resolution", "Priority", "Component/s",
    "Affects Version/s", "Created", "Resolved", "Summary",
]  # fmt: skip

_MARKER = "# Made by `srgm demo`."
_SETTINGS = """\
{mark} All of its data is made up.
name = "Demo shop (made-up data)"

[release]
version = "latest"
shipped = "releases.csv"

[plan]
release = {release}

[criteria]
tests_passed = 0.98

[costs]
fix_in_test = 400
fix_in_field = 1500
test_week = 6000
late_fixed = 10000
late_rate = 2000
currency = "USD"

[report]
link = "https://jira.example.com/browse/{{id}}"
titles = true

[email]
to = ["board@example.com"]
from = "qa@example.com"
"""


def create_demo(folder: Path) -> Path:
    console.err.print("The demo's data is made up: six releases of a product that does not exist.")
    settings = folder / SETTINGS_FILE
    if settings.is_file() and settings.read_bytes().startswith(_MARKER.encode()):
        return folder
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder. Choose another folder with --out.")
    today = date.today()
    last_sunday = today - timedelta(today.weekday() + 1)
    export = _csv(_HEADER, _issues(datetime.combine(last_sunday, time.max)))
    write_together(folder / "inbox", {f"jira-{last_sunday}.csv": export})
    write_together(folder / "results", _results(last_sunday))
    *shipped, (_, planned) = (
        (version, last_sunday + timedelta(weeks=ships - age, days=-4))
        for version, (age, ships, _, _) in _RELEASES.items()
    )
    text = _SETTINGS.format(mark=_MARKER, release=planned)
    table = _csv(["Version", "Shipped"], shipped)
    write_together(folder, {"releases.csv": table, SETTINGS_FILE: text.encode()})
    return folder


def _issues(now: datetime) -> Iterator[list[str]]:
    rng = random.Random(7)
    reports = sorted(
        (now + timedelta(weeks=_week_of_report(rng, length, ships) - age), version)
        for version, (age, ships, faults, length) in _RELEASES.items()
        for _ in range(faults * 5 // 4)  # The extra fifth are tasks and duplicates.
    )
    for number, (created, version) in enumerate(reports, 1):
        if created > now:
            break
        (kind, resolution), priority, component = (
            _one_of(rng, _KINDS),
            _one_of(rng, _PRIORITIES),
            _one_of(rng, _COMPONENTS),
        )
        age, ships, _, _ = _RELEASES[version]
        if created > now + timedelta(weeks=ships - age) and number % 2:
            component = _FIELD_HOTSPOT
        resolved = created + timedelta(_DAYS_TO_FIX[priority] * rng.lognormvariate(0, 1))
        done = resolved <= now
        yield [
            f"SHOP-{number}",
            kind,
            *(("Done", resolution) if done else ("Open", "")),
            priority,
            component,
            f"{version}.0",
            f"{created:%Y-%m-%d %H:%M}",
            f"{resolved:%Y-%m-%d %H:%M}" if done else "",
            f"{component} {_SYMPTOMS[number % len(_SYMPTOMS)]}",
        ]


def _results(last_sunday: date) -> dict[str, bytes]:
    """Return a sheet of the testers' weekly results and the automated suite's last run."""
    rng, weeks, rows = random.Random(7), _RELEASES["3.2"][0], []
    for week in range(weeks):
        day = last_sunday - timedelta(weeks=weeks - 1 - week, days=2)
        for number in range(1 + week % 2, _MANUAL_TESTS + 1, 2):  # Each test runs fortnightly.
            fails = rng.random() < 0.25 * 0.89**week
            rows.append([f"C{number}", day, "Failed" if fails else "Passed"])
    cases = "".join(
        f'<testcase classname="{name.lower()}" name="test_{number}">'
        + ("<failure/>" if (name, number) == ("Checkout", 7) else "")
        + "</testcase>"
        for name, size in _COMPONENTS.items()
        for number in range(10 * size)
    )
    suite = f'<testsuite name="nightly" timestamp="{last_sunday}T02:00:00">{cases}</testsuite>'
    sheet = _csv(["Case ID", "Tested On", "Status"], rows)
    return {"testers.csv": sheet, "nightly.xml": suite.encode()}


def _week_of_report(rng: random.Random, length: float, ships: float) -> float:
    week = rng.weibullvariate(length, 1.9)
    return min(week, ships) + _FIELD_SLOWDOWN * max(week - ships, 0)


def _one_of(rng: random.Random, weights: Mapping[T, int]) -> T:
    return rng.choices(list(weights), list(weights.values()))[0]


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue().encode()
