"""Matches ship dates to releases, to tell which had shipped by a day and which were planned."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import Self

from srgm_report.tasks.ingest import ShipDate, is_preview
from srgm_report.tasks.series.evidence import Evidence
from srgm_report.tasks.series.releases.cadence import Cadence
from srgm_report.tasks.series.releases.versions import Versions
from srgm_report.tasks.series.version_names import (
    is_patch,
    parse,
    without_product,
)
from srgm_report.tasks.settings import Release
from srgm_report.tasks.text import folded, words

_STATUS_PRECEDENCE = ("recorded", "listed", "planned")
_SHIPPED_EARLY = 28  # days; a plan this soon after a ship date belonged to the shipped release


@dataclass(frozen=True)
class ShipDates:
    of: Mapping[str, ShipDate]  # by release
    unmatched: Sequence[ShipDate]
    patches: Sequence[ShipDate]  # patches of releases that have no date of their own
    day: date
    is_newest: bool  # whether `day` is at or after the last day that the exports cover
    settings: Release

    @classmethod
    def match(
        cls, evidence: Evidence, day: date, names: Iterable[str], versions: Versions | None = None
    ) -> Self:
        """Match the ship dates to `names`, which name releases or their files or projects."""
        finals = [each for each in evidence.ship_dates if not is_preview(each.version)]
        exact = {folded(name): name for name in names} if finals else {}
        versions = versions or Versions(
            {name: [day.toordinal()] for name in exact.values()},
            evidence.settings.release.model_copy(update={"version": None}),
        )
        by_release = {versions.release(name): name for name in exact.values()}
        by_release.pop(None, None)
        digits = evidence.settings.release.digits

        def name_of(version: str) -> str | None:
            return exact.get(folded(version)) or by_release.get(versions.release(version))

        # A table may prefix versions with the product's name although the export does not.
        bare = not any(name_of(each.version) for each in finals if each.status != "recorded")
        ours = _of_our_product(finals, name_of, evidence.settings.name) if bare else set()
        of, patches, unmatched = dict[str, ShipDate](), dict[str, ShipDate](), list[ShipDate]()
        # A release ships with its first version.
        for each in sorted(
            finals, key=lambda each: (_STATUS_PRECEDENCE.index(each.status), each.day)
        ):
            name = name_of(without_product(each.version) if each in ours else each.version)
            if not name:
                unmatched.append(each)
            elif folded(each.version) not in exact and is_patch(each.version, digits):
                patches.setdefault(name, each)
            else:
                of.setdefault(name, each)
        alone = [each for name, each in patches.items() if name not in of]
        return cls(
            of, unmatched, alone, day, day >= (evidence.exported or day), evidence.settings.release
        )

    def shipped(self, release: str | None) -> date | None:
        """Return the release's ship date, or None if it had not shipped.

        A date that the owner has recorded counts at once, even before an export reaches that day.
        """
        known = self.of.get(release or "")
        if known is None or known.status == "planned":
            return None
        has_come = known.day <= self.day or (known.status == "recorded" and self.is_newest)
        return known.day if has_come else None

    @cached_property
    def cadence(self) -> Cadence:
        return Cadence.of(map(self.shipped, self.of), self.settings)

    def planned(self, release: str | None) -> date | None:
        known = self.of.get(release or "")
        return known.day if known and not self.shipped(release) else None

    def used_up(self, plan: date, releases: Iterable[str]) -> str | None:
        """Return the shipped release that plan.release was set for, if it is one of these."""
        shipped = sorted((day, name) for name in releases if (day := self.shipped(name)))
        gaps = [(after - before).days for (before, _), (after, _) in pairwise(shipped)]
        margin = timedelta(min(_SHIPPED_EARLY, median(gaps or [_SHIPPED_EARLY]) // 2))
        for day, name in shipped:
            known = self.of[name]
            latest_plan = day if known.status == "recorded" else day + margin
            if plan == known.plan or plan <= latest_plan:
                return name
        return None


def _of_our_product(
    listed: Sequence[ShipDate], name_of: Callable[[str], str | None], project: str
) -> set[ShipDate]:
    """Select this product's versions among names such as "shop@4.2.0" and "shop-cli@4.2.0"."""
    by_product: defaultdict[tuple[str, ...], dict[ShipDate, str]] = defaultdict(dict)
    for each in listed:
        if release := name_of(without_product(each.version)):
            by_product[version.key if (version := parse(each.version)) else ()][each] = release
    sizes = {product: len({*own.values()}) for product, own in by_product.items()}
    releases = {release for own in by_product.values() for release in own.values()}
    if sum(sizes.values()) == len(releases) == len(sizes):
        return set().union(*by_product.values())  # Each release has its own code name.
    largest = [product for product in sizes if sizes[product] == max(sizes.values())]
    named = [product for product in sizes if product and set(product) <= set(words(project))]
    # "shop" is the product, if the others are "shop cli" and "shop docs".
    plainest = [one for one in largest if all(set(one) <= set(other) for other in largest)]
    if not (main := max(named, key=len, default=None) or next(iter(plainest), None)):
        return set(by_product.get((), ()))
    first = min(each.day for each in by_product[main])
    former = (own for own in by_product.values() if max(each.day for each in own) < first)
    taken = set(by_product[main].values())
    return {*by_product[main], *(e for own in former for e in own if own[e] not in taken)}
