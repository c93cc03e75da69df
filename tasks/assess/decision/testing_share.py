"""The criterion `testing`, which compares recent test effort with the usual effort."""

from dataclasses import replace

from srgm_report.tasks.assess.inputs.preparing import Inputs
from srgm_report.tasks.assess.inputs.testing_done import testing_share
from srgm_report.tasks.criteria import TESTING, Criterion


def judge_testing_share(inputs: Inputs) -> list[Criterion]:
    if (least := inputs.settings.criteria.testing) is None:
        return []
    share = found.share if (found := testing_share(inputs.series)) else None
    criterion = Criterion(name=TESTING, state="met", limit=least, actual=share)
    if share is None:
        return [replace(criterion, state="unknown", ground="no effort")]
    return [criterion if share >= least else replace(criterion, state="not-met")]
