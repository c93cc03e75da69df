"""Estimate residual faults and a stop-testing date from a defect tracker's export."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from srgm_report.analysis import Analysis, analyze
    from srgm_report.tasks.errors import InputError

__all__ = ["Analysis", "InputError", "analyze"]


def __getattr__(name: str) -> object:
    """Import the analysis module on first use, so that `srgm --help` responds at once."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("srgm_report.analysis"), name)
