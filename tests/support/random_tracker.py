"""A synthetic tracker that can be exported as it stood on any day."""

import random
from datetime import date, timedelta
from typing import NamedTuple

from support.exports import MONDAY, as_csv

_HEADER = ["Issue key", "Issue Type", "Status", "Resolution", "Priority", "Affects Version/s"]
RELEASE_WEEKS = 14


class Item(NamedTuple):
    type: str
    priority: str
    version: str
    created: date
    closed: date
    resolution: str


def random_items(seed, releases=3):
    """Return items with overlapping releases, early or unversioned bugs, and slow triage."""
    rng, items = random.Random(seed), []
    for number in range(releases):
        for index in range(rng.randint(50, 110)):
            weeks = rng.weibullvariate(7, 1.6) if index > 3 else -rng.uniform(0, 20)
            created = MONDAY + timedelta(int(7 * (number * RELEASE_WEEKS + weeks)))
            items.append(
                Item(
                    rng.choices(["Bug", "Task"], [9, 1])[0],
                    rng.choices(["Major", "Blocker"], [5, 1])[0],
                    rng.choices([f"1.{number}", ""], [9, 1])[0],
                    created,
                    created + timedelta(int(rng.expovariate(1 / 25))),
                    rng.choices(["Fixed", "Duplicate", "Invalid", "Won't Fix"], [12, 3, 1, 1])[0],
                )
            )
    return sorted(items, key=lambda item: item.created)


def export_on(items, day, dates=("Resolved",)):
    """Return the export as of `day`. `dates` names the columns after the creation date."""
    table = []
    for number, item in enumerate(items, 1):
        done = item.closed <= day
        state = ("Done", item.resolution) if done else ("Open", "")
        cells = {
            "Resolved": item.closed if done else "",
            "Updated": item.closed if done else item.created,
        }
        row = [f"APP-{number}", item.type, *state, item.priority, item.version, item.created]
        if item.created <= day:
            table.append([*row, *(cells[name] for name in dates)])
    return as_csv(table, [*_HEADER, "Created", *dates])
