"""Pulling from a real Redmine server, through to the board's mail."""

import json

import httpx
import pytest

from srgm_report.flows.watcher import InboxWatch
from srgm_report.tasks.intake import import_inbox
from srgm_report.tasks.series import read_series
from support.exports import make_project, write
from support.processes import api, srgm
from support.servers.mail import BOARD, OWNER
from support.servers.services import REDMINE_KEY, REDMINE_READER_KEY, redmine
from support.servers.trackers import issues


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    with redmine(tmp_path_factory.mktemp("redmine"), issues(420)) as url:
        yield url, f'[source]\nkind = "redmine"\nurl = "{url}"\nquery = "project_id=shop"\n'


def test_a_pull_agrees_with_redmines_own_export(tmp_path, source):
    url, settings = source
    project = make_project(tmp_path, settings)
    watch = InboxWatch(project)
    assert srgm("pull", tmp_path, SRGM_SOURCE_TOKEN=REDMINE_KEY).returncode == 0
    params = {
        "status_id": "*",
        "set_filter": 1,
        "c[]": "all_inline",
        "sort": "id",
        "key": REDMINE_KEY,
    }
    export = httpx.get(
        f"{url}/projects/shop/issues.csv", params=params, trust_env=False, timeout=120
    )
    theirs = read_series([write(tmp_path / "issues.csv", export.content)], project.settings)
    ours = read_series(project.inbox.iterdir(), project.settings)
    assert (ours.defects, ours.contents.excluded) == (theirs.defects, theirs.contents.excluded)
    assert ours.counted == sum(each["bug"] and not each["duplicate"] for each in issues(420))
    # The run that pulled the file reads it, so it starts no second run.
    assert not any(watch.has_new_files(second, busy=lambda: True) for second in range(9))
    import_inbox(project)
    assert not watch.has_new_files(9)


@pytest.mark.parametrize("key", [REDMINE_KEY, REDMINE_READER_KEY])
def test_a_report_has_redmines_own_ship_dates_and_names_for_its_ids(tmp_path, source, key):
    project = make_project(tmp_path, f'{source[1]}[release]\nshipped = "tracker"')
    assert srgm("pull", tmp_path, SRGM_SOURCE_TOKEN=key).returncode == 0
    (pulled,) = project.inbox.iterdir()
    options = ("--shipped", "tracker", "--as-of", "2026-02-01", "--out", tmp_path)
    assert srgm("report", pulled, *options).returncode == 0
    figures = json.loads((tmp_path / "report.json").read_text())
    assert (figures["release"]["version"], figures["shipping"]["planned"]) == ("4.2", "2026-06-29")
    assert [each["shipped"] for each in figures["shipping"]["earlier"]] == ["2026-01-18"]
    assert [group["name"] for group in figures["breakdowns"][0]["groups"]] == ["Blocker", "Minor"]


def test_an_empty_inbox_and_a_source_end_as_a_mailed_pdf(prefect, mail, tmp_path, source):
    make_project(tmp_path, source[1] + mail.settings())
    refused = srgm("run", tmp_path, SRGM_SOURCE_TOKEN="c" * 40, **prefect)
    assert (refused.returncode, mail.to(BOARD[0])) == (2, [])
    assert "refused the token" in mail.to(OWNER)[0].get_content()

    result = srgm("run", tmp_path, "--debug", SRGM_SOURCE_TOKEN=REDMINE_KEY, **prefect)
    (pdf,) = mail.to(BOARD[0])[0].iter_attachments()
    assert (result.returncode, pdf.get_content()[:4]) == (0, b"%PDF")
    shown = [api(prefect["PREFECT_API_URL"], f"{what}/filter") for what in ("logs", "task_runs")]
    assert REDMINE_KEY not in f"{result.stdout}{result.stderr}{shown}"
    assert not any(REDMINE_KEY.encode() in p.read_bytes() for p in tmp_path.rglob("*.*"))
