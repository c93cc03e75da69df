"""A project's folder and its srgm.toml."""

from srgm_report.tasks.settings.overrides import parse_override
from srgm_report.tasks.settings.project import (
    SETTINGS_FILE,
    Project,
    create_project,
    load_mail_settings,
    load_project,
    load_settings,
)
from srgm_report.tasks.settings.project_lock import exclusive, if_idle, is_running
from srgm_report.tasks.settings.schema import (
    LATEST,
    TRACKER,
    USUAL,
    USUAL_FOUND,
    DateOrder,
    Email,
    Input,
    Meaning,
    OAuth,
    Pause,
    Plan,
    Release,
    Role,
    Settings,
    Source,
    Weekday,
)

__all__ = [
    "LATEST",
    "SETTINGS_FILE",
    "TRACKER",
    "USUAL",
    "USUAL_FOUND",
    "DateOrder",
    "Email",
    "Input",
    "Meaning",
    "OAuth",
    "Pause",
    "Plan",
    "Project",
    "Release",
    "Role",
    "Settings",
    "Source",
    "Weekday",
    "create_project",
    "exclusive",
    "if_idle",
    "is_running",
    "load_mail_settings",
    "load_project",
    "load_settings",
    "parse_override",
]
