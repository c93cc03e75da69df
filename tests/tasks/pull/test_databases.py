import json

import pytest
from sqlalchemy import create_engine, text

from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.pull import pull
from srgm_report.tasks.series import read_series
from support.exports import make_project
from support.servers.services import postgresql
from support.servers.trackers import issues

PASSWORD = "hunter2"
ISSUES = issues(300)


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def url(request, tmp_path_factory):
    if request.param == "sqlite":
        yield seeded(f"sqlite:///{tmp_path_factory.mktemp('db') / 'bugs 1.db'}")
        return
    with postgresql(PASSWORD) as port:
        yield seeded(f"postgresql+psycopg://postgres:{PASSWORD}@127.0.0.1:{port}/postgres")


def seeded(url):
    engine = create_engine(url)
    with engine.begin() as connection:
        connection.exec_driver_sql(
            """CREATE TABLE bugs (bug_id integer, title text, issue_type text, resolution text,
            opened timestamptz, closed_on timestamptz)"""
        )
        connection.execute(
            text("INSERT INTO bugs VALUES (:n, 'private words', :kind, :why, :created, :closed)"),
            [
                each
                | {
                    "kind": "Bug" if each["bug"] else "Task",
                    "why": "Duplicate" if each["duplicate"] else "",
                }
                for each in ISSUES
            ],
        )
    engine.dispose()
    return url


def project_for(folder, url, query):
    return make_project(
        folder, f'[source]\nkind = "sql"\nurl = "{url}"\nquery = {json.dumps(query)}'
    )


def test_query_columns_are_read_like_the_columns_of_an_export(tmp_path, url):
    project = project_for(tmp_path, url, "SELECT * FROM bugs WHERE title NOT LIKE '%;:x%';")
    path = pull(project).path
    series = read_series([path], project.settings)
    assert [(d.id, str(d.day), d.closed and str(d.closed)) for d in series.defects] == [
        (str(each["n"]), each["created"][:10], each["closed"] and each["closed"][:10])
        for each in ISSUES
        if each["bug"] and not each["duplicate"]
    ]
    assert "private" not in path.read_text()
    assert PASSWORD not in repr(project) + str(project.settings.analysis())


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("DELETE FROM bugs", "one SELECT"),
        ("SELECT 1; DELETE FROM bugs", "one SELECT"),
        ("WITH one AS (SELECT 1) DELETE FROM bugs RETURNING *", "refused the query"),
        ("SELECT * FROM bug", "refused the query"),
        ("SELECT bug_id, title FROM bugs", "needs an id and a creation date"),
        ("SELECT bug_id, opened, issue_type AS sort FROM bugs", r"input\.columns\.type"),
        ("SELECT * FROM bugs WHERE bug_id < 0", "no issues"),
    ],
)
def test_a_bad_query_is_reported_and_changes_nothing(tmp_path, url, query, message):
    with pytest.raises(InputError, match=message):
        pull(project_for(tmp_path, url, query))
    assert list((tmp_path / "inbox").iterdir()) == []
    assert pull(project_for(tmp_path, url, "SELECT * FROM bugs")).issues == 300


def test_a_connection_error_does_not_reveal_the_password(tmp_path, url, monkeypatch):
    wrong = url.replace(PASSWORD, "hunter3").replace("bugs 1", "missing")
    with pytest.raises(SrgmError, match="could not be opened") as caught:
        pull(project_for(tmp_path, wrong, "SELECT * FROM bugs"))
    assert "hunter" not in str(caught.value)
    monkeypatch.setenv("SRGM_SOURCE_TOKEN", PASSWORD)
    without_password = url.replace(f":{PASSWORD}", "").replace("+psycopg", "")
    assert pull(project_for(tmp_path, without_password, "SELECT * FROM bugs")).issues == 300
