"""Operations on a project: status, the gate, what-ifs, waivers and shipping."""

from srgm_report.tasks.project.gate import Gate, gate_of, why_out_of_date
from srgm_report.tasks.project.selection import Selection
from srgm_report.tasks.project.shipping import ship, unship
from srgm_report.tasks.project.status import Status, status_of
from srgm_report.tasks.project.waivers import unwaive, waive
from srgm_report.tasks.project.what_ifs import WhatIf, what_if

__all__ = [
    "Gate",
    "Selection",
    "Status",
    "WhatIf",
    "gate_of",
    "ship",
    "status_of",
    "unship",
    "unwaive",
    "waive",
    "what_if",
    "why_out_of_date",
]
