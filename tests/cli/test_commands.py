"""The commands that need no Prefect server."""

import json
import sys

import pytest

from support.exports import FALLING, SAMPLES, as_csv, make_project, rows, write
from support.processes import command, srgm
from support.servers.mail import OWNER

EXPORT = as_csv(rows(FALLING))


def main_after(preparation, *arguments):
    script = f"{preparation}\nfrom srgm_report.cli.main import main\nmain()"
    return command(sys.executable, "-c", script, *arguments)


def test_check_shows_columns_totals_and_weeks():
    shown = " ".join(srgm("check", SAMPLES / "jira-french.csv").stdout.split())
    for text in (
        "created Création",
        "Records read 77 Defects counted 63",
        "Excluded (duplicate) 6",
        "2026-01-19 12",
    ):
        assert text in shown


@pytest.mark.parametrize("name", ["check", "report"])
def test_check_and_report_agree_and_do_not_need_prefect(tmp_path, name):
    options = ["--json"] if name == "check" else ["--out", tmp_path]
    no_prefect = "import sys; sys.modules['prefect'] = None"
    result = main_after(
        no_prefect, name, write(tmp_path / "a.csv", EXPORT), "--as-of", "2026-03-29", *options
    )
    figures = json.loads(
        result.stdout if name == "check" else (tmp_path / "report.json").read_text()
    )
    assert list(figures)[:5] == ["format", "as_of", "input", "periods", "warnings"]
    assert (figures["as_of"], [period["defects"] for period in figures["periods"]]) == (
        "2026-03-29",
        FALLING,
    )


@pytest.mark.parametrize(
    ("content", "settings", "cause"),
    [
        (None, "", "does not exist"),
        ("", "", "is empty"),
        (bytes(range(256)) * 9, "", "binary"),
        ("Id,Status\n1,Open\n", "", "no creation date"),
        ("week,defects\n1,-4\n", "", "negative"),
        (EXPORT, "[goal]\nfund = 0.9", "unknown setting goal.fund"),
    ],
    ids=range(6),
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, content, settings, cause):
    export = tmp_path / "a.csv" if content is None else write(tmp_path / "a.csv", content)
    result = srgm(
        "report",
        export,
        "--config",
        write(tmp_path / "s.toml", settings),
        "--out",
        tmp_path / "out",
    )
    assert (result.returncode, result.stdout, (tmp_path / "out").exists()) == (2, "", False)
    assert cause in result.stderr
    assert "Traceback" not in result.stderr


def test_debug_shows_the_traceback():
    assert "Traceback" in srgm("check", "nowhere.csv", "--debug").stderr


def test_a_report_never_overwrites_its_input(tmp_path):
    export = write(tmp_path / "weekly.csv", EXPORT)
    assert srgm("report", export, "--out", tmp_path).returncode == 2
    assert export.read_bytes() == EXPORT.encode()


def test_without_pango_the_html_and_json_are_still_written(tmp_path):
    no_pango = (
        "import cffi\ndef fail(*_, **__): raise OSError('no library')\ncffi.FFI.dlopen = fail"
    )
    result = main_after(no_pango, "report", write(tmp_path / "a.csv", EXPORT), "--out", tmp_path)
    assert (result.returncode, result.stdout) == (1, "")
    assert "install" in result.stderr.partition("Run: ")[2]
    assert {path.name for path in tmp_path.glob("report.*")} == {"report.html", "report.json"}


def test_backtest_replays_each_week(tmp_path):
    export = write(tmp_path / "a-2026-03-29.csv", EXPORT)
    steps = json.loads(srgm("backtest", export, "--json").stdout)
    assert [step["came_later"] for step in steps] == [sum(FALLING[week:]) for week in range(4, 13)]
    assert "of 5 times" in srgm("backtest", export).stdout


def test_init_then_test_mail(tmp_path, mail):
    assert srgm("init", tmp_path).returncode == 0
    assert (tmp_path / "inbox").is_dir()
    assert srgm("test-mail", tmp_path).returncode == 2
    make_project(tmp_path, mail.settings())
    assert srgm("test-mail", tmp_path).returncode == 0
    assert mail.to(OWNER)[0]["Subject"] == "Checkout 4.2: test mail"


def test_serve_refuses_another_address_without_authentication(tmp_path):
    make_project(tmp_path)
    result = srgm("serve", tmp_path, "--host", "0.0.0.0", "--state", tmp_path / "state")
    assert (result.returncode, (tmp_path / "state").exists()) == (2, False)
    assert "PREFECT_SERVER_API_AUTH_STRING" in result.stderr


def test_a_file_that_looks_truncated_allows_no_stop_until_it_is_confirmed_complete(tmp_path):
    counts = [300, 260, 190, 120, 70, 35, 15, 6, 3, 1, 0, 0, 0, 0]
    export = write(tmp_path / "a-2026-04-12.csv", as_csv(rows(counts)))
    for flags, title in (((), "Not yet: check the data"), (["--whole"], "Testing can stop")):
        assert title in srgm("report", export, "--out", tmp_path, *flags).stdout
        box = (
            (tmp_path / "report.html")
            .read_text()
            .partition('class="verdict')[2]
            .partition("</div>")[0]
        )
        assert ("exactly 1,000 records" in box) == (not flags)


def test_a_report_on_files_suggests_whole_only_while_a_finding_blocks_a_go(tmp_path):
    export = write(tmp_path / "a-2026-07-19.csv", as_csv(rows([*FALLING[:8], *[0] * 20])))
    for flags in ([], ["--whole"]):
        shown = srgm("report", export, "--out", tmp_path, *flags).stdout
        assert ("the data is complete, add --whole." in shown) == (not flags)
        assert "srgm waive" not in shown


def test_help_has_no_markup_python_types_or_truncated_summaries():
    shown = srgm("--help").stdout + srgm("run", "--help").stdout + srgm("serve", "--help").stdout
    assert "[email]" in shown
    assert "<" not in shown
    assert "..." not in srgm("--help").stdout.partition("Commands:")[2]
