"""Selection of the calendar rows that describe a final release, not a freeze or a beta."""

import re
from collections import defaultdict
from collections.abc import Sequence

from srgm_report.tasks.ingest.ship_dates.columns import Calendar, Column
from srgm_report.tasks.ingest.vocabulary.languages import listed
from srgm_report.tasks.ingest.vocabulary.previews import (
    is_preview_stage,
    is_preview_title,
    previews_among,
)
from srgm_report.tasks.text import key, words

_SHIPPING, _NOT_SHIPPING, _YES, _UNRELEASED, _STAGE, _LINKS = (
    listed("calendar", entry)
    for entry in ("shipping", "not_shipping", "listed", "unreleased", "stage", "links")
)
_NUMBER = re.compile(r"\bv?\d[\d.]*", re.I)
_PACKAGE = re.compile(r"[^\d\s]+")
_TICKS = ("✓", "✔", "✅")


def is_yes(cell: str) -> bool:
    return cell in _TICKS or key(cell) in _YES


def shipping_rows(calendar: Calendar) -> dict[int, str]:
    """Return the version of each row that describes a final release, by row index."""
    versions = calendar.versions.versions
    rows = dict(enumerate(versions))
    milestones = next(filter(None, (_by_milestone(versions, c) for c in calendar.others)), None)
    rows = milestones or _by_event(calendar.versions) or rows
    flags, finals, titles = map(calendar.named, ("preview_flag", "final_flag", "version"))
    stages = [] if milestones else list(filter(_is_stage_column, calendar.others))
    steps = [column for column in stages if any(map(_is_shipping, column.cells))]
    products, previews = _products(calendar), previews_among(rows.values())
    return {
        at: " ".join([*(column.cells[at] for column in products), version]).strip()
        for at, version in rows.items()
        if version
        and not (version in previews or _is_other_stage(version.partition(" ")[2]))
        and not any(is_preview_title(column.cells[at]) for column in titles)
        and not any(is_yes(c.cells[at]) or is_preview_stage(c.cells[at]) for c in flags)
        and not any(key(column.cells[at]) in ("false", "no") for column in finals)
        and not any(_is_short_preview(column.cells[at]) for column in stages)
        and not any(_is_other_step(column.cells[at]) for column in steps)
    }


def _is_stage_column(column: Column) -> bool:
    """Return whether a column holds release stages, judging by its header or its values.

    A column of teams named Alpha and Beta does not count.
    """
    if column.header_has(_STAGE):
        return True
    if column.header_has(listed("calendar", "not_stage")) or any(map(_NUMBER.match, column.cells)):
        return False
    rest = [cell for cell in column.cells if not is_preview_title(f"1 {cell}")]
    # "RC2" in an otherwise empty column may name the build that was promoted to the release.
    is_clear = any(rest) or (bool(rest) and not re.search(r"\d", "".join(column.cells)))
    return is_clear and all(not key(cell) or is_yes(cell) or _is_shipping(cell) for cell in rest)


def _products(calendar: Calendar) -> list[Column]:
    """Return a list of at most one column that distinguishes products or packages.

    A name or title column qualifies if its values are single words that repeat.
    """
    titles = [
        column
        for column in calendar.named("version")
        if len(set(column.cells)) < len(column.cells)
        and all(map(_PACKAGE.fullmatch, column.cells))
        and not _is_stage_column(column)
    ]
    return [c for c in (*calendar.named("product"), *titles) if len(set(c.cells)) > 1][:1]


def _by_milestone(versions: Sequence[str], column: Column) -> dict[int, str]:
    """Return the shipping rows and their versions, if `column` has several stages per version."""
    ranks: defaultdict[str, dict[int, int]] = defaultdict(dict)
    version = ""
    for at, (own, stage) in enumerate(zip(versions, column.cells, strict=True)):
        version = own or version  # The version may be written only in its first row.
        ranks[version][at] = _shipping_rank(stage)
    none = len(_SHIPPING)
    if not any(min(rows.values()) < max(rows.values()) == none for rows in ranks.values()):
        return {}
    return {
        at: version
        for version, rows in ranks.items()
        for at, rank in rows.items()
        if rank == min(rows.values()) < none
    }


def _by_event(column: Column) -> dict[int, str]:
    """Return the shipping rows when each cell names both a version and an event.

    Examples are "1.4 branch created" and "v1.4.0 released".
    """
    if key(column.name) not in _STAGE:
        return {}
    found = [_NUMBER.search(cell) for cell in column.cells]
    numbers = [match[0].lstrip("vV").removesuffix(".0") if match else "none" for match in found]
    return {at: column.versions[at] for at in _by_milestone(numbers, column)}


def _shipping_rank(stage: str) -> int:
    """Return a stage's position in the list of shipping words. Any other stage ranks last."""
    parts = [word for word in words(_NUMBER.sub(" ", stage)) if word not in _LINKS]
    ranks = []
    while parts:
        length = 2 if "".join(parts[:2]) in _SHIPPING else 1
        phrase, parts = "".join(parts[:length]), parts[length:]
        if phrase not in _SHIPPING:  # "Release notes" and "GA readiness" are not shipments.
            return len(_SHIPPING)
        ranks.append(_SHIPPING.index(phrase))
    return min(ranks, default=len(_SHIPPING))


def _is_shipping(stage: str) -> bool:
    return _shipping_rank(stage) < len(_SHIPPING)


def _is_other_step(cell: str) -> bool:
    """Return whether a cell names a step other than shipping, such as "Feature complete".

    "Complete" and "Testing" do not count, because they are states of the release itself.
    """
    is_state = key(cell) in (*_YES, *_UNRELEASED, *listed("calendar", "timing"))
    return len(words(cell)) <= 3 and not is_state and _is_other_stage(cell)


def _is_other_stage(text: str) -> bool:
    return not set(words(text)).isdisjoint(_NOT_SHIPPING)


def _is_short_preview(cell: str) -> bool:
    """Return whether a short cell names a pre-release or a freeze.

    Longer text is ignored, because it may be a description such as "Adds a preview pane".
    """
    own = [word for word in words(_NUMBER.sub(" ", cell)) if word not in _SHIPPING]
    return len(own) <= 2 and (is_preview_stage(cell) or "freeze" in key(cell))
