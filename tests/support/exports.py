"""Build synthetic exports and projects."""

import csv
import io
import os
import re
import time
from datetime import date, timedelta
from pathlib import Path

from srgm_report.tasks.series import read_series
from srgm_report.tasks.settings.project import load_project
from srgm_report.tasks.settings.schema import Settings

SAMPLES = Path(__file__).parent.parent / "data" / "exports"
MONDAY = date(2026, 1, 5)
FALLING = [30, 34, 27, 22, 19, 13, 11, 7, 6, 4, 3, 2]
GOAL = {}  # replaces the default goal; see the fixture `strict_goal`
_OWN_GOAL = re.compile(r"\b(found|max_left|max_per_week|mtbf|reliability|max_escapes|shipped)\b")
HEADER = ["Issue key", "Issue Type", "Status", "Resolution", "Priority", "Component/s", "Created"]


def rows(counts, start=MONDAY):
    days = [
        start + timedelta(7 * w + n % 5) for w, count in enumerate(counts) for n in range(count)
    ]
    return [
        [
            f"APP-{number}",
            "Bug",
            *(("Open", "") if number % 10 == 0 else ("Done", "Fixed")),
            "Blocker" if number % 8 == 0 else "Major",
            ("api", "ui", "db")[number % 3],
            str(day),
        ]
        for number, day in enumerate(days, 1)
    ]


def as_csv(table, header=HEADER, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([header, *table])
    return text.getvalue()


def write(path, content, age=60):
    """Write a file that looks `age` seconds old, so that nothing waits for it to settle."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    os.utime(path, (time.time() - age,) * 2)
    return path


def read(folder, content, name="bugs.csv", as_of=None, **sections):
    if GOAL and not _OWN_GOAL.search(f"{sections.get('goal')} {sections.get('release')}"):
        sections["goal"] = GOAL | sections.get("goal", {})
    settings = Settings.model_validate({"name": "Test", **sections})
    return read_series([write(folder / name, content)], settings, as_of)


def doubts(series):
    return [finding.message for finding in series.findings if finding.blocks]


def weekly(series):
    return [period.defects for period in series.periods]


def _with_goal(settings):
    """Add GOAL to the text of srgm.toml, unless that sets a goal about finding faults."""
    if not GOAL or _OWN_GOAL.search(settings):
        return settings
    lines = "".join(f"{key} = {value}\n" for key, value in GOAL.items() if key not in settings)
    with_section = settings if "[goal]\n" in settings else f"{settings}\n[goal]\n"
    return with_section.replace("[goal]\n", f"[goal]\n{lines}")


def make_project(folder, settings=""):
    write(folder / "srgm.toml", f'name = "Checkout 4.2"\n{_with_goal(settings)}')
    (folder / "inbox").mkdir(exist_ok=True)
    return load_project(folder)


def fresh_export(folder, counts=FALLING, age=60):
    """Put an export that runs up to last Sunday in a project's inbox."""
    sunday = date.today() - timedelta(date.today().weekday() + 1)
    table = rows(counts, sunday + timedelta(1 - 7 * len(counts)))
    return write(folder / "inbox" / f"jira-{sunday}.csv", as_csv(table), age)


def tracker(*releases):
    """Return an export of several releases, each given as (versions, first week, counts)."""
    table = [
        [*row[1:], version]
        for version, week, counts in releases
        for row in rows(counts, MONDAY + timedelta(weeks=week))
    ]
    numbered = [[f"APP-{number}", *row] for number, row in enumerate(table, 1)]
    return as_csv(numbered, [*HEADER, "Affects Version/s"])
