"""A team with three similar 20-week releases, and a fourth that is planned for week 20."""

from datetime import timedelta

from support.assessing import sunday
from support.exports import MONDAY, as_csv, rows
from support.stopping import VERSIONED

START = -30  # the week in which 2.5 begins, so that all its dates lie in the past
STARTS = {"2.2": START - 120, "2.3": START - 80, "2.4": START - 40}
SHIPPED = {version: sunday(start + 20) for version, start in STARTS.items()}
BUSY, CUT_BACK = [15] * 20, [15] * 14 + [4] * 6


def day(week):
    """Return the last day of that week of release 2.5."""
    return sunday(START + week)


def records(version, start, counts, change=None):
    """Return a release's rows. `change` maps column indices to replacement values."""
    table = rows(counts, MONDAY + timedelta(weeks=start))
    plain = [
        [f"V{version}x{start}-{n}", *r[1:4], "Major", *r[5:], version] for n, r in enumerate(table)
    ]
    return [[(change or {}).get(*cell) for cell in enumerate(row)] for row in plain]


def export(own, more=(), users=(1, 1, 1)):
    earlier = [
        row
        for (version, start), weekly in zip(STARTS.items(), users, strict=True)
        for row in records(version, start, [6] * 20 + [weekly] * 26)
    ]
    return as_csv([*earlier, *records("2.5", START, own), *more], VERSIONED)


def hours(weekly, start=START):
    return "".join(f"{sunday(start + week) + timedelta(1)},{h}\n" for week, h in enumerate(weekly))
