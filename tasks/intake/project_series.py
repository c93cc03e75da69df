"""The series that a project's history gives."""

from dataclasses import replace

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import Arrival, last_report, load_exports
from srgm_report.tasks.intake.earlier_releases import load_earlier
from srgm_report.tasks.intake.stale_exports import staleness
from srgm_report.tasks.intake.taking import Intake, how_to_release
from srgm_report.tasks.series import Series, build_series
from srgm_report.tasks.settings import Project


class NoReportError(InputError):
    """There is no export to report on, because of those in the intake."""

    def __init__(self, intake: Intake) -> None:
        super().__init__(
            " ".join(intake.problems or [bad.message for bad in intake.unreadable[-3:]])
        )
        self.intake = intake


def stored_series(project: Project, intake: Intake) -> Series:
    exports = load_exports(project.database)
    if all(export.kind == "effort" for export in exports) and (intake.unreadable or intake.held):
        raise NoReportError(intake)
    if not exports:
        raise InputError(f"{project.inbox} has no export yet. Put your tracker's export there.")
    series = build_series(exports, project.settings, earlier=load_earlier(project.settings))
    warnings = [f"Made without a file in the inbox: {bad.message}" for bad in intake.unreadable]
    if stale := staleness(project, series):
        warnings.append(stale)
    return replace(series, warnings=(*warnings, *series.warnings))


def unchanged_exports(project: Project, series: Series) -> tuple[Arrival, ...]:
    """The copies of an older export that a first stop must not rest on until they are accepted.

    A stuck export job gives quiet weeks too.
    """
    copies = [source for source in series.sources if source.identical_to and not source.vouched]
    copies = [source for source in copies if source.named_date == series.as_of]
    if not copies or ((last := last_report(project.database)) and last.verdict == "stop"):
        return ()
    reason = (
        f"{copies[-1].name} would let testing stop, but it is identical to "
        f"{copies[-1].identical_to}. Check that the export job still works."
    ) + how_to_release(project, [copy.name for copy in copies])
    return tuple(Arrival(c.sha256, str(c.named_date), c.name, "held", reason) for c in copies)
