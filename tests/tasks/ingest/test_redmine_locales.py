"""CSV exports from a real Redmine server in each language, with its default vocabulary."""

import sqlite3
from contextlib import closing

import httpx
import pytest
import yaml

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import read_titles
from srgm_report.tasks.settings import Settings
from support.exports import read
from support.servers.services import REDMINE, REDMINE_KEY, redmine
from support.servers.trackers import issues

ISSUES = issues(330)[::4]
COUNTED = [each for each in ISSUES if each["bug"] and not each["duplicate"]]
WORDS = {
    "trackers": ["tracker_bug", "tracker_feature"],
    "issue_statuses": [
        f"issue_status_{name}"
        for name in ("new", "in_progress", "resolved", "feedback", "closed", "rejected")
    ],
}


@pytest.fixture(scope="module")
def export_in(tmp_path_factory):
    folder = tmp_path_factory.mktemp("redmine")

    def export(locale, **params):
        text = (REDMINE / "config" / "locales" / f"{locale}.yml").read_text("utf-8")
        words = yaml.load(text, yaml.BaseLoader)[locale]
        with closing(sqlite3.connect(folder / "redmine.db")) as connection, connection:
            connection.execute("UPDATE users SET language = ?", [locale])
            for table, names in WORDS.items():
                values = [(words[f"default_{name}"], id) for id, name in enumerate(names, 1)]
                connection.executemany(f"UPDATE {table} SET name = ? WHERE id = ?", values)
        params |= {
            "status_id": "*",
            "set_filter": 1,
            "c[]": "all_inline",
            "sort": "id",
            "key": REDMINE_KEY,
        }
        return httpx.get(f"{url}/issues.csv", params=params, trust_env=False, timeout=120).content

    with redmine(folder, ISSUES) as url:
        yield export


@pytest.mark.parametrize(
    "locale", sorted(path.stem for path in REDMINE.glob("config/locales/*.yml"))
)
def test_every_locale_is_counted_correctly(tmp_path, export_in, locale):
    content = export_in(locale)
    if locale == "ar":  # This locale's default encoding has no Arabic letters.
        with pytest.raises(InputError, match="as UTF-8"):
            read(tmp_path, content)
        content = export_in(locale, encoding="UTF-8")
    if locale == "zh-TW":  # This locale's default encoding, Big5, is not detected.
        with pytest.raises(InputError, match=r"set input\.encoding"):
            read(tmp_path, content)
        content = content.decode("big5")
    series = read(tmp_path, content)
    assert [(str(d.day), d.closed and str(d.closed)) for d in series.defects] == [
        (each["created"][:10], each["closed"] and each["closed"][:10]) for each in COUNTED
    ]
    assert series.warnings == ()
    titles = read_titles(tmp_path / "bugs.csv", Settings(name="Test"), {series.defects[0].id})
    assert list(titles.values()) == ["private words"]
