"""A synthetic product that ships every 30 weeks, after 10 weeks of testing at a steady rate."""

from datetime import timedelta

from support.assessing import sunday
from support.exports import read, tracker

FIELD = {"1.0": 3, "1.1": 5, "1.2": 4, "1.3": 2}  # defects reported by users per week
SHIPPED = {version: sunday(30 * number + 10) for number, version in enumerate(FIELD)}
LAST_START = 120  # the week in which testing of 1.4 starts
PLAN = sunday(LAST_START + 10)


def export(own=(8,) * 6, field=FIELD, more=()):
    past = [
        (version, 30 * list(FIELD).index(version), [8] * 10 + [weekly] * 26)
        for version, weekly in field.items()
    ]
    return tracker(*past, ("1.4", LAST_START, own), *more)


def series_of(folder, own=(8,) * 6, field=FIELD, shipped=None, days=0, **sections):
    dates = {version: SHIPPED[version] for version in field} | (shipped or {})
    release = {"shipped": dates} | sections.pop("release", {})
    as_of = sunday(LAST_START + len(own)) + timedelta(days)
    return read(folder, export(own, field), as_of=as_of, release=release, **sections)
