"""The base class of the XML readers, which stream the elements without building a tree."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.results.outcomes import Contents, Results, bounded

Attributes = Mapping[str, str]

_MAX_DEPTH = 1000
# A suite's name is limited to this many characters, because each of its tests repeats it.
_MAX_PART_LENGTH = 1000


class XmlReader(ABC):
    """Call a subclass's `open_test_case` and `close_test_case` for each <test-case>, and so on."""

    def __init__(self) -> None:
        self.results = Results()
        self.path: list[str] = []  # the names of the elements around the current one
        self._methods: dict[str, tuple[str, Callable[..., None] | None, Callable[..., None] | None]]
        self._methods = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        name, opening, _ = self._methods.get(tag) or self._look_up(tag)
        if opening:
            opening(attributes)
        self.path.append(name)
        if len(self.path) > _MAX_DEPTH:
            raise InputError(
                f"has XML elements nested deeper than the limit of {_MAX_DEPTH:,} levels."
            )

    def end(self, tag: str) -> None:
        self.path.pop()
        if closing := self._methods[tag][2]:
            closing()

    @abstractmethod
    def close(self) -> Contents: ...

    @property
    def parent(self) -> str:
        return self.path[-1] if self.path else ""

    def _look_up(
        self, tag: str
    ) -> tuple[str, Callable[..., None] | None, Callable[..., None] | None]:
        name = tag.rpartition("}")[2]
        ending = name.replace("-", "_").lower()
        opening, closing = (getattr(self, f"{each}_{ending}", None) for each in ("open", "close"))
        self._methods[tag] = name, opening, closing
        return self._methods[tag]


def part_of_name(text: str) -> str:
    return bounded(text, _MAX_PART_LENGTH)
