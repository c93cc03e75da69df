"""One fingerprint of all that a report is made from.

It decides both whether a report is new and whether the last one is still current. It is taken of
what was read, and not of the files, so a file that changes during a run cannot slip through.
"""

import hashlib
import json
from collections.abc import Mapping

Fingerprint = Mapping[str, str]  # a hash for each kind of input, under its name in plain words

EFFORT, RESULTS = "figures of effort", "test results"
SETTINGS = "settings: "  # and then the name of the section


def digest(content: object) -> str:
    text = json.dumps(content, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]
