"""Ways of paging that lose no issue when others are edited, added or deleted meanwhile.

An issue may come twice. The caller keeps its last state.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from srgm_report.tasks.errors import SrgmError
from srgm_report.tasks.pull.session import Reply, Session

Item = dict[str, Any]


def by_id(page_after: Callable[[int], Sequence[Item]]) -> Iterator[Item]:
    """Only an empty page ends it, since a server may cut a page short without saying so."""
    last = 0
    while page := page_after(last):
        if (highest := max(int(item["id"]) for item in page)) <= last:
            raise SrgmError("it sent the same page again. Check source.query for an OR or a sort.")
        last = highest
        yield from page


def by_link(session: Session, first: Reply, *, keep_base_url: bool = False) -> Iterator[Item]:
    """With `own_address`, only a link's query is used. Behind a proxy, the rest may be wrong."""
    reply = first
    links: list[str] = []
    yield from reply.data
    while link := reply.next:
        if keep_base_url:
            link = f"{first.url.partition('?')[0]}?{link.partition('?')[2]}"
        if link in links:
            raise SrgmError("it sent the same page again.")
        before, reply = reply, session.follow(link)
        # An older GitLab counts pages, so a deletion moves an issue to the page before.
        if int(reply.headers.get("x-total") or 0) < int(before.headers.get("x-total") or 0):
            yield from session.follow(links[-1] if links else first.url).data
        links.append(link)
        yield from reply.data


def by_offset(page_at: Callable[[int], tuple[Sequence[Item], int]]) -> Iterator[Item]:
    """Each page starts with the last issue of the one before. If not, they have shifted."""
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
