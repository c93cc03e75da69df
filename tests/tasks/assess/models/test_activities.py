import json
from datetime import timedelta

import numpy as np
import pytest
from pypdf import PdfReader
from scipy import special

from srgm_report import Analysis
from srgm_report.tasks.assess.models.activities import weigh_activities
from srgm_report.tasks.errors import InputError
from srgm_report.tasks.intake import import_inbox, stored_series
from srgm_report.tasks.project import Selection
from srgm_report.tasks.settings import Settings
from support.exports import MONDAY, as_csv, make_project, read, rows, write

RNG = np.random.default_rng(0)
MANUAL, FUZZING = RNG.integers(5, 40, (2, 26)).tolist()
CHANCES = special.expit(-4.5 + 0.005 * np.array(MANUAL) + 0.06 * np.array(FUZZING))
COUNTS = RNG.poisson(900 * CHANCES * np.append(1, np.cumprod(1 - CHANCES)[:-1])).tolist()[:24]
TABLE = [list(row) for row in zip(range(1, 27), [*COUNTS, "", ""], MANUAL, FUZZING, strict=True)]
HEADER = ["Week", "Defects", "Manual", "Fuzzing"]
NAMED = {"covariates": ["Manual", "Fuzzing"]}
VALUES = {"Manual": tuple(MANUAL[:24]), "Fuzzing": tuple(FUZZING[:24])}
PLAN = {"Manual": tuple(MANUAL[24:]), "Fuzzing": tuple(FUZZING[24:])}


def test_columns_are_covariates_only_when_named_and_coming_rows_are_the_plan(tmp_path):
    assert read(tmp_path, as_csv(TABLE, HEADER)).activity.covariates is None
    covariates = read(tmp_path, as_csv(TABLE, HEADER), input=NAMED).activity.covariates
    assert (covariates.defects, covariates.values, covariates.plan) == (tuple(COUNTS), VALUES, PLAN)


@pytest.mark.parametrize(
    ("header", "names", "unit"),
    [("T,FC,E,F,Fixes", ["E", "F"], "period"), ("day,fault,tc,ctc,cov", ["tc", "cov"], "day")],
)
def test_covariate_files_from_other_tools_are_read_unchanged(tmp_path, header, names, unit):
    table = [[*row, 3] for row in TABLE[:24]]
    covariates = read(tmp_path, as_csv(table, header.split(","))).activity.covariates
    assert (list(covariates.values), covariates.unit, covariates.defects) == (
        names,
        unit,
        tuple(COUNTS),
    )


def test_an_effort_table_can_supply_covariates_and_the_history_keeps_them(tmp_path):
    project = make_project(tmp_path, '[input]\ncovariates = ["Manual", "Fuzzing"]')
    dated = [[MONDAY + timedelta(weeks=row[0] - 1), *row[2:]] for row in TABLE]
    write(project.inbox / f"bugs-{MONDAY + timedelta(7 * 24 - 1)}.csv", as_csv(rows(COUNTS)))
    write(project.inbox / "testing.csv", as_csv(dated, ["Date", "Manual", "Fuzzing"]))
    import_inbox(project)
    (project.inbox / "testing.csv").unlink()
    covariates = stored_series(project, import_inbox(project)).activity.covariates
    assert (covariates.defects, covariates.values, covariates.plan) == (tuple(COUNTS), VALUES, PLAN)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([3, 9, "", 4], 'line 4, column "Manual". The cell must contain a number'),
        ([3, 9, 4, -1], 'line 4, column "Fuzzing". The value cannot be negative'),
        (None, 'line 4, column "Week". The period before this one is missing'),
    ],
)
def test_a_gap_or_a_negative_effort_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, as_csv([*TABLE[:2], *filter(None, [row]), *TABLE[3:]], HEADER), input=NAMED)


@pytest.mark.parametrize("names", [["Manual", "Fuzing"], ["Other"]])
def test_a_column_that_is_not_there_is_named(tmp_path, names):
    with pytest.raises(
        InputError, match=f"{names[-1]}, (which input.covariates names|but no table)"
    ):
        read(tmp_path, as_csv(TABLE, HEADER), input={"covariates": names})


@pytest.mark.parametrize(
    ("weeks", "cost", "obstacle"),
    [
        (24, {"manual": 1, "fuzzing": 1}, None),
        (24, {"manual": 1, "fuzzing": 20}, "overlap"),
        (24, {}, "no costs"),
        (8, {"manual": 1, "fuzzing": 1}, "too few periods"),
        (2, {}, "no fit"),
    ],
)
def test_advice_needs_costs_and_ranges_that_do_not_overlap(tmp_path, weeks, cost, obstacle):
    covariates = read(tmp_path, as_csv(TABLE[:weeks], HEADER), input=NAMED).activity.covariates
    found = weigh_activities(covariates, Settings(name="x", allocation={"cost": cost}))
    assert (found.obstacle, found.next_period is None) == (obstacle, obstacle is not None)


def test_the_section_advises_within_the_limits(tmp_path):
    settings = [
        "input.covariates=Manual,Fuzzing",
        "allocation.cost={Manual = 2, Fuzzing = 1}",
        "allocation.most.Fuzzing=30",
        "allocation.budget=60",
        "models.extra=phase-type",
    ]
    Analysis.of(
        Selection([write(tmp_path / "a.csv", as_csv(TABLE, HEADER))], assignments=settings)
    ).save(tmp_path)
    figures = json.loads((tmp_path / "report.json").read_text())
    assert figures["activities"]["next_period"]["amounts"] == pytest.approx(
        {"Manual": 15, "Fuzzing": 30}
    )
    assert "phase-type" in [each["name"] for each in figures["models"]]
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    assert all(
        words in text for words in ("Which kind of testing pays?", "correlations", "The plan for")
    )
