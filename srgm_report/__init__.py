"""From a defect tracker's export to a reliability report with a stop-testing date."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from srgm_report.analysis import Analysis, analyze
    from srgm_report.tasks.errors import InputError

__all__ = ["Analysis", "InputError", "analyze"]


def __getattr__(name: str) -> object:
    """Load the statistics only when they are asked for, so that `srgm --help` is instant."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("srgm_report.analysis"), name)
