import re
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest

from srgm_report.tasks.errors import InputError
from srgm_report.tasks.settings.project import create_project, load_project, load_settings
from support.exports import make_project
from support.processes import command


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[goal]\nconfidense = 0.9", "unknown setting goal.confidense. Did you mean confidence?"),
        ("[colours]", "unknown setting colours."),
        ("[goal]\nfound = 95", "goal.found = 95: the value should be less than 1"),
        ("[goal]\nreliability = 0.9", "reliability needs a mission"),
        ("[costs]\nfix_in_test = 1", "costs.fix_in_field is missing"),
        ("[costs]\nfix_in_test=1\nfix_in_field=2\ntest_week=3\nlate_rate=1", "needs plan.release"),
        ('timezone = "Mars/Olympus"', "not a time zone"),
        ('[schedule]\ncron = "Mondays"', "not a cron schedule"),
        ('[schedule]\ncron = "0 7 15W * *"', "that Prefect accepts"),
        ('[schedule]\ncron = "0 7 * * 5L"', "that Prefect accepts"),
        ('[models]\npin = "wiebull"', 'Did you mean "weibull"?'),
        ('[email]\nto = ["a@example.com\\nBcc: b@example.com"]', "not a mail address"),
        ('[email]\nto = "a@example.com, b@example.com"', "not a mail address"),
        ('[email]\nhost = "smtp.example.com"', "`to` and `from` must be set"),
        ('[report]\nlogo = "nowhere.png"', "nowhere.png does not exist"),
        ('[input.columns]\ncraeted = "x"', "input.columns.craeted"),
        ("[goal", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_reported_with_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make_project(tmp_path, text)


def test_a_password_in_the_file_is_refused_without_repeating_it(tmp_path):
    with pytest.raises(InputError, match="SRGM_SMTP_PASSWORD") as caught:
        make_project(tmp_path, '[email]\npassword = "hunter2"')
    assert "hunter2" not in str(caught.value)


def test_a_goal_of_another_kind_replaces_the_default(tmp_path):
    default = make_project(tmp_path).settings.goal
    assert (default.found, default.confidence) == (0.9, 0.8)
    assert make_project(tmp_path, "[goal]\nfound = 0.95").settings.goal.confidence == 0.9
    assert make_project(tmp_path, "[goal]\nmtbf = 200").settings.goal.found is None
    assert make_project(tmp_path, "[goal]\nmax_left = 5").settings.goal.found is None


def test_every_line_of_a_new_projects_file_can_be_uncommented(tmp_path):
    assert create_project(tmp_path, 'The "big" \\ one').settings.name == 'The "big" \\ one'
    path = tmp_path / "srgm.toml"
    path.write_text(re.sub(r'(?m)^# (?=\[|\w+ = |")', "", path.read_text()))
    (tmp_path / "effort.csv").touch()
    (tmp_path / "releases.csv").touch()
    assert load_project(tmp_path).settings.input.effort == tmp_path / "effort.csv"
    with pytest.raises(InputError, match="already exists"):
        create_project(tmp_path)


def test_the_example_settings_are_valid():
    assert load_settings(Path(__file__).parents[3] / "deployments" / "srgm.toml").email.port == 587


@pytest.mark.parametrize("schedule", ["0 7 1-7 * */7", "0 7 * * L5"])
def test_a_cron_schedule_gives_the_same_next_run_as_prefect(tmp_path, schedule):
    project = make_project(tmp_path, f'timezone = "Asia/Tokyo"\n[schedule]\ncron = "{schedule}"')
    script = f"""
import asyncio, datetime
from prefect.server.schemas.schedules import CronSchedule
start = datetime.datetime(2026, 1, 9, tzinfo=datetime.UTC)
schedule = CronSchedule(cron="{schedule}", timezone="Asia/Tokyo")
print(asyncio.run(schedule.get_dates(1, start))[0].timestamp())"""
    theirs = command(sys.executable, "-c", script, PREFECT_HOME=tmp_path).stdout
    assert project.next_run(datetime(2026, 1, 9, tzinfo=UTC)).timestamp() == float(theirs)


@pytest.mark.parametrize("key", ["url", "board_variable"])
def test_a_chat_address_in_the_settings_is_refused_and_not_repeated(tmp_path, key):
    with pytest.raises(InputError, match="variable") as refusal:
        make_project(tmp_path, f'[chat]\n{key} = "slack://hunter2/b/c"')
    assert "hunter2" not in str(refusal.value)
