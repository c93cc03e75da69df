"""The fingerprint of all the inputs of a report.

It decides both whether a report is new and whether the last report is still current. It is computed
from the data that was read, not from the files, so a file that changes during a run is noticed
afterwards.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping

Fingerprint = Mapping[str, str]  # a hash for each kind of input, keyed by a readable name

EFFORT, RESULTS, SHIP_DATES = "figures of effort", "test results", "ship dates"
SETTINGS = "settings: "  # This prefix is followed by the name of the section.


def changed_parts(then: Fingerprint, now: Fingerprint) -> list[str]:
    """Return the names of the inputs that differ between two fingerprints, in sorted order."""
    return sorted(name for name in {*then, *now} if then.get(name) != now.get(name))


def sections_among(names: Iterable[str]) -> list[str]:
    """Return the sections of the settings that these names of inputs refer to."""
    return [name.removeprefix(SETTINGS) for name in names if name.startswith(SETTINGS)]


def digest(content: object) -> str:
    text = json.dumps(content, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]
