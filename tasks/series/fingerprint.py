"""One fingerprint of all that a report is made from.

It decides both whether a report is new and whether the last one is still current. It is taken of
what was read, and not of the files, so a file that changes during a run cannot slip through.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from srgm_report.tasks.ingest import Export

if TYPE_CHECKING:
    from srgm_report.tasks.series.evidence import Evidence

Fingerprint = Mapping[str, str]  # a hash for each kind of input, under its name in plain words

EFFORT, RESULTS = "figures of effort", "test results"
SETTINGS = "settings: "  # and then the name of the section


def fingerprint_of(evidence: "Evidence") -> Fingerprint:
    parts: dict[str, object] = {
        **{SETTINGS + name: value for name, value in evidence.settings.analysis().items()},
        "exports": _exports(evidence.merged.exports),
        "ship dates": sorted(map(str, evidence.ship_dates)),
        EFFORT: evidence.effort and evidence.effort.sha256,
        "earlier releases": [(each.name, each.fingerprint) for each in evidence.earlier],
    }
    if log := evidence.results:
        parts[RESULTS] = sorted(file.key for file in log.files), sorted(log.unread)
    return {name: digest(part) for name, part in parts.items()}


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()[
        :20
    ]


def _exports(exports: Sequence[Export]) -> list[object]:
    """With the date in each one's name, and what its owner has said of it."""
    return [(each.sha256, each.named_date, each.approved_until) for each in exports]
