"""Loads previous releases that are kept in separate files or projects."""

from dataclasses import replace
from pathlib import Path

from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.history import load_exports, load_ship_dates, on_a_copy
from srgm_report.tasks.ingest import read_export
from srgm_report.tasks.intake.inbox import list_inbox
from srgm_report.tasks.series import Evidence, gather, known_on
from srgm_report.tasks.settings import Plan, Release, Settings, load_project
from srgm_report.tasks.text import one_line


def load_previous_releases(settings: Settings) -> list[Evidence]:
    return [_load(path, settings) for path in settings.release.earlier]


def _load(path: Path, settings: Settings) -> Evidence:
    try:
        evidence = _project(path) if path.is_dir() else _file(path, settings)
        # Pin today's release, so that a replay as of another day selects the same one.
        return known_on(evidence).evidence
    except SrgmError as error:
        raise InputError(f"the previous release {path} cannot be read: {error}") from error


def _project(folder: Path) -> Evidence:
    with on_a_copy(load_project(folder)) as project:
        exports, shipped = load_exports(project.database), load_ship_dates(project.database)
    exports = exports or [read_export(path, project.settings) for path in list_inbox(project.inbox)]
    if not exports:
        raise InputError("that project has no exports.")
    return replace(gather(exports, project.settings, stored=shipped), name=project.settings.name)


def _file(path: Path, settings: Settings) -> Evidence:
    """Read the file like the main export, but without the settings specific to this release."""
    only = settings.input.only.model_copy(update={"versions": ()})
    reading = settings.input.model_copy(
        update={"start": None, "effort": None, "covariates": (), "only": only}
    )
    plain = settings.model_copy(update={"input": reading, "release": Release(), "plan": Plan()})
    evidence = replace(gather([read_export(path, plain)], plain), name=one_line(path.stem))
    return evidence.with_settings(
        plan={"pauses": settings.plan.pauses if evidence.exported else ()}
    )
