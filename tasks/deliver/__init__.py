"""Mail that arrives once."""

from srgm_report.tasks.deliver.notices import report_failure, send_test_mail, send_waiting_notices
from srgm_report.tasks.deliver.send_once import Delivery

__all__ = ["Delivery", "report_failure", "send_test_mail", "send_waiting_notices"]
