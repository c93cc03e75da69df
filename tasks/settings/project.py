"""Load a project's settings and locate its files."""

import difflib
import hashlib
import json
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from importlib import resources
from pathlib import Path
from typing import Any, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.files import write_together
from srgm_report.tasks.settings.cron import next_time
from srgm_report.tasks.settings.schema import Settings
from srgm_report.tasks.text import one_line, shortened, words

SETTINGS_FILE = "srgm.toml"


@dataclass(frozen=True)
class Project:
    folder: Path
    settings: Settings
    other_database: Path | None = None  # a copy to use instead of history.db

    def today(self) -> date:
        return datetime.now(ZoneInfo(self.settings.timezone)).date()

    def next_run(self, after: datetime) -> datetime:
        """Return the time of the first scheduled run after `after`."""
        return next_time(self.settings.schedule.cron, after.astimezone(self.settings.schedule_zone))

    @property
    def slug(self) -> str:
        """Return the project's name in Prefect, made of its folder name and a path hash."""
        label = re.sub(r"[^a-z0-9]+", "-", " ".join(words(self.folder.name)))[:40].strip("-")
        return f"{label or 'project'}-{hashlib.sha256(bytes(self.folder)).hexdigest()[:6]}"

    @property
    def inbox(self) -> Path:
        return self.folder / "inbox"

    @property
    def results(self) -> Path:
        return self.folder / "results"

    @property
    def reports(self) -> Path:
        return self.folder / "reports"

    @property
    def outbox(self) -> Path:
        return self.folder / "outbox"

    @property
    def unfinished_run(self) -> Path:
        return self.folder / ".unfinished-run"

    @property
    def database(self) -> Path:
        return self.other_database or self.folder / "history.db"


def load_project(folder: Path) -> Project:
    if not (folder / SETTINGS_FILE).is_file():
        raise InputError(
            f"{folder} has no {SETTINGS_FILE}. Create a project with `srgm init {folder}`."
        )
    return Project(folder.resolve(), load_settings(folder / SETTINGS_FILE))


def load_mail_settings(folder: Path) -> Project:
    """Load only [email] and [chat], so that the owner can be notified of errors in the rest."""
    path = folder / SETTINGS_FILE
    given = _read_toml(path)
    content = {"name": folder.resolve().name, "email": given.get("email", {})}
    with suppress(InputError):  # The error may be in [chat] itself.
        return Project(
            folder.resolve(), _validated(content | {"chat": given.get("chat", {})}, path)
        )
    return Project(folder.resolve(), _validated(content, path))


def load_settings(
    path: Path | None, overrides: Mapping[str, object] | None = None, default_name: str = ""
) -> Settings:
    """Read the settings file, if any, and apply `overrides`, whose keys are dotted paths."""
    content = _read_toml(path) if path else {}
    if default_name:
        content.setdefault("name", default_name)
    for dotted, value in (overrides or {}).items():
        *sections, name = dotted.split(".", 2)
        table = content
        for section in sections:
            if not isinstance(table := table.setdefault(section, {}), dict):
                raise InputError(
                    f"unknown setting {shortened(dotted)}. {section} is a single value, not a "
                    "section."
                )
        table[name] = value
    return _validated(content, path)


def create_project(folder: Path, name: str | None = None) -> Project:
    if (folder / SETTINGS_FILE).exists():
        raise InputError(f"{folder / SETTINGS_FILE} already exists, so it was not changed.")
    template = resources.files("srgm_report.templates").joinpath(SETTINGS_FILE).read_text("utf-8")
    quoted = json.dumps(one_line(name or folder.resolve().name), ensure_ascii=False)
    write_together(folder, {SETTINGS_FILE: template.replace('"My project"', quoted).encode()})
    project = load_project(folder)
    project.inbox.mkdir(exist_ok=True)
    project.results.mkdir(exist_ok=True)
    return project


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        utf16 = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(raw.decode("utf-16" if utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error


def _validated(content: dict[str, Any], path: Path | None) -> Settings:
    try:
        return Settings.model_validate(content, context=path.resolve().parent if path else Path())
    except ValidationError as error:
        problems = dict.fromkeys(_explain(problem) for problem in error.errors())
        # The cause is omitted because pydantic's message repeats the values, and one of them may be
        # a password.
        raise InputError(f"{path or 'on the command line'}: {' '.join(problems)}") from None


def _explain(problem: ErrorDetails) -> str:
    # pydantic adds the branches of a union to the path; they are not keys.
    path = [p for p in problem["loc"] if isinstance(p, str) and not {"[", "-"} & set(p[1:])]
    if problem["type"] == "extra_forbidden":
        *section, unknown = map(str, problem["loc"])
        setting = shortened(".".join([*section, unknown]))
        if unknown in ("password", "token", "client_secret", "refresh_token"):
            variable = (
                "SRGM_SMTP_PASSWORD" if unknown != "refresh_token" else "SRGM_SMTP_REFRESH_TOKEN"
            )
            variable = "SRGM_SOURCE_TOKEN" if section[:1] == ["source"] else variable
            return (
                f"unknown setting {setting}. Secrets do not belong in the settings file. Put this "
                f"one in the environment variable {variable}."
            )
        if section == ["chat"] and "://" in str(problem["input"]):
            return (
                f"unknown setting {setting}. A chat address is a secret. Put it in an environment "
                "variable, and set chat.board_variable or chat.owner_variable to the variable's "
                "name."
            )
        known = _keys(section)
        close = difflib.get_close_matches(unknown, known, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"Valid names are {', '.join(known)}."
        return f"unknown setting {setting}. {hint}"
    setting = ".".join(part for part in path if part != "date")
    if problem["type"] == "missing":
        return f"{setting} is missing."
    message = (
        problem["msg"].removeprefix("Value error, ").replace("Input should", "the value should")
    )
    if not isinstance(problem["input"], dict) and "://" not in str(problem["input"]):
        setting += f" = {shortened(json.dumps(problem['input'], default=str, ensure_ascii=False))}"
    return f"{setting}: {message}".removeprefix(": ") + ("" if message[-1] in ".?" else ".")


def _keys(section: list[str]) -> list[str]:
    model: type[BaseModel] = Settings
    for name in section:
        if field := model.model_fields.get(name):
            options = (field.annotation, *get_args(field.annotation))
            model = next(o for o in options if isinstance(o, type) and issubclass(o, BaseModel))
    return [field.alias or name for name, field in model.model_fields.items()]
