"""Ship dates from Jira and Redmine versions, and GitHub and GitLab releases and milestones."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, tzinfo
from typing import Any

from srgm_report.tasks.ingest.export import ShipDate, project_key
from srgm_report.tasks.ingest.vocabulary.previews import is_preview_title, previews_among
from srgm_report.tasks.text import shortened, words

TrackerVersion = Mapping[str, Any]  # a tracker's raw version, milestone or release object

OWNER = "srgm_project"  # key added to a version object to record which project owns it

_VERSION_FIELDS = ("versions", "fixVersions", "milestone")
_DUE, _CLOSED = ("releaseDate", "due_on", "dueOn", "due_date"), ("closed_at", "closedAt")
_NUMBERS, _VERSION_NUMBER = re.compile(r"\d+(\.\d+)?"), re.compile(r"\d+(\.\d+)+|\d+$")
_NO_PRODUCT = {"v", "version", "release", "rel", "r"}


def versions_of(issue: Mapping[str, Any]) -> Iterator[TrackerVersion]:
    """Yield the version and milestone objects that are embedded in an issue."""
    fields = issue["fields"] if isinstance(issue.get("fields"), dict) else issue
    owner = {OWNER: project_key(str(issue.get("key"))) or None}
    for held in map(fields.get, _VERSION_FIELDS):
        several = held if isinstance(held, list) else [held]
        yield from (each | owner for each in several if isinstance(each, dict))


def ship_dates_in(
    versions: Sequence[TrackerVersion], zone: tzinfo, owners: Counter[Any] | None = None
) -> tuple[ShipDate, ...]:
    """Return the ship dates of the given versions in date order.

    `owners` counts each project's issues. If several projects use the same version number, the
    version of the largest project is used.
    """
    named = {
        _name(each): each
        for each in _of_largest_project(versions, owners)
        if "tag_name" not in each
    }
    named.pop("", None)
    dates = {each.version: each for each in _milestone_dates(named, zone)}
    by_number = {_version_key(name): name for name in sorted(named, key=len, reverse=True)}
    ours = _product_releases([each for each in versions if "tag_name" in each], by_number)
    releases = list(_release_dates(ours, zone))
    # A milestone's dates only approximate the ship date, so a published release overrides them.
    first = min((each.day for each in releases), default=date.max)
    tagged = {_version_key(each["tag_name"]) for each in ours}
    for name, each in dates.items():
        if each.day >= first or _version_key(name) in tagged:
            dates[name] = each._replace(status="planned")
    for each in sorted(releases, key=lambda each: each.day, reverse=True):
        name = by_number.get(_version_key(each.version), each.version)
        dates[name] = each._replace(version=name)
    return tuple(sorted(dates.values(), key=lambda each: each.day))


def _product_releases(
    releases: Sequence[TrackerVersion], numbers: Collection[str]
) -> list[TrackerVersion]:
    """Return the releases of this product, because one repository may release several.

    The product is the tag prefix that matches the most milestone numbers or, failing that, the tags
    without a prefix.
    """
    by_prefix: defaultdict[str, list[TrackerVersion]] = defaultdict(list)
    for each in releases:
        if number := _VERSION_NUMBER.search(tag := str(each["tag_name"])):
            prefix = words(tag[: number.start()])
            by_prefix[" ".join(word for word in prefix if word not in _NO_PRODUCT)].append(each)

    def fit(prefix: str) -> tuple[int, bool, int]:
        own = {_version_key(each["tag_name"]) for each in by_prefix[prefix]}
        return len(own.intersection(numbers)), not prefix, -len(prefix)

    best = max(by_prefix, key=fit, default="")
    if by_prefix and not any(fit(best)[:2]):
        # Without numbered milestones, all releases are kept and later matched to the export's
        # versions.
        has_numbers = any(map(_VERSION_NUMBER.match, numbers))
        return [] if has_numbers else [each for own in by_prefix.values() for each in own]
    return by_prefix[best]


def _of_largest_project(
    versions: Sequence[TrackerVersion], owners: Counter[Any] | None
) -> list[TrackerVersion]:
    sizes = owners or Counter(each.get(OWNER) for each in versions)
    by_size = sorted(versions, key=lambda each: sizes[each.get(OWNER)])
    largest = {_number(_name(each)): each.get(OWNER) for each in by_size}
    return [each for each in versions if each.get(OWNER) == largest[_number(_name(each))]]


def _release_dates(versions: Sequence[TrackerVersion], zone: tzinfo) -> Iterator[ShipDate]:
    previews = previews_among(str(each["tag_name"]) for each in versions)
    for each in versions:
        day, name = _day(each, ("published_at", "released_at"), zone), str(each["tag_name"])
        is_prerelease = (
            each.get("draft") or each.get("prerelease") or is_preview_title(str(each.get("name")))
        )
        if day and not (is_prerelease or name in previews):
            is_plan = each.get("upcoming_release")
            yield ShipDate(shortened(name, 100), day, "planned" if is_plan else "listed")


def _milestone_dates(named: Mapping[str, TrackerVersion], zone: tzinfo) -> Iterator[ShipDate]:
    closings = Counter(_day(each, _CLOSED, zone) for each in named.values())
    finished = [_day(each, _DUE) or date.min for each in named.values() if _state(each) != "open"]
    for name, each in named.items():
        due, closed, state = _day(each, _DUE), _day(each, _CLOSED, zone), _state(each)
        # A late milestone keeps its due date, so its closing date is preferred. Several closures on
        # one day indicate a clean-up, so the earlier of the two dates is used for those.
        day = min(due, closed) if due and closed and closings[closed] > 1 else closed or due
        # Redmine versions are locked during final testing and often stay locked after shipping.
        has_shipped = state == "closed" or (state == "locked" and (due or date.max) < max(finished))
        if day and (has_shipped or not each.get("archived")):
            yield ShipDate(name, day, "listed" if has_shipped else "planned")


def _state(version: TrackerVersion) -> str:
    state = str(version.get("released", version.get("state", version.get("status")))).lower()
    return {"true": "closed", "closed": "closed", "none": "closed", "locked": "locked"}.get(
        state, "open"
    )


def _name(version: TrackerVersion) -> str:
    return shortened(str(version.get("name") or version.get("title") or ""), 100)


def _version_key(name: str) -> str:
    """Return a normalised version number, so that "4.2" and "shop-v4.2.0" compare equal."""
    return re.sub(r"(\.0)+$", "", match[0]) if (match := _VERSION_NUMBER.search(name)) else name


def _number(name: str) -> str:
    return match[0] if (match := _NUMBERS.search(name)) else name


def _day(version: TrackerVersion, fields: Sequence[str], zone: tzinfo | None = None) -> date | None:
    """Return the first valid date among `fields`.

    Callers omit `zone` for a due date, which is a calendar day regardless of its time.
    """
    for field in fields:
        with suppress(ValueError, OverflowError):
            moment = datetime.fromisoformat(str(version.get(field)))
            return (moment.astimezone(zone) if zone and moment.tzinfo else moment).date()
    return None
