"""Replay a tracker's export as a year of weekly exports, and count those that are held.

Usage: python benchmarks/holding.py TRACKER.csv FIRST-SUNDAY [--increments]

A record is open, without a resolution, until its closing date. So duplicates count at first, and
rewrite the past when they are triaged. The target is under 2% held.
"""

import os
import sys
import tempfile
from pathlib import Path

import pandas as pd

from srgm_report.tasks.ingest import read_export
from srgm_report.tasks.intake import take_in
from srgm_report.tasks.settings import create_project

WEEKS = 52


def main(tracker: Path, first: pd.Timestamp, increments: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        project = create_project(Path(folder))
        export = read_export(tracker, project.settings)
        table = pd.read_csv(tracker, dtype=str, keep_default_na=False)
        header = [name.partition(".")[0] for name in table.columns]
        created, resolved = (
            pd.Series([getattr(record, field) for record in export.records], dtype="datetime64[s]")
            for field in ("created", "resolved")
        )
        closing = [export.columns[role] for role in ("status", "resolution", "resolved")]
        held = 0
        for week, sunday in enumerate(pd.date_range(first, periods=WEEKS, freq="7D")):
            start, end = sunday - pd.Timedelta(days=6), sunday + pd.Timedelta(days=1)
            then = table.copy()
            then.loc[resolved >= end, closing] = ["Open", "", ""]
            wanted = created < end
            if increments and week:
                wanted &= (created >= start) | resolved.between(start, end)
            path = project.inbox / f"export-{sunday.date()}.csv"
            then[wanted].to_csv(path, index=False, header=header)
            os.utime(path, (end.timestamp(),) * 2)
            for arrival in take_in(project).held:
                held += arrival.name == path.name
                print(arrival.reason)
            path.unlink()
    print(f"{tracker.name}: {held} of {WEEKS} held")


if __name__ == "__main__":
    main(Path(sys.argv[1]), pd.Timestamp(sys.argv[2]), "--increments" in sys.argv)
