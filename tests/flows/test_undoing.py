"""A suspect export is held back from the board, and an accepted one can be withdrawn."""

import json
from datetime import date, timedelta

from support.exports import FALLING, as_csv, make_project, rows, write
from support.processes import srgm
from support.servers.mail import BOARD, OWNER


def subjects(mail, address):
    return [message["Subject"] for message in mail.to(address)]


def test_forgetting_an_accepted_export_sends_the_board_a_correction(prefect, mail, tmp_path):
    inbox = make_project(tmp_path, mail.settings()).inbox
    write(inbox / "app-2026-03-29.csv", as_csv(rows(FALLING)))
    assert srgm("run", tmp_path, **prefect).returncode == 0
    other = [[f"WEB-{n}", *row[1:]] for n, row in enumerate(rows([400, 300, 100]))]
    write(inbox / "web-2026-04-05.csv", as_csv(other))
    assert (srgm("run", tmp_path, **prefect).returncode, len(mail.to(BOARD[0]))) == (2, 1)
    (notice,) = (m for m in mail.to(OWNER) if m["Subject"].endswith("is held for review"))
    assert "With it, there would be 978 defects" in notice.get_content()
    assert "held" in srgm("status", tmp_path).stdout

    assert srgm("accept", tmp_path, "web-2026-04-05.csv").returncode == 0
    assert srgm("run", tmp_path, **prefect).returncode == 0
    assert srgm("forget", tmp_path, "web-2026-04-05.csv").returncode == 0
    assert [srgm("run", tmp_path, **prefect).returncode for _ in range(2)] == [0, 0]
    first, _, corrected = mail.to(BOARD[0])
    assert corrected["Subject"] == f"Correction: {first['Subject']}"
    assert (
        "corrects the earlier report as of 2026-04-05"
        in corrected.get_body(["plain"]).get_content()
    )
    (report,) = tmp_path.glob("reports/*/report.json")
    assert json.loads(report.read_text())["input"]["counted"] == 178


def test_a_stop_based_on_identical_files_needs_the_owners_approval(prefect, mail, tmp_path):
    inbox, content = make_project(tmp_path, mail.settings()).inbox, as_csv(rows(FALLING[:7]))
    later = f"app-{date(2026, 2, 22) + timedelta(weeks=25)}.csv"
    write(inbox / "app-2026-02-22.csv", content)
    write(inbox / later, content)
    assert srgm("run", tmp_path, **prefect).returncode == 0
    assert "22 Feb 2026: Continue testing" in subjects(mail, BOARD[0])[0]
    assert any("It is identical to app-2026-02-22" in m.get_content() for m in mail.to(OWNER))
    srgm("accept", tmp_path, later)
    assert srgm("run", tmp_path, **prefect).returncode == 0
    assert "Testing can stop" in subjects(mail, BOARD[0])[1]
