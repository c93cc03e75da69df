import pytest

from srgm_report.tasks.ingest import Scale
from srgm_report.tasks.series import input_figures
from support.exports import read


@pytest.mark.parametrize(
    ("worst_first", "severe"),
    [
        (["S1 - Blocker", "S2 - Critical", "S3 - Major", "S4 - Minor"], 2),
        (["4 - Blocker", "3 - Critical", "2 - Major", "1 - Minor"], 2),
        (["1 - Very High", "2 - High", "3 - Very low"], 1),
        (["P0", "P1", "P2", "P3"], 2),
        (["S2 - Critical", "S3", "Undecided"], 1),
        (["Critical", "Non-critical"], 1),
        (["Blocker", "Not a blocker", "Minor"], 1),
        (["Critical, but not blocking", "Noncritical"], 1),
        (["No workaround - Blocker", "Not a release blocker"], 1),
        (["High (Blocker)", "Major/Critical", "Medium-High", "Low - cosmetic"], 2),
        (["Critical", "Less critical"], 1),
        (["Urgent", "Not very urgent"], 1),
        (["1.0", "2.0", "3.0"], 1),
        (["Kritisch", "Unkritisch"], 1),
        (["Блокирующая", "Критическая", "Некритичный"], 2),
        (["Bloquante", "Majeure", "Mineure"], 1),
    ],
)
def test_a_severity_word_takes_precedence_over_its_number(worst_first, severe):
    scale = Scale(worst_first)
    assert sorted(set(worst_first), key=scale.place) == worst_first
    assert list(filter(scale.is_severe, worst_first)) == worst_first[:severe]


def test_a_bare_number_takes_the_level_of_the_same_number_with_a_word():
    assert Scale(["S2 - Critical"]).grade("S2") == "critical"
    assert Scale(["2 - Major", "3 - Critical"]).grade("1") is None
    assert Scale(["1 - Low", "5"]).grade("5") is None


def figures(folder, cells, column="Labels", **sections):
    rows = "".join(f'{n},Bug,Open,2026-03-02,"{cell}"\n' for n, cell in enumerate(cells, 1))
    return input_figures(read(folder, f"ID,Type,Status,Created,{column}\n{rows}", **sections))


@pytest.mark.parametrize(
    ("labels", "scale"),
    [
        ("bug,sev1-critical", {"sev1-critical": "critical"}),
        ("S4-minor,S1-blocker", {"S1-blocker": "blocker"}),
        ("P0,severity::low", {"low": "minor"}),
        ("P-high", {"P-high": "major"}),
        ("high priority", {"high priority": "major"}),
        ("release-blocker", {"release-blocker": "blocker"}),
        ("type: blocker", {"type: blocker": "blocker"}),
        ("P3,bug/critical", {"bug/critical": "critical"}),
        ("P0,s3,S3-bucket", {"P0": "blocker"}),
        ("sev-outage", {"sev-outage": None}),
        ("impact:critical", {"impact:critical": "critical"}),
        ("1 - critical", {"1 - critical": "critical"}),
        ("UxSev1", {"UxSev1": "critical"}),
        ("S-waiting-on-review,crash,text,p2p", {}),
    ],
)
def test_labels_give_the_severity(tmp_path, labels, scale):
    assert figures(tmp_path, [labels])["input"]["severities"] == scale


def test_a_default_priority_does_not_hide_a_severe_label(tmp_path):
    cells = ['Medium","sev1-critical', 'Highest","sev4-low', 'Medium","ui']
    assert figures(tmp_path, cells, "Priority,Labels")["severe_open"] == 2
    assert figures(tmp_path, ['--","sev1-critical'], "Severity,Labels")["severe_open"] == 1
    cells = ['Medium","Blocker', *['Medium","'] * 4]
    assert figures(tmp_path, cells, "Priority,Severity Level")["severe_open"] == 1


@pytest.mark.parametrize(
    "header", ["Issue Severity", "Severity rating", "Custom field (Bug Severity)"]
)
def test_a_qualified_severity_header_is_recognised(tmp_path, header):
    assert figures(tmp_path, ['Low","Blocker'], f"Priority,{header}")["severe_open"] == 1


def test_qualified_status_and_priority_headers_are_recognised(tmp_path):
    export = "ID,Created,Current Status,Business priority\n1,2026-03-02,Open,Blocker"
    assert input_figures(read(tmp_path, export))["severe_open"] == 1


def test_a_team_can_configure_its_severity_scale(tmp_path):
    cells, values = ["C", "A", "B", "1", "--"], {"A": "blocker", "B": "major", "1": "minor"}
    found = figures(tmp_path, cells, "Severity", input={"values": values})
    assert list(found["input"]["severities"].items()) == [*values.items(), ("C", None)]
    assert found["severe_open"] == 1
