"""Page one: the decision, four figures, what to do, and the growth curve, on one page."""

import re
from datetime import datetime, time, timedelta
from pathlib import Path

import pytest

from srgm_report.tasks.assess import assess, check_fits, fit_models
from srgm_report.tasks.report.wording import fits, previous_releases
from srgm_report.tasks.report.wording.summary import summarise
from srgm_report.tasks.report.wording.tiles import tiles
from support.assessing import assess_quickly, inputs_of, sunday, table
from support.exports import FALLING, HEADER, as_csv, read, rows, tracker, write
from support.pages import report_on
from support.shipping import FIELD, LAST_START, PLAN, SHIPPED, export, series_of

pytestmark = pytest.mark.usefixtures("strict_goal", "without_replays")

LABELS = ["Recommended stop", "Residual faults", "Defect rate", "Open defects"]
DATES = "[release.shipped]\n" + "".join(f'"{v}" = {day}\n' for v, day in SHIPPED.items())
EVERYTHING = f"""{DATES}
[plan]
release = {PLAN}
[criteria]
open = {{ Blocker = 0, Critical = 0, Major = 0, Minor = 0 }}
testing = 0.9
tests_passed = 0.99
tests_run = 0.99
[costs]
fix_in_test = 1
fix_in_field = 5
test_week = 10
[assured]
reliability = 0.5
mission = 0.1
[report]
paper = "Letter"
titles = true
"""


def with_fits(series):
    inputs = inputs_of(series)
    return assess(inputs, check_fits(inputs, fit_models(inputs)))


def test_the_most_crowded_report_keeps_to_one_page_for_the_board_and_six_pages(
    tmp_path, monkeypatch
):
    monkeypatch.undo()  # the replays take room too
    day = sunday(LAST_START + 9)
    header, *records = export([30, 30, 24, 20, 14, 9, 6, 4, 3]).splitlines()
    odd = [f"ODD-{n},Bug,Odd{n},Strange,Sev Z,,{day},1.4" for n in range(3)]
    odd += ["ODD-8,Bug,Open,,Major,,2062-01-01,1.4", f"ODD-9,Chore?,Open,,Major,,{day},"]
    lines = [f"{header},Summary,Resolved"] + [
        f"{line},{'A long title ' * 9},{line.split(',')[6] * ('Done' in line)}"
        for line in (*records, *odd)
    ]
    cases = "".join(
        f'<testcase classname="c" name="test_a_rather_long_name_{n}"><failure/></testcase>'
        for n in range(12)
    )
    results = write(
        tmp_path / "junit.xml", f'<testsuite timestamp="{day}T01:00:00">{cases}</testsuite>'
    )
    as_of = datetime.combine(day, time.min)
    report = report_on(tmp_path, "\n".join(lines), EVERYTHING, tests=[results], as_of=as_of)
    assert len(report.figures["decision"]["criteria"]) == 10
    assert re.search(r"Actions this week.*Page 2 has .*\d more warning", report.pages[0])
    assert "Fix or waive" in report.pages[0]
    assert report.pages[1].startswith("Continued from page one")
    assert len(report.pages) <= 6
    everywhere = " ".join(report.pages)
    assert all(" ".join(each.split()[:5]) in everywhere for each in report.figures["warnings"])


@pytest.mark.parametrize("own", [[8], [8] * 6, [8] * 14])
def test_the_four_figures_keep_their_places_from_the_first_week_to_after_shipping(tmp_path, own):
    assessment = assess_quickly(series_of(tmp_path, own, shipped={"1.4": PLAN}))
    first = "Escaped defects" if assessment.shipment else LABELS[0]
    second = LABELS[1] if assessment.headline.estimates else "New defects in the next 4 weeks"
    assert [tile.label for tile in tiles(assessment)] == [first, second, *LABELS[2:]]
    assert len(re.findall(r"\b20\d\d\b", summarise(assessment).sentence)) == 1


def test_a_plan_that_is_too_early_is_off_track_and_gets_a_later_date(tmp_path):
    series = series_of(tmp_path, [8] * 8, shipped={"1.4": PLAN}, goal={"max_escapes": 90})
    assessment = assess_quickly(series)
    summary, stop = summarise(assessment), assessment.headline.recommended.day
    assert stop > PLAN
    assert summary.sentence.startswith(f"Off track for {PLAN.day} {PLAN:%b %Y}: testing should")
    assert summary.sentence.endswith(f" {stop.day} {stop:%b %Y}.")
    assert "postpone the release to the recommended stop" in summary.to_do[1]


@pytest.mark.parametrize(
    ("header", "unit"),
    [("hours", "hours"), ("effort", "units of effort"), ("person days", "days")],
)
def test_with_effort_the_stop_is_also_given_as_more_of_it(tmp_path, header, unit):
    content = table(FALLING, [40] * len(FALLING)).replace("effort", header)
    assessment = assess_quickly(read(tmp_path, content, plan={"effort": [10, 50]}))
    weeks = assessment.headline.recommended.ahead
    assert assessment.headline.estimates.more_effort == 10 + 50 * (weeks - 1)
    assert f" more {unit}" in tiles(assessment)[0].note


def test_what_to_do_names_the_blockers_and_then_the_component(tmp_path):
    records = rows(FALLING)
    for record in records[-16:]:
        record[5] = "checkout"
    steps = summarise(assess_quickly(read(tmp_path, as_csv(records)))).to_do
    # Every fortieth row is both open and a blocker, and the last four weeks have 15 rows.
    assert steps[0] == "Fix or waive 4 blockers: APP-40, APP-80, APP-120 and 1 more."
    assert steps[1:] == ("Focus testing on checkout, which had 15 defects in the last four weeks.",)


def test_open_defects_without_a_version_count_alike_on_every_page(tmp_path):
    day = sunday(3)
    more = "".join(f"N-{n},Bug,Open,,Blocker,ui,{day},\n" for n in range(7))
    report = report_on(tmp_path, tracker(("1.0", 0, FALLING)) + more, release="1.0")
    # Every tenth of the 178 defects is open.
    assert "24 17 of the 178 found, and 7 more with no version" in report.pages[0]
    severities = report.figures["breakdowns"][0]
    blockers = report.figures["decision"]["criteria"]["open_blocker"]["actual"]
    assert severities["groups"][0]["open"] == blockers == 4 + 7
    assert severities["total"]["open"] == report.figures["open_defects"]


def test_recent_releases_that_are_left_out_are_named_with_the_reason(tmp_path):
    undated = {version: day for version, day in SHIPPED.items() if version != "1.2"}
    options = {"as_of": sunday(LAST_START + 2), "plan": {"release": PLAN}}
    series = read(tmp_path, export([8, 8]), release={"shipped": undated}, **options)
    assert previous_releases.caption(assess_quickly(series)) == (
        "This release is compared with 1.0, 1.1, which had 78 to 130 escaped defects. Those "
        "figures leave out 1.3 (shipped less than 26 weeks ago) and 1.2 (no ship date is "
        "known)."
    )


def test_the_escapes_are_given_with_the_severe_ones_and_by_component(tmp_path):
    shipping = assess_quickly(series_of(tmp_path, shipped={"1.4": PLAN})).shipping
    # Every eighth row is a blocker, and the rows go to three components in turn.
    assert shipping.severe.median == pytest.approx(shipping.escapes.median / 8, rel=0.2)
    assert {each.name for each in shipping.by_component} == {"api", "ui", "db"}
    for each in shipping.by_component:
        assert each.escapes.median == pytest.approx(shipping.escapes.median / 3, rel=0.15)
        assert (each.found, each.share_before) == (16, pytest.approx(1 / 3, abs=0.01))


def test_page_one_gives_the_best_fit_and_its_test_but_no_second_estimate(tmp_path):
    report = report_on(tmp_path, table([2, 6, 14, 25, 33, 35, 30, 22, 14, 8, 4, 2, 1]))
    passing = [m for m in report.figures["models"] if m["ks"] and m["ks"]["p_value"] > 0.05]
    best = min(passing, key=lambda model: model["aic"])
    assert (
        f"The fitted curve is the {best['name']} model, which fits best. It passes the "
        f"Kolmogorov-Smirnov test (p = {best['ks']['p_value']:.2f}), as do {len(passing) - 1} of "
        "the other 29 models."
    ) in report.pages[0]
    assert "Fitted model" in report.pages[0]
    assert report.pages[0].lower().count("residual faults") == 1
    tabled = report.html.partition('id="models"')[2].partition("</section>")[0]
    assert all(model["name"] in tabled for model in passing)
    assert not re.search(r"goel-okumoto[<,.]", tabled)  # Its rate cannot rise at first.
    assert len(report.figures["models"]) == 30


@pytest.mark.parametrize(
    ("counts", "said"),
    [
        (([40] * 8 + [1] * 8) * 4, "None of the 30 models passes"),
        ([3], "too little data to fit"),
    ],
)
def test_where_no_fit_passes_the_caption_says_why(tmp_path, counts, said):
    assert said in fits.best_fit(with_fits(read(tmp_path, table(counts))))


def test_a_pinned_model_is_the_one_drawn_even_if_the_test_rejects_it(tmp_path):
    counts = table([12, 21, 26, 24, 20, 17, 13, 11, 8, 7])
    caption = fits.best_fit(with_fits(read(tmp_path, counts, models={"pin": "goel-okumoto"})))
    assert caption.startswith("The fitted curve is the goel-okumoto model")
    assert "It fails the Kolmogorov-Smirnov test" in caption


def test_a_go_says_in_its_headline_that_blockers_were_not_checked(tmp_path):
    summary = summarise(assess_quickly(read(tmp_path, table([*FALLING, 1, 0, 1, 0, 1, 0]))))
    assert (summary.go, "Open blockers were not checked" in summary.reason) == (True, True)
    assert "blockers" not in summary.more_data


def test_fits_far_from_the_forecast_are_explained(tmp_path):
    series = series_of(tmp_path, [40, 25, 12, 6, 3, 1, 1, 0], shipped={"1.4": PLAN})
    said = fits.single_estimates(with_fits(series))
    assert said.endswith("is much higher, because it also uses the previous releases.")


def test_models_that_give_the_same_curve_are_listed_once(tmp_path):
    # With a constant chance that a fix works, imperfect debugging only rescales the parameters.
    curves = with_fits(read(tmp_path, table([40, 30, 22, 17, 12, 9, 7, 5]))).engineering.ranked
    groups = [{curve.model, *curve.equivalents} for curve in curves]
    assert any({"goel-okumoto", "goel-okumoto-imperfect"} <= group for group in groups)
    assert sum(map(len, groups)) == len(set().union(*groups))


def test_degenerate_fits_come_last_and_get_no_release_policy(tmp_path):
    found = with_fits(read(tmp_path, table([2, 3, 5, 6, 9, 10, 13, 15, 18, 20]))).engineering
    flags = [curve.is_degenerate for curve in found.ranked]
    assert (flags == sorted(flags), set(flags)) == (True, {False, True})
    assert all(policy.residual <= 10 * 101 for policy in found.cost_policies)


def test_the_weights_are_shown_only_where_the_single_models_have_any(tmp_path):
    alone = with_fits(read(tmp_path, table(FALLING)))
    aligned = with_fits(series_of(tmp_path, [8] * 10, shipped={"1.4": PLAN}))
    assert (sum(fits.curve_weights(alone).values()) > 0.5, fits.curve_weights(aligned)) == (
        True,
        {},
    )


def test_a_criterion_without_data_is_left_out_and_mentioned_once(tmp_path):
    page = report_on(tmp_path, table(FALLING[:8])).pages[0]
    assert page.lower().count("open blockers") == 1
    assert "severity and status would allow a check for open blockers" in page


def test_a_stop_beside_a_no_go_is_explained(tmp_path):
    assessment = assess_quickly(read(tmp_path, as_csv(rows([*FALLING, 1, 0, 1, 0, 1, 0]))))
    assert summarise(assessment).reason.startswith(
        "No further search for defects is needed, but the team must close 4 blockers"
    )
    assert tiles(assessment)[0].note.startswith("Testing can stop, but other release criteria")


def test_the_policies_table_dates_the_share_found_and_not_the_goal_on_escapes(tmp_path):
    series = series_of(tmp_path, [8] * 10, plan={"release": PLAN}, goal={"max_escapes": 1000})
    estimates = assess_quickly(series).headline.estimates
    assert estimates.dates.assured.ahead == 0
    assert estimates.share_found_by is None or estimates.share_found_by.ahead > 4


def test_a_plan_days_away_asks_for_closings_and_not_a_weekly_pace(tmp_path):
    records = [[*row, row[6] if row[2] == "Done" else ""] for row in rows(FALLING)]
    plan, as_of = f"[plan]\nrelease = {sunday(12) + timedelta(2)}", datetime(2026, 3, 29)
    report = report_on(tmp_path, as_csv(records, [*HEADER, "Resolved"]), plan, as_of=as_of)
    # Every tenth of the 178 is open, and at most one more is likely.
    assert re.search(r"close about 1[78] in the remaining 2 days", " ".join(report.pages))


def test_an_override_written_for_1_2_0_still_has_its_summary(tmp_path):
    names = (Path(__file__).parents[2] / "data" / "summary-1.2.0.txt").read_text().split()
    own = "".join(f"<p>{name}={{{{ summary.{name} }}}}</p>" for name in names)
    write(tmp_path / "own" / "summary.html", own)
    settings = f'{DATES}"1.4" = {PLAN}\n[report]\ntemplates = "own"'
    report = report_on(tmp_path, export(field=FIELD), settings)
    assert all(f"{name}=" in report.html for name in names)
    assert "release=1.4" in report.html


@pytest.mark.parametrize(("on_page_one", "behind"), [(75, 0), (0, 450)])
def test_a_report_that_runs_over_is_set_smaller(tmp_path, monkeypatch, on_page_one, behind):
    html = f"""<style>html {{ font: 9pt/1 serif }}</style>
    <section id="summary">{"a<br>" * (on_page_one + 20)}</section>{"b<br>" * (behind + 30)}"""
    monkeypatch.setattr("srgm_report.tasks.report.rendering._Document.html", lambda *_: html)
    pages = report_on(tmp_path, table([3])).pages
    assert len(pages) <= 6
    assert "a" not in pages[1]
