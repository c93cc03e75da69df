"""Paging strategies that miss no issue when others are edited, added or deleted during a pull.

An issue may be returned twice, in which case the caller keeps the later copy.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.pull.session import Reply, Session

Item = dict[str, Any]


def by_id(page_after: Callable[[int], Sequence[Item]]) -> Iterator[Item]:
    """Yield items in id order until a page is empty, since a server may silently shorten a page."""
    last = 0
    while page := page_after(last):
        if (highest := max(int(item["id"]) for item in page)) <= last:
            raise SrgmError(
                "The tracker sent the same page again. Remove any OR or sort order from "
                "source.query."
            )
        last = highest
        yield from page


def by_link(session: Session, first: Reply, *, keep_base_url: bool = False) -> Iterator[Item]:
    """Yield the items of `first` and of every page reached through the "next" links.

    With `keep_base_url`, only the query string of each link is used, because a server behind a
    proxy may give the wrong host or path.
    """
    reply = first
    links: list[str] = []
    yield from reply.data
    while link := reply.next:
        if keep_base_url:
            link = f"{first.url.partition('?')[0]}?{link.partition('?')[2]}"
        if link in links:
            raise SrgmError("The tracker sent the same page again, so the pull could not finish.")
        before, reply = reply, session.follow(link)
        # Older GitLab versions use page numbers, so a deletion moves an issue to the previous page.
        # That page is therefore read again when the total drops.
        if int(reply.headers.get("x-total") or 0) < int(before.headers.get("x-total") or 0):
            yield from session.follow(links[-1] if links else first.url).data
        links.append(link)
        yield from reply.data


def by_offset(page_at: Callable[[int], tuple[Sequence[Item], int]]) -> Iterator[Item]:
    """Yield items from pages that overlap by one item.

    If a page does not start with an item already seen, the items have shifted, so the offset is
    moved back.
    """
    seen: set[object] = set()
    start = 0
    while True:
        page, total = page_at(start)
        if start and not (page and page[0]["id"] in seen):
            start = max(start - max(len(page), 50), 0)
            continue
        seen.update(item["id"] for item in page)
        yield from page
        if len(page) < 2 or start + len(page) >= total:
            return
        start += len(page) - 1
