import json
from datetime import date, timedelta

import openpyxl
import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.ingest import read_export
from srgm_report.tasks.settings import load_settings
from support.exports import read, write

BUGS = "ID,Status,Created\n1,Open,2024-12-24\n2,Closed,2025-01-05"
HOURS = [37.5, 8]  # in the weeks from 23 and 30 December


def efforts(folder, content, bugs=BUGS):
    path = content if hasattr(content, "name") else write(folder / "hours.csv", content)
    return [period.effort for period in read(folder, bugs, input={"effort": path}).periods]


@pytest.mark.parametrize(
    "content",
    [
        "Week,Hours\n2024-12-23,37:30\n2024-12-30,8:00:00",
        "Week,Hours\n2024-12-23,37h 30m\n2024-12-30,8",
        "Week,Time spent\n2024-12-23,4d 5h 30m\n2024-12-30,PT8H",
        "Week,Minutes\nKW 52/2024,2250\nKW 1/2025,480",
        "Year,Week,Hours\n2024,52,30\n,52,7.5\n2025.0,1.0,8\nTotal,105,45.5",
        "Week,Effort (planned),Effort (actual)\n2024-52,40,37.5\n2025-01,40,8",
        "ISO Year,ISO Week,Hour(s)\n2024,52,37.5\n2025,1,8",
        "Week,Who,Hours\n1,A,30\n1,B,7.5\n1,Team total,37.5\n2,A,8\n,every week so far,45.5",
        "Week,Manual hours,Automation hours,Total\n1,30,7.5,37.5\n2,8,0,8",
        "Week,Available hours,Hours used\n1,40,37.5\n2,40,8",
        "Week,Type,Hours\n1,Planned,40\n1,Actual,37.5\n2,Actual,8",
        "Week,Person days\n1,37.5 days\n2,8",
        "Week,Tester,Hours\n1,A,30\n2,A,8\n1,B,7.5",
        "Year,Week,Hours\n2020,1,37.5\n2020,2,8",
        "Date,Task,Hours\n2024-12-23,a,20\n,b,10\n2024-12-25,off,\n2024-12-27,c,7.5\n,,37.5\n"
        "2025-01-03,d,8",
        "Issue key,Issue type,Status,Date,Time Spent\nA-1,Test,Done,2024-12-23,135000\n"
        "A-1,Test,Done,2025-01-03,28800",
        "User,Start date,Start time,End date,Duration\nA,2024-12-27,08:00,2024-12-28,37:30:00\n"
        "A,2025-01-02,08:00,2025-01-02,08:00:00",
        "Date,Task,Hours\n2024-12-23,Cart total,30\n2024-12-24,All,7.5\n2025-01-03,Login,8",
        "Week,Who,Hours\n1,All,37.5\n1,A,30\n1,B,7.5\n2,A,8\n2,A total,8",
        "Date,Hours\n23.12.2024,37.5\n3.1.2025,8\nYhteensä,45.5",
        "Date,Hours\n2024-12-23,37.5\n2024-12-25,-\n2025-01-03,8",
        "Date,Hours,Minutes\n2024-12-23,37,30\n2025-01-03,8,",
        "Date,Hours,Minutes\n2024-12-23,37.5,2250\n2025-01-03,8,480",
        "Date,Regular hours,Overtime,OT pay\n2024-12-23,35,2.5,90\n2025-01-03,8,,",
        "Date,Hours (hh.mm)\n2024-12-23,37.30\n2025-01-03,8.00",
        "Date,Duration (ms)\n2024-12-23,135000000\n2025-01-03,28800000",
        "Date,Duration (m)\n2024-12-23,2250\n2025-01-03,480",
        "Date,Time spent\n2024-12-23,37 hours and 30 minutes\n2025-01-03,8h",
        "Year,Week,Hours\n2024,52,37.5\n2024,1,5\n2024,1,3",
        "Zeiterfassung\n\nTitel;Datum;Dauer in h\nx;23.12.2024;37,5\ny;03.01.2025;8",
        json.dumps(
            [
                {"id": "1", "created": "2025-02-03", "started": day, "timeSpentSeconds": seconds}
                for day, seconds in (("2024-12-23T09:00:00", 135000), ("2025-01-03T09:00", 28800))
            ]
        ),
    ],
)
def test_common_timesheet_layouts_are_read(tmp_path, content):
    assert efforts(tmp_path, content) == HOURS


def test_a_weekly_table_with_one_shifted_date_has_no_idle_week(tmp_path):
    rows = "Date,Hours\n2024-12-09,40\n2024-12-16,40\n2024-12-23,40\n2024-12-29,40\n2025-01-06,40"
    assert efforts(tmp_path, rows) == pytest.approx([45, 35])


def test_duration_cells_are_read_as_hours(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Week", "Hours"])
    for week, hours in enumerate(HOURS):
        book.active.append([date(2024, 12, 23) + timedelta(weeks=week), timedelta(hours=hours)])
    book.save(tmp_path / "hours.xlsx")
    assert efforts(tmp_path, tmp_path / "hours.xlsx") == HOURS


def test_calendar_weeks_also_fit_a_table_of_counts_without_dates(tmp_path):
    hours = "Year,Week,Hours\n2024,52,37.5\n2025,1,8"
    assert efforts(tmp_path, hours, "Week,Defects\n52,3\n1,4") == HOURS


@pytest.mark.parametrize(
    "header", ["Week,Planned hours", "Week,Hours to date", "Date,Tester", "Week,Defects"]
)
def test_an_effort_table_without_an_effort_column_is_an_error(tmp_path, header):
    with pytest.raises(InputError, match=r"hours\.csv needs a column .* of test effort"):
        efforts(tmp_path, f"{header}\n2024-12-23,40\n2024-12-30,40")


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("Work date,Issue key,Status,Hours", "effort"),
        ("Date,User,Activity,Hours", "effort"),
        ("Created,Issue key,Status,Time Spent", "defects"),
        ("Date,ID,Tester,Hours", "defects"),
        ("Date Found,Title,Module,Duration", "defects"),
        ("Date,Description,Expected,Actual", "defects"),
        ("Created,Issue key,Start date,Time Spent", "defects"),
    ],
)
def test_a_work_log_is_distinguished_from_an_export_with_time_spent(tmp_path, header, kind):
    path = write(tmp_path / "a.csv", f"{header}\n2024-12-23,A-1,Open,8")
    assert read_export(path, load_settings(None, {}, "Test")).kind == kind
