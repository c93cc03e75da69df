"""The words for a decision, which the report, mail, chat, index, status and gate all share."""

from srgm_report.tasks.criteria.wording.actions import (
    action,
    before_release,
    investigate_tests,
    left_without_a_fix,
    remedy,
    tasks_before_release,
    usual_practice,
)
from srgm_report.tasks.criteria.wording.headlines import (
    STATUSES,
    UNCONFIRMED,
    VERDICTS,
    WHY_UNCONFIRMED,
    answer,
    headline,
    in_one_sentence,
    standing,
    title,
    verdict_title,
    what_it_says,
)
from srgm_report.tasks.criteria.wording.records import in_review, shipped_on, shipped_title, waivers
from srgm_report.tasks.criteria.wording.table import Row, rows
from srgm_report.tasks.criteria.wording.terms import open_defects, share

__all__ = [
    "STATUSES",
    "UNCONFIRMED",
    "VERDICTS",
    "WHY_UNCONFIRMED",
    "Row",
    "action",
    "answer",
    "before_release",
    "headline",
    "in_one_sentence",
    "in_review",
    "investigate_tests",
    "left_without_a_fix",
    "open_defects",
    "remedy",
    "rows",
    "share",
    "shipped_on",
    "shipped_title",
    "standing",
    "tasks_before_release",
    "title",
    "usual_practice",
    "verdict_title",
    "waivers",
    "what_it_says",
]
