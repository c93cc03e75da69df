"""reports/index.html, as a browser shows it."""

import json
import re
from datetime import date
from html import escape, unescape

import pytest

from support.assessing import sunday
from support.exports import FALLING, make_project, tracker, write
from support.processes import command
from support.servers.services import chromium
from support.weekly_run import run

# The page runs no script, so it is measured from a frame around it.
FRAME = """<iframe style="width: {width}px; border: 0" src="{page}" onload="
const page = this.contentDocument;
document.body.textContent = JSON.stringify({{
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  drawn: [...page.images].map(image => image.naturalWidth > 0 && image.width > 300),
  fetched: this.contentWindow.performance.getEntriesByType('resource').length,
  headings: [...page.querySelectorAll('h1, h2')].map(each => each.textContent),
  links: [...page.links].map(each => each.getAttribute('href')),
}})"></iframe>"""


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    for version, week, counts in (
        ("1.0", 12, ()),
        ("1.1", 23, FALLING[:10]),
        ("1.1", 25, FALLING),
    ):
        settings = f'[release]\nversion = "{version}"\n[plan]\nrelease = {sunday(35)}'
        settings += "\n[goal]\nfound = 0.95"
        project = make_project(folder, settings)
        content = tracker(("1.0", 0, FALLING), ("1.1", 13, counts))
        write(project.inbox / f"a-{sunday(week)}.csv", content)
        run(project)
    return project.reports / "index.html"


def test_each_row_gives_the_recommended_stop_and_never_its_own_date_for_one(index):
    figures = json.loads((index.parent / str(sunday(25)) / "report.json").read_text())
    stop = date.fromisoformat(figures["stop_date"]["recommended"])
    header, newest = re.findall(r"<tr>(.*?)</tr>", index.read_text(), re.S)[:2]
    cells = (re.findall(r">([^<>]+)</[tha]", each) for each in (header, newest))
    row = dict(zip(*cells, strict=True))
    assert row["Recommended stop"] == f"{stop.day} {stop:%b %Y}"
    assert row["Status"] == "On track"
    assert list(row.values()).count(row["As of"]) == 1


@pytest.mark.parametrize("width", [360, 1200])
def test_it_fits_loads_nothing_and_links_to_every_report(index, tmp_path, width):
    frame = write(tmp_path / "frame.html", FRAME.format(width=width, page=escape(index.as_uri())))
    shown = command(*chromium(tmp_path), "--dump-dom", frame.as_uri()).stdout
    page = json.loads(unescape(re.search(r"<body>(.*)</body>", shown, re.S)[1]))
    assert (page["overflow"], page["fetched"], page["drawn"]) == (0, 0, [True, True])
    assert page["headings"][1].startswith("On track for ")
    assert page["headings"][2:] == ["Week by week", "Release 1.1", "Release 1.0"]
    assert page["links"][2:] == [f"{sunday(week)}/report.html" for week in (25, 23, 12)]
    assert all((index.parent / link).is_file() for link in page["links"])
