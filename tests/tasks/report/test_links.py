"""Ids link to the tracker, and titles are shown only where a team asks."""

import sqlite3
from contextlib import closing

import pytest
from pydantic import ValidationError

from srgm_report.tasks.intake import import_inbox, stored_series
from srgm_report.tasks.project import what_if
from srgm_report.tasks.report.links import Links, address_of
from srgm_report.tasks.settings import Settings
from support.assessing import sunday
from support.exports import FALLING, HEADER, as_csv, make_project, rows, write
from support.pages import report_on

pytestmark = pytest.mark.usefixtures("without_replays")

LINK = '[report]\nlink = "https://jira.example.com/browse/{id}"\n'
TITLED = [*HEADER, "Summary"]


def titled(records):
    return as_csv([[*row, f"<b>Words of {row[0]}.</b>"] for row in records], TITLED)


def test_each_id_on_page_one_links_to_the_tracker_in_the_pdf_too(tmp_path):
    report = report_on(tmp_path, titled(rows(FALLING)), LINK)
    wanted = [f"https://jira.example.com/browse/APP-{number}" for number in (40, 80, 120)]
    assert report.links[0] == wanted
    assert f'<a href="{wanted[0]}">APP-40</a>' in report.html
    assert "Words of" not in report.html + str(report.figures)


@pytest.mark.parametrize(
    "link", ["javascript:alert('{id}')", "file:///{id}", "https://{id}", "https://example.com/"]
)
def test_only_a_web_address_with_a_place_for_the_id_is_a_link(link):
    with pytest.raises(ValidationError, match="not a web address with"):
        Settings.model_validate({"name": "x", "report": {"link": link}})


@pytest.mark.parametrize(
    ("kind", "url", "query", "address"),
    [
        ("jira-server", "https://j.example/", "x", "https://j.example/browse/{id}"),
        ("jira-server", "https://api.atlassian.com/ex/jira/1", "x", ""),
        (
            "github",
            "https://api.github.com",
            "a/b?labels=bug",
            "https://github.com/a/b/issues/{id}",
        ),
        ("github", "https://g.example/api/v3", "a/b", "https://g.example/a/b/issues/{id}"),
        ("gitlab", "https://g.example", "a/b/c", "https://g.example/a/b/c/-/issues/{id}"),
        ("gitlab", "https://g.example", "42", ""),
        ("azure-devops", "https://d.example/o/p", "", "https://d.example/o/p/_workitems/edit/{id}"),
        ("bugzilla", "https://b.example", "x", "https://b.example/show_bug.cgi?id={id}"),
        ("redmine", "http://r.example/sub", "x", "http://r.example/sub/issues/{id}"),
        ("sql", "postgresql://reader:secret@db/bugs", "SELECT 1", ""),
    ],
)
def test_a_source_gives_the_address(kind, url, query, address):
    source = {"kind": kind, "url": url, "query": query}
    assert address_of(Settings.model_validate({"name": "x", "source": source})) == address


def test_a_count_is_never_taken_for_an_id_and_text_stays_text():
    linked = Links("https://t.example/{id}", frozenset({"3", "7", "200", "A/1"}))
    assert linked("Fix 3 of 1,200 <b>: 3, 7 and 200 more. See A/1.") == (
        'Fix 3 of 1,200 &lt;b&gt;: <a href="https://t.example/3">3</a>, '
        '<a href="https://t.example/7">7</a> and 200 more. '
        'See <a href="https://t.example/A%2F1">A/1</a>.'
    )


@pytest.mark.parametrize("id", ["BUG 40", "shop:40", "R&D-40", "#40", "40"])
def test_an_id_of_any_shape_is_linked_but_not_inside_a_title(id):
    html = Links("https://t.example/{id}", frozenset({id}))(f"Fix: {id} “As in ({id})”.")
    assert html.startswith('Fix: <a href="https://t.example/')
    assert html.count("<a ") == 1


def test_titles_are_shown_as_text_for_open_severe_defects_alone(tmp_path):
    report = report_on(tmp_path, titled(rows(FALLING)), "[report]\ntitles = true")
    assert "APP-40 “<b>Words of APP-40.</b>”" in report.pages[0]
    assert "APP-120 <b>Words of APP-120.</b>" in " ".join(report.pages)
    assert report.html.count("Words of") == 2 + 4  # in what to do, and in the table


def test_a_project_keeps_a_title_only_while_it_is_wanted(tmp_path):
    def titles(settings="[report]\ntitles = true"):
        project = make_project(tmp_path, settings)
        shown = stored_series(project, import_inbox(project)).titles
        assert what_if(project, None).series.titles == shown
        with closing(sqlite3.connect(project.database)) as history:
            assert dict(history.execute("SELECT * FROM titles")) == shown
        assert project.database.read_bytes().count(b"Words of") == len(shown)
        return sorted(shown)

    records = rows(FALLING)
    first = write(tmp_path / "inbox" / f"jira-{sunday(12)}.csv", titled(records))
    assert titles("") == []
    assert titles() == ["APP-120", "APP-160", "APP-40", "APP-80"]
    first.unlink()
    assert titles() == ["APP-120", "APP-160", "APP-40", "APP-80"]
    records[39][2:4] = "Done", "Fixed"
    write(tmp_path / "inbox" / f"jira-{sunday(13)}.csv", titled(records))
    assert titles() == ["APP-120", "APP-160", "APP-80"]
    assert titles("") == []
