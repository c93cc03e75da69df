"""Test ship dates, chosen fields, and the ways in which trackers depart from their documentation.

The replies have the structure of documented and recorded replies, with invented values.
"""

import json
import logging
import sys
from collections import Counter
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import OWNER, read_export, ship_dates_in
from srgm_report.tasks.pull import pull, session
from srgm_report.tasks.series import read_series
from support.exports import make_project, read
from support.servers.trackers import TOKEN, source

FROM_TRACKER = '[release]\nshipped = "tracker"'
SHIP_DATES = [("4.1", date(2025, 12, 1), "listed"), ("4.2", date(2026, 3, 2), "planned")]
JIRA_VERSIONS = [
    {"id": "1", "name": "4.1", "archived": False, "released": True, "releaseDate": "2025-12-01"},
    {"id": "2", "name": "4.2", "released": False, "releaseDate": "2026-03-02", "overdue": True},
    {"id": "3", "name": "5.0", "archived": False, "released": False},
]
GITHUB_MILESTONES = [
    {"title": "4.1", "state": "closed", "due_on": "2025-10-06T08:00:00Z",
     "closed_at": "2025-12-01T10:12:00Z"},
    {"title": "4.2", "state": "open", "due_on": "2026-03-02T08:00:00Z", "closed_at": None},
]  # fmt: skip
GITLAB_MILESTONES = [
    {"title": "4.1", "state": "closed", "due_date": "2025-12-01", "start_date": "2025-10-01"},
    {"title": "4.2", "state": "active", "due_date": "2026-03-02", "expired": True},
]


def answer(server, route, reply):
    """Answer requests to `route` with `reply(path, headers, body)`, unless it returns None."""

    def before(_):
        request = server.requests[-1]
        return reply(*request) if route in request[0] else None

    server.before = before


def pulled(project):
    return read_export(pull(project).path, project.settings)


@pytest.mark.parametrize(
    ("kind", "route", "versions"),
    [
        ("jira-cloud", "/rest/api/3/project/APP/versions", JIRA_VERSIONS),
        ("jira-server", "/rest/api/2/project/APP/versions", JIRA_VERSIONS),
        ("github", "/repos/acme/app/milestones?state=all", GITHUB_MILESTONES),
        ("gitlab", "/projects/acme%2Fapp/milestones", GITLAB_MILESTONES),
    ],
)
def test_the_ship_dates_and_the_plan_come_from_the_tracker(tracker, kind, route, versions):
    server, project = tracker(kind, more=FROM_TRACKER)
    answer(server, route, lambda *_: (200, versions))
    assert [each[:3] for each in pulled(project).ship_dates] == SHIP_DATES
    series = read_series([pull(project).path], project.settings, date(2026, 3, 9))
    assert (series.version, series.plan, series.is_late) == ("4.2", date(2026, 3, 2), True)


def test_saved_json_gives_ship_dates_and_other_sources_need_a_table(tmp_path):
    issues = [
        {"key": f"A-{n}", "fields": {"created": "2026-01-05", "versions": [version]}}
        for n, version in enumerate(JIRA_VERSIONS)
    ]
    series = read(tmp_path, json.dumps({"issues": issues}), release={"shipped": "tracker"})
    assert [each[:3] for each in series.evidence.ship_dates] == SHIP_DATES
    with pytest.raises(InputError, match="a table of ship dates"):
        read(tmp_path, "ID,Created\n1,2026-01-05", release={"shipped": "tracker"})
    with pytest.raises(InputError, match="needs a table"):
        make_project(tmp_path, source("bugzilla", "https://bugs.example.com", FROM_TRACKER))


@pytest.mark.parametrize("name", ["Severity", "Custom field (Severity)", "customfield_10042"])
def test_a_custom_field_of_jira_can_be_chosen(tracker, name):
    server, project = tracker("jira-cloud", more=f'[input.columns]\nseverity = "{name}"')
    fields = [{"id": "customfield_10042", "name": "Severity", "custom": True}]
    answer(server, "/rest/api/3/field", lambda *_: (200, fields))
    assert {record.severity for record in pulled(project).records} == {"S2"}
    fields.append({"id": "customfield_10043", "name": name})
    with pytest.raises(InputError, match=r"several fields named .* customfield_10043"):
        pull(project)


@pytest.mark.parametrize("kind", ["jira-cloud", "github", "gitlab", "azure-devops", "bugzilla"])
def test_a_field_that_the_tracker_lacks_is_reported(tracker, kind):
    server, project = tracker(kind, more='[input.columns]\nseverity = "Badness"')
    answer(server, "/field", lambda *_: (200, []))
    with pytest.raises(InputError, match=r'no field "Badness", which input\.columns\.severity'):
        pull(project)


@pytest.mark.parametrize(("kind", "name"), [("jira-cloud", "Key"), ("azure-devops", "ID")])
def test_the_id_can_be_chosen_though_it_is_sent_beside_the_fields(tracker, kind, name):
    usual = [record.id for record in pulled(tracker(kind)[1]).records]
    server, project = tracker(kind, more=f'[input.columns]\nid = "{name}"')
    answer(server, "/field", lambda *_: (200, [{"id": "issuekey", "name": "Key"}]))
    assert [record.id for record in pulled(project).records] == usual


def test_a_milestone_is_a_fix_version_unless_it_is_chosen(tracker):
    assert pulled(tracker()[1]).has_only_fix_versions
    chosen = pulled(tracker(more='[input.columns]\nversion = "milestone"')[1])
    assert (chosen.has_only_fix_versions, chosen.records[0].versions) == (False, ("4.2",))


def test_a_refused_jira_token_gets_advice_on_scoped_tokens(tracker, monkeypatch):
    monkeypatch.setenv("SRGM_SOURCE_TOKEN", "sc0ped")
    with pytest.raises(InputError, match=r"api\.atlassian\.com/ex/jira"):
        pull(tracker("jira-cloud")[1])


def test_a_secondary_rate_limit_is_retried_after_a_minute(tracker, monkeypatch):
    (server, project), waits = tracker(), []
    monkeypatch.setattr(session.time, "sleep", waits.append)
    server.before = {2: (403, {"message": "You have exceeded a secondary rate limit."})}.get
    assert (pull(project).issues, waits) == (350, [60])


def test_gitlabs_links_may_name_an_address_behind_its_proxy(tracker):
    (server, project), (inner, _) = tracker("gitlab"), tracker("gitlab")
    project = make_project(project.folder, source("gitlab", server.url))
    server.url = f"{inner.url}/inner"
    assert (pull(project).issues, inner.requests) == (350, [])


def test_azure_devops_may_lack_a_field(tracker):
    server, project = tracker("azure-devops")
    refusal = 400, {"message": "TF51535: Cannot find field Microsoft.VSTS.Build.FoundIn."}
    answer(server, "workitemsbatch", lambda _, __, body: refusal if "fields" in body else None)
    assert pull(project).issues == 350


def test_bugzilla_quicksearch_and_a_bad_key_are_reported(tracker, tmp_path):
    server, project = tracker("bugzilla")
    server.before = lambda _: (400, {"error": True, "code": 306, "message": "Invalid API key."})
    with pytest.raises(InputError, match="refused the token"):
        pull(project)
    quick = source("bugzilla", server.url).replace("product=App", "quicksearch=App")
    with pytest.raises(InputError, match="ignores paging with quicksearch"):
        pull(make_project(tmp_path, quick))


def keys_in_addresses(server):
    return [path for path, *_ in server.requests if "api_key" in path]


@pytest.mark.parametrize("requires_login", [False, True])
@pytest.mark.parametrize("key_in", ["header", "bearer", "query"])
def test_bugzillas_key_is_in_the_address_only_where_no_header_works(
    tracker, key_in, requires_login, caplog
):
    caplog.set_level(logging.DEBUG)
    server, project = tracker("bugzilla")
    server.key_in, server.requires_login = key_in, requires_login
    assert pull(project).issues == 350
    assert bool(keys_in_addresses(server)) == (key_in == "query")
    assert TOKEN not in caplog.text


@pytest.mark.parametrize("key_in", ["header", "bearer", "query"])
def test_a_key_that_bugzilla_refuses_is_not_tried_in_another_way(tracker, key_in, monkeypatch):
    server, project = tracker("bugzilla")
    server.key_in = key_in
    monkeypatch.setenv("SRGM_SOURCE_TOKEN", "wr0ng")
    with pytest.raises(InputError, match=r"key \*\*\* is invalid"):
        pull(project)
    assert len(keys_in_addresses(server)) == (key_in == "query")


def test_a_bugzilla_that_ignores_the_key_is_not_pulled_anonymously(tracker):
    server, project = tracker("bugzilla")
    server.key_in = "nowhere"
    with pytest.raises(InputError, match="private bugs might be missed"):
        pull(project)
    assert list(project.inbox.iterdir()) == []


@pytest.mark.parametrize("reply", [(403, b"Forbidden"), (200, {})])
def test_an_unclear_login_check_does_not_put_the_key_in_the_address(tracker, reply):
    server, project = tracker("bugzilla")
    answer(server, "/rest/user", lambda *_: reply)
    with pytest.raises(InputError, match="could not be confirmed"):
        pull(project)
    assert keys_in_addresses(server) == []


def test_a_gateway_in_front_of_an_older_bugzilla_may_refuse_a_bearer_header(tracker):
    server, project = tracker("bugzilla")
    server.key_in = "query"
    answer(server, "", lambda _, headers, __: (401, b"") if "Authorization" in headers else None)
    assert pull(project).issues == 350


def test_a_public_bugzilla_needs_no_key(tracker, monkeypatch):
    monkeypatch.delenv("SRGM_SOURCE_TOKEN")
    assert pull(tracker("bugzilla")[1]).issues == 175


def test_a_socks_proxy_without_its_package_is_reported(tracker, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "socksio", None)
    text = source("github", "https://127.0.0.1:9", 'proxy = "socks5://127.0.0.1:9"')
    with pytest.raises(InputError, match="SOCKS"):
        pull(make_project(tmp_path, text))


@pytest.mark.parametrize(("kind", "when"), [("github", "published_at"), ("gitlab", "released_at")])
def test_releases_take_precedence_over_milestones(tracker, kind, when):
    server, project = tracker(kind, more=FROM_TRACKER)
    replies = {
        "milestones": [
            {"title": "4.2", "state": "closed", "due_date": "2026-01-12"},
            {"title": "4.3", "state": "closed", "due_date": "2026-02-09"},
        ],
        "releases": [
            {"tag_name": "v4.2.0", "name": None, when: "2026-01-19T10:00:00Z"},
            {"tag_name": "v4.3.0", when: "2026-02-02T10:00:00Z", "prerelease": True},
            {"tag_name": "v4.3.0-rc1", when: "2026-02-03T10:00:00Z"},
        ],
    }
    answer(
        server, "", lambda path, *_: next(((200, v) for k, v in replies.items() if k in path), None)
    )
    export = pulled(project)
    assert [each.version for each in export.ship_dates if each.status == "listed"] == ["4.2"]
    assert read_series([pull(project).path], project.settings).contents.releases[0].ships == date(
        2026, 1, 19
    )


def test_a_token_that_may_not_read_releases_gets_a_warning(tracker):
    server, project = tracker("github", more=FROM_TRACKER)
    answer(
        server,
        "",
        lambda path, *_: {"milestones": (200, []), "releases": (403, {})}.get(
            path.split("/")[-1].split("?")[0]
        ),
    )
    assert "the token is not allowed to read the Releases" in " ".join(pulled(project).warnings)


@pytest.mark.parametrize(
    ("count", "newest", "warns"),
    [
        (1200, date(2029, 1, 1), True),
        (1200, date(2026, 3, 1), False),
        (1000, date(2029, 1, 1), False),
    ],
)
def test_githubs_limit_on_releases_is_reported_only_if_issues_are_older(
    tracker, count, newest, warns
):
    server, project = tracker("github", more=FROM_TRACKER)
    server.releases = [
        {"tag_name": f"v4.{count - age}", "published_at": f"{newest - timedelta(age)}T10:00:00Z"}
        for age in range(count)
    ]
    answer(server, "/milestones", lambda *_: (200, []))
    file = json.loads(pull(project).path.read_text())
    assert (len(file["issues"]), len(file["releases"])) == (350, 1000)
    assert ("only the newest 1,000 Releases" in " ".join(pulled(project).warnings)) == warns


def test_another_refusal_of_the_releases_still_fails_the_pull(tracker):
    server, project = tracker("github", more=FROM_TRACKER)
    replies = {"milestones": (200, []), "releases": (422, {"message": "Validation Failed"})}
    answer(server, "", lambda path, *_: replies.get(path.split("/")[-1].split("?")[0]))
    with pytest.raises(InputError, match="Validation Failed"):
        pull(project)


@pytest.mark.parametrize("knows", [["include_parent_milestones"], ["include_ancestors"], "either"])
def test_group_milestones_are_read_from_every_gitlab_version(tracker, knows):
    def milestones(path, *_):
        if knows == "either":
            return (400, {}) if path.count("include_") > 1 else (200, GITLAB_MILESTONES)
        return 200, GITLAB_MILESTONES if knows[0] in path else []

    server, project = tracker("gitlab", more=FROM_TRACKER)
    answer(server, "/milestones", milestones)
    assert [each[:3] for each in pulled(project).ship_dates] == SHIP_DATES


def version(name, day, **more):
    return {"name": name, "due_date": f"2026-01-{day:02}", **more}


@pytest.mark.parametrize(
    ("versions", "days"),
    [
        ([version("4.1", 5, state="closed", closed_at="2026-01-19T20:00:00Z")], {"4.1": 20}),
        (
            [
                version(v, d, state="closed", closed_at="2026-01-26")
                for v, d in (("4.1", 5), ("4.2", 12))
            ],
            {"4.1": 5, "4.2": 12},
        ),
        (
            [version("4.1", 5, status="locked"), version("4.2", 12, status="locked")],
            {"4.1": 5, "4.2": -12},
        ),
        (
            [
                version("4.1", 5, released=True, archived=True),
                version("4.2", 12, released=False, archived=True),
            ],
            {"4.1": 5},
        ),
        (
            [
                version("4.2", 12, released=False, **{OWNER: "APP"}),
                version("4.2.0", 5, released=True, **{OWNER: "LIB"}),
            ],
            {"4.2": -12},
        ),
    ],
)
def test_version_states_and_dates_give_actual_or_planned_ship_dates(versions, days):
    """A negative day in `days` marks a planned date rather than an actual one."""
    found = ship_dates_in(versions, ZoneInfo("Asia/Tokyo"), Counter(APP=9, LIB=1))
    assert {d.version: d.day.day * (1 if d.status == "listed" else -1) for d in found} == days


def test_a_field_that_is_always_empty_gets_a_warning(tracker):
    server, project = tracker("jira-cloud", more='[input.columns]\nseverity = "Badness"')
    answer(server, "/field", lambda *_: (200, [{"id": "customfield_1", "name": "Badness"}]))
    assert 'has no values in the field "Badness"' in " ".join(pulled(project).warnings)


@pytest.mark.parametrize(
    ("tags", "day"),
    [
        ({"shop@4.2.0": 19, "shop-cli@4.2.0": 7, "chart-0.3.0": 9}, 19),
        ({"chart-0.1.0": 1, "latest": 2}, 12),
        ({"v4.2.0-rc1": 7}, -12),
        ({"v4.2.0-next.1": 7}, -12),
        ({"v4.2.0-1": 7, "v4.2.0": 19}, 19),
    ],
)
def test_only_final_releases_of_the_same_product_date_a_milestone(tags, day):
    releases = [{"tag_name": tag, "published_at": f"2026-01-{d:02}"} for tag, d in tags.items()]
    (found,) = ship_dates_in([version("4.2", 12, state="closed"), *releases], ZoneInfo("UTC"))
    assert found[:3] == ("4.2", date(2026, 1, abs(day)), "listed" if day > 0 else "planned")
