"""Settings that are given on the command line, as KEY=VALUE."""

import tomllib
from pathlib import Path

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.settings.schema import TRACKER
from srgm_report.tasks.text import shortened

# These settings are always text, so that a value such as 4.10 is not read as a number.
_TEXT_KEYS = (
    "name",
    "release.version",
    "input.sheet",
    "input.columns.",
    "input.values.",
    "costs.currency",
)
_TEXT_LIST_KEYS = (
    "input.only.",
    "goal.severities",
    "release.groups.",
    "models.extra",
    "input.covariates",
)
_PATH_KEYS = (
    "input.effort",
    "release.earlier",
    "release.shipped",
    "report.logo",
    "report.templates",
)


def parse_override(assignment: str) -> tuple[str, object]:
    """Return the key and the value of a KEY=VALUE assignment.

    The value is parsed as TOML, but text needs no quotes. Paths are relative to the current folder.
    """
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not (key and equals):
        raise InputError(
            f"--set {shortened(assignment)} must have the form KEY=VALUE, such as goal.found=0.99."
        )
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = text
    if key.startswith(_TEXT_LIST_KEYS) and not isinstance(value, list):
        return key, [value] if text[:1] in "\"'" else [part.strip() for part in text.split(",")]
    if key.startswith(_TEXT_KEYS) and not isinstance(value, str):
        return key, text
    if (
        key in _PATH_KEYS
        and not isinstance(value, dict)
        and (key, value) != ("release.shipped", TRACKER)
    ):
        paths = [
            Path(str(each)).expanduser().absolute()
            for each in (value if isinstance(value, list) else [value])
        ]
        return key, paths if key == "release.earlier" else paths[0]
    return key, value
