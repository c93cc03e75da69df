"""The failure and crash hooks, called without a Prefect server."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from srgm_report.flows import hooks
from srgm_report.tasks.deliver import notices
from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.history import transaction
from support.exports import make_project, write
from support.servers.mail import OWNER


@pytest.fixture
def load(monkeypatch):
    spy = Mock(wraps=hooks.load_mail_settings)
    for module in (hooks, notices):
        monkeypatch.setattr(module, "load_mail_settings", spy)
    return spy


@pytest.fixture
def retry(monkeypatch):
    monkeypatch.setattr(hooks, "_schedule_retry", spy := Mock())
    return spy


def call(hook, folder, error=None):
    flow_run = SimpleNamespace(parameters={"project_dir": folder}, tags=["retry-1"])
    hook(None, flow_run, SimpleNamespace(result=lambda **_: error))


@pytest.mark.parametrize(
    ("error", "extra_settings", "mails", "retries"),
    [
        (SrgmError("the disk is full"), "", 1, 1),
        (InputError("a bad file"), "", 1, 0),
        (InputError("an unknown setting"), "typo = 1\n", 1, 1),
        (InputError("invalid TOML"), "[\n", 0, 1),
    ],
)
def test_a_failure_loads_the_mail_settings_once(
    tmp_path, mail, load, retry, error, extra_settings, mails, retries
):
    write(tmp_path / "srgm.toml", f'name = "Shop"\n{extra_settings}{mail.settings()}')
    call(hooks.after_failure, tmp_path, error)
    assert (load.call_count, len(mail.to(OWNER)), retry.call_count) == (1, mails, retries)


def test_a_crash_loads_the_mail_settings_once(tmp_path, mail, load, retry):
    project = make_project(tmp_path, mail.settings())
    with transaction(project.database) as connection:
        connection.execute(
            "INSERT INTO runs (trigger, started, succeeded) VALUES ('manual', ?, 0)",
            ["2026-01-05T07:00:00+00:00"],
        )
    call(hooks.after_crash, tmp_path)
    assert (load.call_count, len(mail.to(OWNER)), retry.call_count) == (1, 1, 1)
