"""Reports on one release, with a past behind it."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from pypdf import PdfReader

from srgm_models import model
from srgm_report import Analysis
from srgm_report.tasks.assess import Moment, assess, prepare
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.history import ProjectHistory, StoredReport
from srgm_report.tasks.project import Selection
from srgm_report.tasks.report.report_json import report_figures
from srgm_report.tasks.report.wording.formatting import roughly
from srgm_report.tasks.report.wording.summary import summarise
from support.exports import MONDAY, as_csv, make_project, rows, tracker, write

LIFE = np.diff(model("weibull", a=300, b=1 / 14, c=2).mean(np.arange(41.0))).round().astype(int)
EXPORT = tracker(*((f"1.{number}", 30 * number, LIFE) for number in range(5)))
TANDEM_2 = (  # Wood (1996): defects and CPU hours
    [13, 5, 8, 8, 6, 8, 13, 14, 9, 5, 6, 5, 4, 6, 2, 2, 3, 1, 2],
    [384, 802, 285, 765, 536, 195, 845, 1068, 1224, 530, 595, 843, 412, 363, 406, 459, 371, 91, 98],
)


def after(weeks):
    return datetime.combine(MONDAY + timedelta(7 * weeks - 1), datetime.min.time())


def assessed(path, weeks=None, reports=(), **flags):
    selected = Selection([path], weeks and after(weeks), **flags).read()
    inputs = prepare(selected.series, selected.settings, ProjectHistory(reports))
    return assess(inputs, [])


def test_before_the_peak_page_one_says_what_is_known(tmp_path):
    Analysis.of(Selection([write(tmp_path / "a.csv", EXPORT)], after(128), None, "latest")).save(
        tmp_path
    )
    figures = json.loads((tmp_path / "report.json").read_text())
    pages = [" ".join(p.extract_text().split()) for p in PdfReader(tmp_path / "report.pdf").pages]
    outlook, reached = figures["outlook"], 14 * np.sqrt(-np.log(0.05))
    assert (figures["release"]["version"], figures["verdict"]) == ("1.4", "continue")
    assert [each["found"] for each in figures["release"]["earlier"]] == [LIFE.sum()] * 4
    assert outlook["remaining"]["low"] < LIFE[8:].sum() < outlook["remaining"]["high"]
    assert outlook["goal_week"]["not_before"] < reached < outlook["goal_week"]["assured"]
    assert outlook["goal_date"]["likely"] == str(after(120 + outlook["goal_week"]["likely"]).date())
    assert [row["came"] for row in outlook["replayed"]] == [LIFE[8:].sum()] * 4
    for text in (
        "Continue testing until about",
        "compared with 1.0, 1.1, 1.2, 1.3.",
        "release 1.4",
    ):
        assert text in pages[0]
    assert "and on 4 previous releases" in pages[1]
    assert "How the forecast did on previous releases" in " ".join(pages)


def test_a_rising_rate_alone_reads_not_before_and_has_figures_in_every_row(tmp_path):
    assessment = assessed(write(tmp_path / "a.csv", as_csv(rows(range(5, 25)))))
    summary, figures = summarise(assessment), report_figures(assessment)
    assert (summary.title, summary.residual, figures["residual"]) == (
        f"Continue testing at least until {summary.not_before}",
        "cannot tell yet",
        None,
    )
    assert "once its 5-week average, now 23, falls below 14 a week" in summary.reason
    assert "this release's defects alone" in summary.basis
    assert "previous releases would narrow the estimate" in summary.more_data
    assert figures["outlook"]["remaining"]["low"] > 24
    assert [bool(entry.remaining) for entry in assessment.track_record.entries] == [True] * 8


def test_moving_on_to_the_next_release_is_not_put_down_to_duplicates(tmp_path):
    path = write(tmp_path / "a.csv", EXPORT)
    before = StoredReport.of(report_figures(assessed(path, 119, release="latest")))
    assert summarise(assessed(path, 126, [before], release="latest")).changes == (
        "The report has moved on from release 1.3 to release 1.4, so its counts start afresh.",
    )


def test_earlier_releases_can_be_files_and_projects(tmp_path):
    table = write(
        tmp_path / "4.0.csv",
        "week,defects\n" + "".join(f"{w},{n}\n" for w, n in enumerate(LIFE, 1)),
    )
    write(make_project(tmp_path / "old").inbox / "a.csv", as_csv(rows(LIFE)))
    path = write(tmp_path / "a.csv", as_csv(rows(LIFE[:8], MONDAY + timedelta(weeks=20))))
    series = Selection([path], after(28), earlier=[table, tmp_path / "old"]).read().series
    # The project is known only as it stood on the as-of date.
    assert [(each.version, each.found) for each in series.earlier] == [
        ("4.0", LIFE.sum()),
        ("Checkout 4.2", LIFE[:28].sum()),
    ]
    with pytest.raises(InputError, match=r"previous release .*bad\.csv cannot be read: .* empty"):
        Selection([path], earlier=[write(tmp_path / "bad.csv", "")]).read()
    with pytest.raises(InputError, match="is the release being reported on"):
        Selection([path], earlier=[path]).read()


def test_a_rate_that_has_halved_for_the_effort_spent_has_fallen(tmp_path):
    table = as_csv(zip(range(1, 20), *TANDEM_2, strict=True), ["week", "defects", "effort"])
    assert assessed(write(tmp_path / "a.csv", table)).headline.verdict == "continue"


def test_a_far_date_is_not_printed_as_exact():
    day = MONDAY.replace(month=7, day=20)
    assert [roughly(Moment(ahead, 133, day)) for ahead in (20, 40, 120)] == [
        "20 Jul 2026",
        "Jul 2026",
        "mid 2026",
    ]
    assert roughly(Moment(60, 133, None)) == "about week 135"


def test_severities_are_in_order_of_rank(tmp_path):
    names = ["Low", "Low", "Low", "Odd", "Odd", "High", "High", "Blocker"]
    table = [[*row[:4], name, *row[5:]] for row, name in zip(rows([8]), names, strict=True)]
    groups = assessed(write(tmp_path / "a.csv", as_csv(table))).breakdowns[0].groups
    assert [group.name for group in groups] == ["Blocker", "High", "Low", "Odd"]


def test_the_comparison_owns_up_to_a_miss_and_sees_no_later_defects(tmp_path):
    def compared(third):
        lives = [LIFE, LIFE, third, LIFE]
        export = tracker(*((f"1.{n}", 60 * n, life) for n, life in enumerate(lives)))
        return assessed(write(tmp_path / "a.csv", export), 188, release="1.3").comparison.releases[
            2
        ]

    usual, flood, drought = map(compared, (LIFE, [*LIFE[:8], *[60] * 14], LIFE[:8]))
    assert [each.outcome for each in (usual, flood, drought)] == ["held", "missed", "missed"]
    assert usual.said == flood.said == drought.said
    assert (usual.found_then, usual.came, flood.came) == (LIFE[:8].sum(), LIFE[8:].sum(), 840)
    assert usual.reached_week == np.searchsorted(LIFE.cumsum(), 0.9 * LIFE.sum()) + 1
    assert usual.likely_week == pytest.approx(usual.reached_week, abs=6)
