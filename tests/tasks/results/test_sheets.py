"""Read manual test sheets in the layouts that testers use."""

import json
from datetime import date

import openpyxl
import pytest

from srgm_report.tasks.results import is_results, latest_results, workload_of
from support.exports import write
from support.results import counts, log, standing

PLAIN = "Test,Result\nAdds,Pass\nPays,Fail"


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.split("\n"):
            sheet.append(line.split(","))
    book.save(folder / "tests.xlsm")
    return standing(folder)


@pytest.mark.parametrize(
    "table",
    [
        "Test,Result,Hours\nAdds,Pass,1\nPays,Fail,2\nTotal,,3",
        f"{PLAIN}\nPass rate,50%",
        "Test,Actual result,Status\nAdds,Error message shown,Pass\nPays,Error page,Fail",
        "Test,Round 10,Round 9\nAdds,Pass,Fail\nPays,Fail,Pass",
        "Area,What we look at,Result\nCart,Adds,Pass\n,Pays,Fail",
    ],
)
def test_only_the_tests_and_their_last_results_count(tmp_path, table):
    tests = standing(write(tmp_path / "a.csv", table))
    assert (counts(tests), tests.failing, tests.warnings) == ((1, 1, 0, 0, 0), ("Pays",), ())


def test_a_legend_has_no_tests(tmp_path):
    legend = "Status,Description\nPass,It works\nFail,It does not\nBlocked,It cannot be tried"
    tests = workbook(tmp_path, Cart=PLAIN, Help=legend)
    assert (counts(tests), tests.warnings) == ((1, 1, 0, 0, 0), ())


def test_a_sheet_with_results_is_either_read_or_reported(tmp_path):
    own_words, no_header = "Point,Result\nShips,Fail\nTracks,Pass", "A,Pass\nB,Fail\nC,Fail"
    tests = workbook(tmp_path, Cart=PLAIN, Post=own_words, Bare=no_header)
    assert tests.failing == ("Pays", "Ships")
    assert tests.warnings[0].endswith("results that were not read. They are in Bare.")


def test_a_second_sheet_of_totals_is_reported_as_unread(tmp_path):
    totals = "Date,Passed,Failed\n2026-03-02,9,{}"
    (warning,) = workbook(tmp_path, Web=totals.format(0), App=totals.format(5)).warnings
    assert warning.endswith("results that were not read. They are in App.")


def test_undated_rows_are_not_counted_again_when_a_dated_row_is_added(tmp_path):
    old = "Test,Date,Result\nA,,Pass\nB,,Pass\nC,2026-03-02,Pass"
    write(tmp_path / "a.csv", old)
    write(tmp_path / "b.csv", f"{old}\nD,2026-03-09,Pass")
    assert list(workload_of(log(tmp_path), date.today()).run_by_people.values()) == [3, 1]


@pytest.mark.parametrize(
    "content",
    [
        "<table><tr><th>Test</th><th>Result</th></tr><tr><td>Adds</td><td>Pass</td></tr></table>",
        json.dumps([{"Test": "Adds", "Result": "Pass"}, {"Test": "Pays", "Result": "Fail"}]),
    ],
    ids=["HTML", "JSON"],
)
def test_a_table_of_results_is_not_mistaken_for_an_export_in_any_format(tmp_path, content):
    assert is_results(write(tmp_path / "a", content))


WEEKS = "Week,Passed,Failed\n"
FIRST = f"{WEEKS}2026-03-02,70,30\n2026-03-09,80,20"


@pytest.mark.parametrize(
    ("name", "rows", "state"),
    [
        ("app.csv", "2026-03-02,200,0\n2026-03-09,200,0", (280, 20)),
        ("web (1).csv", "2026-03-02,70,30\n2026-03-09,99,1", (99, 1)),
        ("next week.csv", "2026-03-16,99,1", (99, 1)),
    ],
    ids=["another team", "a later copy", "a later week"],
)
def test_tables_of_totals_add_up_unless_one_continues_the_other(tmp_path, name, rows, state):
    write(tmp_path / "web.csv", FIRST, age=900)
    write(tmp_path / name, WEEKS + rows, age=600)
    assert counts(standing(tmp_path))[:2] == state


def test_a_past_day_ignores_weekly_totals_that_were_not_yet_known(tmp_path):
    path = write(tmp_path / "web.csv", FIRST)
    assert latest_results(log(path), until=date(2026, 3, 10)).failed == 30
    write(path, FIRST, age=(date.today() - date(2026, 3, 10)).days * 86_400)
    assert latest_results(log(path), until=date(2026, 3, 11)).failed == 20


def test_a_row_of_results_is_not_taken_for_the_header(tmp_path):
    assert standing(write(tmp_path / "a.csv", "Adds,Fail,Pass\nPays,Pass,Pass\nWaits,Pass,")).unread
