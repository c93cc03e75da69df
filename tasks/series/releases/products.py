"""Identifies the product under test, and its other names, among an export's versions."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from srgm_report.tasks.series.version_names import Version

Key = tuple[str, ...]

# A new product takes over once it has this many times the old product's defects since it began, and
# at least this many defects.
_TAKES_OVER, _FEWEST_TO_TAKE_OVER = 4, 6
_SILENT_DAYS, _FEWEST_SINCE = 91, 3
_APART_DAYS = 28  # the minimum gap between the median dates of two code-named releases


@dataclass
class Product:
    versions: list[Version] = field(default_factory=list)
    days: list[int] = field(default_factory=list)  # the dates of its defects, as ordinals

    @cached_property
    def numbers(self) -> set[tuple[int, ...]]:
        return {version.numbers[:2] for version in self.versions}

    @cached_property
    def _in_order(self) -> list[int]:
        return sorted(self.days)

    def day_by(self, share: float) -> int:
        return self._in_order[int(share * (len(self.days) - 1))]

    def since(self, day: int) -> int:
        return len(self.days) - bisect_left(self._in_order, day)

    @property
    def is_suffixed(self) -> bool:
        return all(version.is_suffixed for version in self.versions)

    def came_before(self, other: "Product") -> bool:
        return self.day_by(0.8) < other.day_by(0.1)

    def is_near(self, other: "Product") -> bool:
        """Return whether the two products have equal or consecutive major version numbers."""
        firsts = {number[0] for number in other.numbers}
        return any(number[0] + step in firsts for number in self.numbers for step in (-1, 0, 1))


def under_test(products: Mapping[Key, Product]) -> Key:
    """Return the product with the most defects, unless it was renamed or has gone quiet."""
    main = max(products, key=lambda key: len(products[key].days))
    for key in sorted(products, key=lambda key: products[key].day_by(0.1)):
        old, new = products[main], products[key]
        start = new.day_by(0.1)
        outgrew = new.since(start) >= max(_TAKES_OVER * old.since(start), _FEWEST_TO_TAKE_OVER)
        outlived = new.since(old.day_by(1) + _SILENT_DAYS) >= _FEWEST_SINCE
        if (start > old.day_by(0.5) and outgrew) or outlived:
            main = key
    return main


def same_line(main: Key, products: Mapping[Key, Product]) -> set[Key]:
    """Return all the names that the main product's versions use."""
    ours = products[main]
    users = Counter(number for key, each in products.items() if key for number in each.numbers)

    def is_code_name(product: Product) -> bool:
        return len(product.numbers) == 1 and users[next(iter(product.numbers))] == 1

    def belongs(other: Product) -> bool:
        if other.came_before(ours):  # This is the product's former name.
            return True
        if not main:  # If versions have no product name, words after the number are only a label.
            return other.is_suffixed and other.is_near(ours)
        later_by = other.day_by(0.5) - ours.day_by(0.5)
        in_step = (later_by > 0) == (max(other.numbers) > max(ours.numbers))
        apart = abs(later_by) >= _APART_DAYS and in_step and other.is_near(ours)
        return is_code_name(ours) and is_code_name(other) and (other.is_suffixed or apart)

    return {main, (), *(key for key, other in products.items() if belongs(other))}
