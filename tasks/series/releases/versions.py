"""Maps each version name in an export to a release."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fnmatch import fnmatchcase

from srgm_report.tasks.series.releases.products import Key, Product, same_line, under_test
from srgm_report.tasks.series.version_names import (
    Dates,
    Version,
    is_code_name,
    parse,
)
from srgm_report.tasks.settings import Release
from srgm_report.tasks.text import folded

_RECENT_DAYS = 91
_BUSY = 6  # the defects needed to show that a version is not a data-entry mistake


class Versions:
    """The releases that an export's version names belong to.

    `days` maps each version name to the dates of its defects, as ordinals.
    """

    def __init__(self, days: Mapping[str, Sequence[int]], settings: Release) -> None:
        self._settings = settings
        years = {date.fromordinal(each[0]).year for each in days.values()}
        self._dates = Dates.among(days, years)
        parsed = {name: version for name in days if (version := self._parse(name))}
        products: defaultdict[Key, Product] = defaultdict(Product)
        for name, version in parsed.items():
            products[version.key].versions.append(version)
            products[version.key].days += days[name]

        self._main, self._line = self._choose(products)
        self.is_one_product = len(self._line & products.keys() - {()}) <= 1
        ours = [version for version in parsed.values() if version.key in self._line]
        self._renumbered = self._names_before_renumbering(parsed, days, products)
        own_keys = {self._main, ()} - self._renumbered
        self._own_numbers = {self._number(v) for v in ours if v.key in own_keys}
        self._specific = {
            v.numbers[:n] for v in ours if not self._is_wildcard(v) for n in (1, 2, 3)
        }
        self._by_name = _has_code_names(days, parsed)
        # Any name in the export can be asked for, even that of a sprint or a build.
        self._asked = folded(settings.version or "")
        self._labels: dict[tuple[Key, tuple[int, ...]], str] = {}
        self._numbers: dict[str, tuple[int, ...]] = {}
        self._releases = {name: self.release(name) for name in sorted(days, key=len)}
        for name, version in parsed.items():
            if release := self._releases[name]:
                number = self._number(version)
                self._numbers[release] = min(self._numbers.get(release, number), number)

    def _choose(self, products: Mapping[Key, Product]) -> tuple[Key, set[Key]]:
        if not products:
            return (), {()}
        main = under_test(products)
        line, asked = same_line(main, products), self._parse(self._settings.version or "")
        if asked and asked.key and asked.key in products and asked.key != main:
            return asked.key, same_line(asked.key, products)
        return main, line

    def _names_before_renumbering(
        self,
        parsed: Mapping[str, Version],
        days: Mapping[str, Sequence[int]],
        products: Mapping[Key, Product],
    ) -> set[Key]:
        """Return the product's former names, if its numbering restarted when it was renamed."""
        busy = [v for name, v in parsed.items() if len(days[name]) >= _BUSY]
        lowest = min((v.numbers[:2] for v in busy if v.key == self._main), default=None)
        return {
            key
            for key in self._line & products.keys()
            if lowest
            and products[key].came_before(products[self._main])
            and max(products[key].numbers) > lowest
        }

    def release(self, name: str) -> str | None:
        """Return the name's release, or None for a sprint, build, placeholder or other product."""
        for group, patterns in self._settings.groups.items():
            if any(fnmatchcase(folded(name), folded(each)) for each in (group, *patterns)):
                return group
        version = self._parse(name)
        if version is None or (self._is_wildcard(version) and version.numbers in self._specific):
            is_release = version is None and self._by_name and is_code_name(name)
            return name if is_release or folded(name) == self._asked else None
        if version.key not in self._line:
            return None
        number, label = self._number(version), ".".join(version.parts[: self._settings.digits])
        # A former product may have used the same numbers.
        has_other_name = self._main and version.key not in (self._main, ())
        if (has_other_name or version.key in self._renumbered) and number in self._own_numbers:
            named = f"{version.product} {label}" if version.product else f"{label} (former)"
            return self._labels.setdefault((version.key or ("former",), number), named)
        return self._labels.setdefault(((), number), version.date or label)

    def releases(self, names: tuple[str, ...]) -> set[str]:
        return set(filter(None, map(self._known, names)))

    def is_foreign(self, name: str) -> bool:
        """Return whether the name is another product's, like "Plugin 2.0" beside "Release 3.3"."""
        version = self._parse(name)
        is_other = version is not None and version.key not in self._line and len(version.parts) > 1
        return is_other and not self._known(name)

    def with_other_words(self, names: Sequence[str]) -> list[str]:
        """Return a release's versions that have extra words, like "1.2 Plugin" beside "1.2"."""
        keys = {name: version.key for name in names if (version := self._parse(name))}
        others = [name for name, key in keys.items() if key not in (self._main, ())]
        return others if len(set(keys.values())) > 1 else []

    def may_be_foreign(self, names: Sequence[str], busy: Iterable[str]) -> bool:
        """Return whether these version names might belong to another product.

        They might if all of them contain words, while most versions or some `busy` ones are plain
        numbers. Another product's "4.0 Plugin" cannot be distinguished from a code name such as
        "4.0 Ibis".
        """
        if self._are_grouped(names):
            return False
        own, others = ({v.key for v in map(self._parse, each) if v} for each in (names, busy))
        return bool(own) and () not in own and () in {self._main, *others}

    def number(self, release: str) -> tuple[int, ...] | None:
        return self._numbers.get(release)

    def product_of(self, names: Sequence[str]) -> str:
        """Return the product that these versions name, or "" if the main product has no name."""
        if not self._main or self._are_grouped(names):
            return ""
        named = (version.product for name in names if (version := self._parse(name)))
        return next(filter(None, named), "")

    def _are_grouped(self, names: Sequence[str]) -> bool:
        return not self.releases(tuple(names)).isdisjoint(self._settings.groups)

    def _known(self, name: str) -> str | None:
        return self._releases[name] if name in self._releases else self.release(name)

    def _parse(self, name: str) -> Version | None:
        return parse(name, self._dates)

    def _is_wildcard(self, version: Version) -> bool:
        """Return whether the version is a wildcard for several releases, such as 1.x."""
        return "x" in version.parts[: self._settings.digits]

    def _number(self, version: Version) -> tuple[int, ...]:
        return (
            version.numbers
            if version.date
            else (*version.numbers, 0, 0, 0)[: self._settings.digits]
        )


def _has_code_names(days: Mapping[str, Sequence[int]], numbered: Mapping[str, Version]) -> bool:
    """Return whether names without numbers have most of the defects, overall or recently."""
    named = [
        day for name in days if name not in numbered and is_code_name(name) for day in days[name]
    ]
    others = [day for name in numbered for day in days[name]]
    recent = max(named + others, default=0) - _RECENT_DAYS
    return any(
        sum(day > since for day in named) > sum(day > since for day in others)
        for since in (0, recent)
    )


def is_version_of(name: str, release: str, settings: Release) -> bool:
    """Return whether the version name belongs to the release, as 2.5.0 and v2.5 do to 2.5."""
    versions = Versions(
        {release: [date.min.toordinal()]}, settings.model_copy(update={"version": None})
    )
    own = versions.release(release)
    return folded(name) == folded(release) or (own is not None and versions.release(name) == own)
