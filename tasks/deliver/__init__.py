"""Mail that arrives once."""

from srgm_report.tasks.deliver.notices import (
    UNDELIVERED,
    report_failure,
    send_test_mail,
    send_waiting_notices,
)
from srgm_report.tasks.deliver.send_once import Delivery

__all__ = ["UNDELIVERED", "Delivery", "report_failure", "send_test_mail", "send_waiting_notices"]
