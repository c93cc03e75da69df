"""Sending mail and chat posts without duplicates, and sending the heartbeat."""

from srgm_report.tasks.deliver.heartbeat import send_heartbeat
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
    "notify_failure",
    "post_to_chat",
    "report_failure",
    "send_heartbeat",
    "send_test_mail",
    "send_waiting_notices",
]
