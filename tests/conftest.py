import os
from datetime import datetime
from types import SimpleNamespace

# Two workers on two cores gain nothing from threads, and spinning ones slow the servers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from srgm_models.forecasting.prior import DateUncertainty
from support.servers.mail import MailServer

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def exact_dates(monkeypatch):
    """Remove the uncertainty of dates, for tests that work them out from fixed simulations."""
    monkeypatch.setattr(
        "srgm_models.forecasting.stopping.goal.DATE_UNCERTAINTY", DateUncertainty(0, 0)
    )


@pytest.fixture
def without_replays(monkeypatch):
    """For tests that do not look at the track record, whose replays take most of the time."""
    monkeypatch.setattr("srgm_report.tasks.assess.replays.track_record.replay", lambda *_: ())


@pytest.fixture
def clock(monkeypatch):
    """A list whose last day is every project's today."""
    days = []
    monkeypatch.setattr("srgm_report.tasks.settings.Project.today", lambda _: days[-1])
    dated = SimpleNamespace(
        now=lambda zone: datetime.combine(days[-1], datetime.now().time(), zone)
    )
    monkeypatch.setattr("srgm_report.tasks.project.waivers.datetime", dated)
    return days


@pytest.fixture
def strict_goal(monkeypatch):
    """Give test projects a goal that only a long decline meets, and that small losses upset."""
    monkeypatch.setattr("support.exports.GOAL", {"found": 0.95, "confidence": 0.9})


@pytest.fixture
def team(tmp_path, clock, strict_goal):
    from support.deciding import Team  # late: the tests of the models need no project

    return Team(tmp_path / "project", clock)


@pytest.fixture
def stopped_mail():
    server = MailServer()
    yield server
    server.stop()


@pytest.fixture
def mail(stopped_mail):
    stopped_mail.start()
    return stopped_mail


# The longest files, which start first so that no worker is left alone with one at the end.
_FIRST = ("flows/test_serve", "flows/test_healing", "flows/test_run", "flows/test_work", "flows/")


def pytest_collection_modifyitems(items):
    def place(item):
        return next((at for at, name in enumerate(_FIRST) if name in item.nodeid), len(_FIRST))

    items.sort(key=place)
