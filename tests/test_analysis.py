"""The Python API."""

import json
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from srgm_models import FaultData, fit, fit_all, forecast
from srgm_report import InputError, analyze
from support.exports import FALLING, HEADER, as_csv, rows, write
from support.processes import command, srgm
from support.sprints import export_of, ship_day, sprints

pytestmark = pytest.mark.usefixtures("without_replays")

WEEKS = pd.date_range("2026-01-05", periods=len(FALLING), freq="7D")
DEFECTS = pd.DataFrame(rows(FALLING), columns=HEADER).astype({"Created": "datetime64[s]"})


@pytest.fixture(scope="module")
def report():
    return analyze(DEFECTS, name="Shop", settings={"goal.found": 0.97})


def test_a_frame_gives_the_answer_that_the_command_gives_for_its_file(report, tmp_path):
    path = write(tmp_path / "bugs.csv", as_csv(rows(FALLING)))
    srgm("report", path, "--name", "Shop", "--set", "goal.found=0.97", "--out", tmp_path)
    ours, theirs = report.to_dict(), json.loads((tmp_path / "report.json").read_text())
    for figures in (ours, theirs):
        del figures["input"]["files"]
    assert ours == theirs
    assert (report.go, report.status) == (theirs["decision"]["go"], theirs["progress"]["status"])
    assert report.stop_date == date.fromisoformat(theirs["stop_date"]["recommended"])
    assert report.residual.median == theirs["residual"]["median"]
    assert report.weekly["defects"].tolist() == FALLING
    assert report.models["aic"].tolist() == [model["aic"] for model in theirs["models"]]


@pytest.mark.parametrize(
    ("data", "first"),
    [
        (FALLING, None),
        (pd.Series(FALLING, dtype=float), None),
        (pd.Series(FALLING, WEEKS), WEEKS[0]),
        (DEFECTS.set_index("Created").resample("W").size(), WEEKS[0]),
        (DEFECTS.groupby(DEFECTS["Created"].dt.to_period("W")).size(), WEEKS[0]),
        (pd.DataFrame({"week": range(1, 13), "defects": FALLING}).set_index("week"), None),
        (DEFECTS.set_index("Issue key").sample(frac=1, random_state=0), WEEKS[0]),
        ([DEFECTS[:100], DEFECTS[100:]], WEEKS[0]),
        (pd.Series(FALLING[::-1], WEEKS.date[::-1]), WEEKS[0]),
        (pd.Series(FALLING, WEEKS.strftime("%Y-%m-%d")), WEEKS[0]),
        (pd.Series(np.repeat(range(1, 13), FALLING)).value_counts(), None),
        (
            pd.Series(FALLING, pd.date_range(WEEKS[0], periods=12, freq="W-MON", tz="Asia/Tokyo")),
            WEEKS[0],
        ),
        (DEFECTS["Created"], WEEKS[0]),
    ],
    ids=lambda _: "",
)
def test_counts_and_defects_are_accepted_in_common_pandas_forms(data, first):
    weekly = analyze(data).weekly
    assert weekly["defects"].tolist() == FALLING
    assert weekly["start"][0] == first or (first is None and weekly["start"].isna().all())


def test_a_blocker_under_a_repeated_header_still_blocks(tmp_path):
    table = [[*row[:4], "Major", *row[5:], "2.0", ""] for row in rows(FALLING)]
    table.append(["B-1", "Bug", "Open", "", "Blocker", "ui", WEEKS[2].date(), "1.9", "2.0"])
    path = write(tmp_path / "a.csv", as_csv(table, [*HEADER, *["Affects Version/s"] * 2]))
    decision = analyze(pd.read_csv(path), release="2.0").to_dict()["decision"]
    assert decision["criteria"]["open_blocker"]["ids"] == ["B-1"]


def test_effort_with_three_decimals_is_not_read_as_thousands():
    frame = pd.DataFrame({"week": range(1, 13), "defects": FALLING, "hours": [1.125, 2.375] * 6})
    assert analyze(frame).weekly["effort"].sum() == 21


def test_ship_dates_may_be_a_frame_or_a_mapping(tmp_path):
    day = ship_day(9, 14)
    path = write(tmp_path / "bugs.csv", export_of(sprints(10), day))
    dates = {f"7.{n}": ship_day(n, 14) for n in range(9)}
    frame = pd.DataFrame({"Version": list(dates), "Shipped": list(dates.values())})
    options = {"release": "latest", "as_of": str(day), "settings": {"plan.release": day}}
    one, other = (analyze(path, shipped=each, **options).to_dict() for each in (dates, frame))
    assert one["shipping"] == other["shipping"]
    assert one["shipping"]["limit"]


def test_it_draws_the_reports_charts(report):
    axes = Figure().add_subplot()
    assert report.plot(ax=axes) is axes
    assert axes.lines[0].get_ydata()[-1] == sum(FALLING)
    labels = [text.get_text() for text in report.plot("fits").get_legend().texts]
    assert report.models["name"][0] in labels
    with pytest.raises(ValueError, match="Choose from growth, arrivals"):
        report.plot("pie")


def test_a_notebook_shows_page_one_and_a_terminal_its_summary(report, tmp_path):
    page = report._repr_html_()
    assert ("Residual faults" in page, "id=&quot;models&quot;" in page) == (True, False)
    assert repr(report).startswith("Continue testing until")
    assert report.save(tmp_path).pdf.read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("data", "options", "problem"),
    [
        (pd.DataFrame({"title": ["a", "b"]}), {}, "no creation date"),
        ([12, 21, None, 20], {}, "missing value"),
        (np.c_[range(12), FALLING], {}, "rows without headers"),
        ({"defects": FALLING}, {}, "must be a path, a DataFrame or a list of counts"),
        (FALLING, {"settings": {"goal.fuond": 0.9}}, "goal.fuond"),
        (FALLING, {"as_of": "last week"}, "as_of must be a date"),
    ],
)
def test_bad_input_gets_a_clear_error(data, options, problem):
    with pytest.raises(InputError, match=problem):
        analyze(data, **options)


def test_it_does_not_import_prefect():
    script = (
        f"import sys, srgm_report; srgm_report.analyze({FALLING}); print('prefect' in sys.modules)"
    )
    assert command(sys.executable, "-c", script).stdout == "False\n"


@pytest.mark.parametrize("counts", [FALLING, pd.Series(FALLING, WEEKS)], ids=["list", "Series"])
def test_the_models_take_plain_counts(counts):
    data = FaultData.from_counts(FALLING)
    assert fit("gamma", counts).params == fit("gamma", data).params
    assert fit_all(counts)[0].aic == fit_all(data)[0].aic
    plain, wrapped = (forecast(each, earlier=[each]).remaining for each in (counts, data))
    assert (plain == wrapped).all()


def test_the_models_refuse_counts_that_are_out_of_order():
    with pytest.raises(ValueError, match="out of order"):
        fit("gamma", pd.Series(FALLING, WEEKS)[::-1])


def test_a_fit_prints_a_summary():
    result = fit("goel-okumoto", FALLING)
    title, _, total, *_ = str(result).splitlines()
    assert title == "goel-okumoto, fitted by maximum likelihood to 178 faults in 12 periods"
    assert total.split()[:4] == ["a", f"{result.total_faults:.4g}", "(95%", "interval"]
    assert repr(result).startswith("<Fit goel-okumoto, converged, AIC")
