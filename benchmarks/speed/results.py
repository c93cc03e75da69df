"""Time the reading of a million test cases in 10,000 JUnit files, against a bare lxml pass.

Each day has one run of 5,000 tests, in 50 files. A run on a tenth of the days shows how the memory
grows.
"""

import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from measuring import SRGM, cost

FILES_A_DAY, CASES = 50, 100
BARE = """
import pathlib, sys
from lxml import etree
for path in sorted(pathlib.Path(sys.argv[1]).rglob("*.xml")):
    for case in etree.parse(path).iter("testcase"):
        case.get("name"), len(case)
"""
TAKE = """
import pathlib, sys
from srgm_report.tasks.history import load_results
from srgm_report.tasks.intake import import_inbox
from srgm_report.tasks.settings import load_project
project = load_project(pathlib.Path(sys.argv[1]))
assert import_inbox(project).results == int(sys.argv[2])
log = load_results(project.database)
assert (len(log.rows), len(log.names), log.unread) == (1_000_000, 5_000, [])
"""


def write_days(folder: Path, days: range) -> None:
    for day in (date(2025, 1, 1) + timedelta(n) for n in days):
        (folder / str(day)).mkdir(parents=True)
        for suite in range(FILES_A_DAY):
            cases = "".join(
                f'<testcase classname="shop.module{suite}.Tests" name="test_case_{n}" time="0.01">'
                + '<failure message="no">Traceback</failure>' * ((n + suite + day.day) % 97 == 0)
                + "</testcase>\n"
                for n in range(CASES)
            )
            head = f'<testsuite name="module{suite}" timestamp="{day}T02:{suite:02}:00">'
            (folder / str(day) / f"{suite}.xml").write_text(f"{head}{cases}</testsuite>")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, results = Path(name), Path(name, "results")
        (folder / "srgm.toml").write_text('name = "x"')
        write_days(results, range(20))
        few = cost(SRGM, "check", "--tests", results)
        write_days(results, range(20, 200))
        many, bare = (
            cost(SRGM, "check", "--tests", results),
            cost(sys.executable, "-c", BARE, results),
        )
        first = cost(sys.executable, "-c", TAKE, folder, 10_000, repeats=1)
        again = cost(sys.executable, "-c", TAKE, folder, 0)
        start, bare_start = (
            cost(SRGM, "check", "--tests", results / "2025-01-01" / "0.xml"),
            cost(sys.executable, "-c", "import lxml.etree"),
        )
    print(f"a bare pass: {bare}; srgm check on one file: {start}")
    for label, each in (
        ("srgm check", many),
        ("a first run", first),
        ("a run with no new file", again),
    ):
        whole, reading = (
            each.seconds / bare.seconds,
            (each.seconds - start.seconds) / (bare.seconds - bare_start.seconds),
        )
        print(f"{label}: {each}, {whole:.2f} times, or {reading:.2f} without start-up (target: 3)")
    print(f"ten times the cases take {many.megabytes / few.megabytes:.2f} times the memory")


if __name__ == "__main__":
    main()
