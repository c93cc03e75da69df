"""Replay a tracker as a year of weekly exports, and count held exports and unconfirmed stops.

Usage: python benchmarks/holding.py TRACKER.csv FIRST-SUNDAY [--increments] [--release VERSION]

A record is open, without a resolution, until its closing date. Duplicates therefore count at first,
and change past weeks when they are triaged. The target is that under 2% of the exports are held.
"""

import argparse
import os
import tempfile
from pathlib import Path

import pandas as pd

from srgm_report.tasks.assess import prepare
from srgm_report.tasks.assess.decision.deciding import decide
from srgm_report.tasks.ingest import read_export
from srgm_report.tasks.intake import accept, import_inbox, stored_series
from srgm_report.tasks.settings import SETTINGS_FILE, load_project

WEEKS = 52


def main(tracker: Path, first: pd.Timestamp, increments: bool, release: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, SETTINGS_FILE).write_text(f'name = "Replay"\nrelease.version = "{release}"')
        project = load_project(Path(folder))
        project.inbox.mkdir()
        export = read_export(tracker, project.settings)
        table = pd.read_csv(tracker, dtype=str, keep_default_na=False)
        header = [name.partition(".")[0] for name in table.columns]
        created, resolved = (
            pd.Series([getattr(record, field) for record in export.records], dtype="datetime64[s]")
            for field in ("created", "resolved")
        )
        closing = [export.columns[role] for role in ("status", "resolution", "resolved")]
        held = stops = unconfirmed = 0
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
            for arrival in (intake := import_inbox(project)).held:
                held += 1
                print(arrival.reason)
                accept(project, [arrival.name])
            conclusion = decide(prepare(stored_series(project, intake), project.settings))
            stops += conclusion.verdict == "stop"
            unconfirmed += conclusion.decision.is_unconfirmed
            path.unlink()
    print(
        f"{tracker.name}: of {WEEKS} weeks, {held} held, {unconfirmed} unconfirmed, {stops} stops"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tracker", type=Path)
    parser.add_argument("first", type=pd.Timestamp)
    parser.add_argument("--increments", action="store_true")
    parser.add_argument("--release", default="latest")
    main(**vars(parser.parse_args()))
