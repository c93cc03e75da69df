"""The `srgm backtest` command."""

import json
from dataclasses import asdict

from rich.console import Console
from rich.table import Table

from srgm_models.forecasting.stopping.rule import HORIZON
from srgm_report.cli import console
from srgm_report.tasks.assess import Moment, PastForecast, prepare, replay
from srgm_report.tasks.criteria import decision_figures, wording
from srgm_report.tasks.project import Selection
from srgm_report.tasks.report import NONE, with_span
from srgm_report.tasks.series import known_on

_TEXT_HEADINGS = ("As of", "Verdict", "Status")
_HEADINGS = (
    "As of",
    "Defects\nfound",
    "Verdict",
    "Status",
    "Residual faults\n(90% range)",
    "Found\nsince",
    "Stop date",
    "Next 4 {unit}s\n(90% range)",
    "Actual",
    "In\nrange",
)
_ESCAPES_HEADING = "Escaped defects\n(90% range)"
_VERDICTS = {
    "stop": "Stop",
    "continue": "Continue",
    "no-growth": "No decline",
    "too-early": "Too early",
}


def replay_history(selection: Selection, *, as_json: bool) -> None:
    with console.set_hint():
        selected = selection.read()
    series, settings, project = selected.series, selected.settings, selected.what_if
    console.warn(series.warnings)
    with console.working("Replaying the history"):
        inputs = prepare(series, settings, selected.memory)
        entries = list(replay(inputs, rewound=project.past.known_on if project else known_on))
    if as_json:
        print(json.dumps([_figures(entry) for entry in entries], indent=1))
        return

    def when(moment: Moment) -> str:
        return str(moment.day or f"{series.unit} {moment.week}")

    table = Table(box=None, pad_edge=False)
    with_escapes = any(entry.escapes for entry in entries)
    for heading in (*_HEADINGS, _ESCAPES_HEADING) if with_escapes else _HEADINGS:
        table.add_column(
            heading.format(unit=series.unit),
            justify="left" if heading in _TEXT_HEADINGS else "right",
        )
    for entry in entries:
        stop, new = entry.recommended, entry.new_defects
        is_withheld = entry.is_unconfirmed and entry.decision and entry.decision.earns_stop
        table.add_row(
            when(entry.when),
            str(entry.found),
            "Stop, unconfirmed" if is_withheld else _VERDICTS[entry.verdict],
            wording.standing(entry.status, entry.decision, is_due=entry.is_due) or NONE,
            with_span(entry.remaining),
            str(entry.came_later),
            when(stop) if stop else "too far off" if entry.recommends else NONE,
            with_span(new.expected),
            NONE if new.came is None else str(new.came),
            {True: "yes", False: "NO", None: NONE}[new.held],
            *([with_span(entry.escapes)] if with_escapes else []),
        )
    Console(width=max(console.out.width, 160), highlight=False).print(table)
    judged = [entry.new_defects.held for entry in entries if entry.new_defects.held is not None]
    console.out.print(
        '\nEach row shows what the report would have said at the time. "Found since" counts the '
        f'defects found after that, and "Actual" counts those in the next 4 {series.unit}s.'
    )
    console.out.print(
        f"The actual count was within the 90% range {sum(judged)} of {len(judged)} times."
        if judged
        else "The history is too short to compare any forecast with an actual count."
    )
    if first := next((entry for entry in entries if entry.verdict == "stop"), None):
        console.out.print(
            f"The first report to say that testing can stop was as of {when(first.when)}. By then, "
            f"{1 - first.came_later / max(series.counted, 1):.1%} of the defects known today had "
            "been found."
        )
    else:
        console.out.print("None of these reports would have said that testing can stop.")


def _figures(entry: PastForecast) -> dict[str, object]:
    dates, remaining = entry.dates, entry.remaining and asdict(entry.remaining)
    likely = dates.likely if entry.recommends else None
    within_a_year = likely and likely.ahead - entry.when.ahead <= HORIZON + 1e-9
    return {
        "week": entry.when.week,
        "as_of": entry.when.day and str(entry.when.day),
        "found": entry.found,
        "verdict": entry.verdict,
        "progress": {"status": entry.status, "max_new_defects": entry.max_new_defects},
        "decision": entry.decision and decision_figures(entry.decision),
        "stop_in_doubt": entry.is_unconfirmed,
        "residual": remaining if entry.recommends else None,
        "remaining": remaining,
        "escapes": entry.escapes and asdict(entry.escapes),
        "not_before_week": dates.not_before and dates.not_before.week,
        "came_later": entry.came_later,
        "likely_week": likely.week if likely and within_a_year else None,
        "recommended_week": entry.recommended and entry.recommended.week,
        "next_4_weeks": asdict(entry.new_defects.expected),
        "came_next": entry.new_defects.came,
    }
