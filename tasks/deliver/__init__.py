"""Sending mail and chat posts without duplicates, and sending the heartbeat."""

from srgm_report.tasks.deliver.heartbeat import beat
from srgm_report.tasks.deliver.notices import (
    UNDELIVERED,
    notify_failure,
    post_to_chat,
    report_failure,
    send_test_mail,
    send_waiting_notices,
)
from srgm_report.tasks.deliver.send_once import Delivery

__all__ = [
    "UNDELIVERED",
    "Delivery",
    "beat",
    "notify_failure",
    "post_to_chat",
    "report_failure",
    "send_test_mail",
    "send_waiting_notices",
]
