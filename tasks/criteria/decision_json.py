"""Serialise a decision for report.json, `srgm status --json` and `srgm backtest --json`."""

from typing import Any

from srgm_report.tasks.criteria import wording
from srgm_report.tasks.criteria.decision import Criterion, Decision, Waiver


def decision_figures(decision: Decision) -> dict[str, Any]:
    return {
        "go": decision.go,
        "criteria": {criterion.name: _criterion(criterion) for criterion in decision.criteria},
    }


def _criterion(criterion: Criterion) -> dict[str, Any]:
    waivers = list(map(_waiver, criterion.waivers))
    return {
        "state": criterion.state,
        "limit": criterion.limit,
        "actual": criterion.actual,
        "ids": list(criterion.suspects if criterion.state == "unknown" else criterion.ids),
        "remedy": wording.remedy(criterion) or None,
        "waiver": waivers[-1] if waivers else None,
        "waivers": waivers,
    }


def _waiver(waiver: Waiver) -> dict[str, Any]:
    return {
        "by": waiver.by,
        "at": waiver.at.isoformat(timespec="seconds"),
        "reason": waiver.reason,
        "defect": waiver.defect or None,
    }
