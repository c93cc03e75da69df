import base64
import csv
import re
import socket
from datetime import date

import numpy as np
import pytest
from pypdf import PdfReader

from srgm_models import MODEL_NAMES
from srgm_report.tasks.assess import assess, prepare
from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.project import waive, what_if
from srgm_report.tasks.report import render
from srgm_report.tasks.report.wording import formatting
from support.deciding import defect
from support.exports import FALLING, as_csv, rows, write
from support.pages import report_on

LONG = np.random.default_rng(0).poisson(30 * np.exp(-np.arange(500) / 80)).tolist()
HOSTILE = "<script>x</script>{{ 7*7 }} $\\frac$"


def rendered(folder, content, settings="", name="Checkout"):
    return report_on(folder, content, settings, name)[:2]


@pytest.mark.parametrize(
    ("counts", "verdict"),
    [
        (FALLING, "continue"),
        (LONG, "stop"),
        ([9] * 20, "no-growth"),
        ([4, 6], "too-early"),
        ([1], "too-early"),
    ],
)
def test_page_one_stands_alone_for_each_verdict(tmp_path, counts, verdict):
    pages, figures = rendered(tmp_path, as_csv(rows(counts, date(2015, 1, 5))))
    assert figures["verdict"] == verdict
    assert (
        (figures["residual"] is None)
        == (figures["stop_date"] is None)
        == (verdict not in ("stop", "continue"))
    )
    assert ("testing can stop" if verdict == "stop" else "Continue testing") in pages[0]
    assert "90% of all faults found" in pages[0]
    assert len([name for name in MODEL_NAMES if f" {name} model" in pages[0]]) <= 1
    assert "srgm " not in pages[0]
    assert "Trend and forecast" in pages[1]
    assert len(pages) <= 6
    assert min(map(len, pages)) > 300
    assert all(f"Page {n} of {len(pages)}" in page for n, page in enumerate(pages, 1))
    assert not re.search(r"\b(nan|inf|None(?! was))\b", " ".join(pages))
    assert (tmp_path / "out" / "report.pdf").stat().st_size < 1e6


def test_page_one_holds_many_criteria_and_waivers(team, tmp_path):
    team.configure('[criteria]\nopen = { Critical = 0, Major = 0 }\n[report]\npaper = "Letter"')
    team.report(17, defect(1), defect(2, "Critical"), defect(3, "Critical"))
    for name in ("S-1", "S-2", "open_major"):
        waive(team.project, [name], "It is behind a flag, " * 15, "The release board")
    team.report(18, defect(1), defect(2, "Critical"), defect(3, "Critical"))
    found = what_if(team.project, None)
    inputs = prepare(found.series, team.project.settings, found.memory)
    first, second, *_ = PdfReader(render(assess(inputs, []), tmp_path / "out").pdf).pages
    assert "Waived: S-1" in first.extract_text()
    both = first.extract_text() + second.extract_text()
    assert [both.count(f"Waived: {name}") for name in ("S-2", "the limit on Major")] == [1, 1]
    assert second.extract_text().startswith("Continued from page one")


def test_a_crowded_page_one_still_fits_on_letter(tmp_path):
    table = [
        [*row[:5], f"{HOSTILE} {n}", row[6]]
        for n, row in enumerate(rows([300, 100, 50, 30, 10, 5, 2]))
    ]
    odd = [
        [f"ODD-{'9' * 40}{n}", "Bug", "Odd" * 20, "Strange" * 9, "", "", day]
        for n, day in enumerate(["", "2062-01-01", "2026-01-06"])
    ]
    settings = '[report]\npaper = "Letter"\n[plan]\nrelease = 2026-01-01\n[models]\npin = "gamma"'
    pages, figures = rendered(tmp_path, as_csv(table + odd), settings, f"{HOSTILE} " * 8)
    pdf, html = (
        PdfReader(tmp_path / "out" / "report.pdf"),
        (tmp_path / "out" / "report.html").read_text(),
    )
    assert len(figures["warnings"]) > 5
    assert "Trend and forecast" in pages[1]
    assert pdf.pages[0].mediabox.width == 612
    assert "Trend and forecast" in [
        item.title for item in pdf.outline if not isinstance(item, list)
    ]
    assert HOSTILE in pages[0]
    assert "<script>" not in html
    assert set(re.findall(r'(?:src|href)="(\w*)', html)) == {"data"}


def test_failure_times_give_a_report_in_periods(tmp_path):
    times = np.sort(np.random.default_rng(0).exponential(1000, 150))[:-8]
    costs = "[costs]\nfix_in_test=1\nfix_in_field=5\ntest_week=2\n"
    costs += "[assured]\nreliability=0.5\nmission=0.5"
    pages, figures = rendered(tmp_path, "FT\n" + "\n".join(f"{t:.2f}" for t in times), costs)
    assert "period 20" in pages[0].lower()
    assert not any(model["name"].startswith("hgdm") for model in figures["models"])


def test_the_series_and_the_models_are_written_as_csv(tmp_path):
    _, figures = rendered(tmp_path, as_csv(rows(FALLING)))
    weeks, models = (
        list(csv.DictReader((tmp_path / "out" / n).read_text().splitlines()))
        for n in ("weekly.csv", "models.csv")
    )
    assert [int(week["defects"]) for week in weeks] == FALLING
    assert [float(m["aic"]) for m in models] == pytest.approx([m["aic"] for m in figures["models"]])


def test_a_logo_and_overrides_are_used_and_nothing_is_fetched(tmp_path):
    logo = write(
        tmp_path / "logo.svg", '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'
    )
    with socket.create_server(("127.0.0.1", 0)) as listener:
        image = f'<img src="http://127.0.0.1:{listener.getsockname()[1]}/a.png">'
        write(
            tmp_path / "own" / "provenance.html",
            f'{{% include "default/provenance.html" %}}Approved by QA{image}',
        )
        pages, _ = rendered(
            tmp_path, as_csv(rows([4, 6])), '[report]\nlogo = "logo.svg"\ntemplates = "own"'
        )
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert "Approved by QA" in pages[-1]
    assert (
        base64.b64encode(logo.read_bytes()).decode()
        in (tmp_path / "out" / "report.html").read_text()
    )


def test_a_broken_override_leaves_no_report(tmp_path):
    write(tmp_path / "own" / "outlook.html", "{% if %}")
    with pytest.raises(InputError, match=r"outlook\.html line 1"):
        rendered(tmp_path, as_csv(rows([4, 6])), '[report]\ntemplates = "own"')
    assert not (tmp_path / "out").exists()


def test_a_letter_that_no_font_has_names_a_font(tmp_path):
    _, figures = rendered(tmp_path, as_csv(rows([4, 6])), name="Release \U0003134a")
    assert "Install the font Noto Sans" in figures["warnings"][-1]


def test_an_unwritable_folder_is_named(tmp_path):
    write(tmp_path / "out", "a file in the way")
    with pytest.raises(SrgmError, match="cannot write to"):
        rendered(tmp_path, as_csv(rows([4, 6])))


def test_figures_are_rounded_and_never_certain():
    assert [formatting.estimate(n) for n in (7, 37, 494, 12_345)] == ["7", "37", "490", "12,000"]
    assert [formatting.chance(p) for p in (0, 0.899, 0.9, 1)] == [
        "under 5%",
        "85%",
        "90%",
        "over 95%",
    ]
