import re
import ssl
from dataclasses import replace
from datetime import date

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from srgm_report.tasks.assess.assessment import assess
from srgm_report.tasks.assess.inputs.preparing import prepare
from srgm_report.tasks.assess.models.fits import check_fits, fit_models
from srgm_report.tasks.deliver import UNDELIVERED, send_waiting_notices
from srgm_report.tasks.deliver.board import mail_board
from srgm_report.tasks.deliver.notices import report_failure, report_on_exports
from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.history.runs import recorded
from srgm_report.tasks.intake import accept, import_inbox, stored_series
from srgm_report.tasks.project import status_of
from srgm_report.tasks.report.rendering import render
from srgm_report.tasks.settings import Project
from support.exports import FALLING, as_csv, fresh_export, make_project, read, rows, write
from support.servers.mail import BOARD, OWNER
from support.servers.oauth import OAuthMailServer, TokenEndpoint
from support.servers.web import serving


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    inputs = prepare(read(folder, as_csv(rows(FALLING))), make_project(folder).settings)
    return render(assess(inputs, check_fits(inputs, fit_models(inputs))), folder / "2026-03-29")


def send(folder, settings, report, trigger="manual", **options):
    return mail_board(make_project(folder, settings), report, {trigger}, **options)


def test_the_board_gets_the_verdict_and_the_pdf_once(tmp_path, mail, report):
    assert not send(tmp_path, mail.settings(), report).problem
    assert str(send(tmp_path, mail.settings(), report)) == "already sent"
    ((recipients, message),) = mail.received
    assert recipients == BOARD
    for text in (
        message["Subject"],
        *(message.get_body([kind]).get_content() for kind in ("plain", "html")),
    ):
        assert "Continue testing" in text
        assert report.summary.recommended in text
        assert f"about {report.figures['residual']['median']}" in text
    (pdf,) = message.iter_attachments()
    assert (pdf.get_filename(), pdf.get_content()) == (
        "checkout-4-2-2026-03-29.pdf",
        report.pdf.read_bytes(),
    )


def test_a_resend_is_a_new_message(tmp_path, mail, report):
    send(tmp_path, mail.settings(), report)
    send(tmp_path, mail.settings(), report, resend=True)
    send(tmp_path, mail.settings(), report)
    assert len({message["Message-ID"] for _, message in mail.received}) == len(mail.received) == 2


def test_a_dry_run_sends_nothing_and_records_no_delivery(tmp_path, mail, report):
    assert send(tmp_path, mail.settings(), report, dry_run=True).saved.exists()
    assert not mail.received
    send(tmp_path, mail.settings(), report)
    assert len(mail.received) == 1


def test_with_no_server_the_mail_is_saved_once(tmp_path, report):
    saved = {send(tmp_path, "", report).saved for _ in range(2)}
    assert list((tmp_path / "outbox").iterdir()) == list(saved)


@pytest.mark.parametrize(("send_on", "other"), [("schedule", "export"), ("export", "schedule")])
def test_send_on_chooses_the_runs_that_mail(tmp_path, mail, report, send_on, other):
    settings = mail.settings(more=f'send_on = "{send_on}"')
    send(tmp_path, settings, report, other)
    assert not mail.received
    send(tmp_path, settings, report, send_on)
    assert len(mail.received) == 1


def test_a_temporary_refusal_is_retried_for_that_recipient_alone(tmp_path, mail, report):
    mail.replies[BOARD[1]] = ["451 later"]
    assert send(tmp_path, mail.settings(), report).is_retryable
    assert not send(tmp_path, mail.settings(), report).problem
    assert [recipients for recipients, _ in mail.received] == [[BOARD[0]], [BOARD[1]]]


def test_a_permanent_refusal_is_reported_and_not_retried(tmp_path, mail, report):
    mail.replies[BOARD[0]] = ["550 no such user"]
    assert "550 no such user" in send(tmp_path, mail.settings(), report).problem
    assert f"refused for {BOARD[0]}" in str(send(tmp_path, mail.settings(), report))
    assert [recipients for recipients, _ in mail.received] == [[BOARD[1]]]


def test_any_kind_of_run_finishes_a_delivery_that_failed(tmp_path, stopped_mail, report):
    settings = stopped_mail.settings(more='send_on = "schedule"')
    assert "could not be reached" in send(tmp_path, settings, report, "schedule").problem
    stopped_mail.start()
    assert not send(tmp_path, settings, report, "export").problem
    assert len(stopped_mail.received) == 1


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_tls_verifies_the_certificate_and_the_password_stays_secret(
    tmp_path, stopped_mail, report, security, monkeypatch
):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    stopped_mail.start(
        **{"tls_context" if security == "starttls" else "ssl_context": context},
        authenticator=lambda *a: AuthResult(success=a[-1].password == b"hunter2", handled=False),
        auth_require_tls=security == "starttls",
    )
    trusting = stopped_mail.settings(security, 'ca_file = "ca.pem"')
    monkeypatch.setenv("SRGM_SMTP_PASSWORD", "hunter3")
    assert "not trusted" in send(tmp_path, stopped_mail.settings(security), report).problem
    assert "535" in send(tmp_path, trusting, report).problem
    assert not stopped_mail.received
    monkeypatch.setenv("SRGM_SMTP_PASSWORD", "hunter2")
    assert not send(tmp_path, trusting, report).problem
    assert len(stopped_mail.received) == 1
    assert b"hunter" not in (tmp_path / "history.db").read_bytes()


def test_starttls_is_never_skipped(tmp_path, mail, report):
    assert "email.security" in send(tmp_path, mail.settings("starttls"), report).problem
    assert not mail.received


def test_a_projects_name_stays_text_in_the_mail(tmp_path, mail, report):
    name = "../<b>支払</b> =?utf-8?q?=0D=0ABcc:_x@example.com?="
    send(tmp_path, mail.settings(), replace(report, summary=replace(report.summary, project=name)))
    ((_, message),) = mail.received
    assert (message["Bcc"], message["Subject"][:12]) == (None, "../<b>支払</b>")
    assert "&lt;b&gt;" in message.get_body(["html"]).get_content()
    assert "/" not in next(message.iter_attachments()).get_filename()


def test_the_owner_is_notified_once_of_a_stale_and_of_an_unreadable_export(tmp_path, mail):
    project = make_project(tmp_path, mail.settings())
    write(project.inbox / "old.csv", as_csv(rows(FALLING)))
    write(project.inbox / "page.csv", "<html></html>")
    for _ in range(2):
        intake = import_inbox(project)
        report_on_exports(project, stored_series(project, intake), intake)
    subjects = [message["Subject"] for message in mail.to(OWNER)]
    assert subjects == [
        "Checkout 4.2: an export could not be read",
        "Checkout 4.2: no recent export",
    ]


def test_an_unreadable_first_file_is_reported_only_once(tmp_path, mail):
    project = make_project(tmp_path, mail.settings())
    write(project.inbox / "page.csv", "<html></html>")
    with pytest.raises(InputError) as failure:
        stored_series(project, import_inbox(project))
    report_failure(tmp_path, failure.value)
    fresh_export(tmp_path)
    intake = import_inbox(project)
    report_on_exports(project, stored_series(project, intake), intake)
    assert len(mail.to(OWNER)) == 1


def test_a_fresh_export_causes_no_notice(tmp_path, mail):
    project = make_project(tmp_path, mail.settings())
    fresh_export(tmp_path)
    intake = import_inbox(project)
    assert report_on_exports(project, stored_series(project, intake), intake) == []


def test_a_failure_is_reported_again_only_after_a_success(tmp_path, mail):
    project = make_project(tmp_path, mail.settings())
    write(tmp_path / "srgm.toml", "typo = 1\n" + mail.settings())
    report_failure(tmp_path, InputError("unknown setting"))
    report_failure(tmp_path, InputError("unknown setting"))
    with recorded(project, "manual"):
        assert len(mail.to(OWNER)) == 1
    report_failure(tmp_path, InputError("unknown setting"))
    assert len(mail.to(OWNER)) == 2


def test_the_owner_is_notified_of_a_damaged_history(tmp_path, mail):
    write(make_project(tmp_path, mail.settings()).database, "not a database" * 100)
    report_failure(tmp_path, SrgmError("history.db could not be used"))
    assert "history.db" in mail.to(OWNER)[0].get_content()


def test_a_refused_message_is_reported_as_a_setup_problem_and_retried(tmp_path, mail, report):
    mail.refusals = ["554 5.2.252 SendAsDenied"]
    assert (
        "554 5.2.252 SendAsDenied. Check email.from"
        in send(tmp_path, mail.settings(), report).problem
    )
    mail.replies = {address: ["554 5.7.1 Sender not allowed"] for address in BOARD}
    assert "Check email.from" in send(tmp_path, mail.settings(), report).problem
    assert not send(tmp_path, mail.settings(), report).problem
    assert [recipients for recipients, _ in mail.received] == [BOARD]


def test_a_notice_waits_for_the_mail_server(tmp_path, stopped_mail):
    project = make_project(tmp_path, stopped_mail.settings())
    report_failure(tmp_path, SrgmError("the disk is full"))
    assert status_of(project).notices_waiting == ["the weekly report failed"]
    stopped_mail.start()
    for _ in range(2):
        send_waiting_notices(project)
    assert ["the disk is full" in each.get_content() for each in stopped_mail.to(OWNER)] == [True]


def test_the_owner_is_reminded_each_week_with_advice_that_works(tmp_path, mail, monkeypatch):
    project = make_project(tmp_path, mail.settings())
    write(project.inbox / "Jira.csv", as_csv(rows(FALLING)))

    def run(today):
        monkeypatch.setattr(Project, "today", lambda _: today)
        series = stored_series(project, intake := import_inbox(project))
        report_on_exports(project, series, intake)
        return series

    for day in (1, 2, 8, 9, 15):
        run(date(2026, 4, day))
    assert len(mail.to(OWNER)) == 2
    name = re.search(r"export-\S+\.csv", mail.to(OWNER)[-1].get_content())[0]
    write(project.inbox / name, as_csv(rows(FALLING)))
    assert "was no activity, confirm that" in run(date(2026, 4, 15)).warnings[-1]
    accept(project)
    assert run(date(2026, 4, 15)).as_of == date(2026, 4, 9)


@pytest.fixture
def oauth_mail():
    server = OAuthMailServer()
    server.start()
    yield server
    server.stop()


@pytest.mark.parametrize(
    ("provider", "grant"),
    [
        (
            "microsoft",
            {"grant_type": "client_credentials", "scope": "https://outlook.office365.com/.default"},
        ),
        ("google", {"grant_type": "refresh_token", "refresh_token": "1//refresh"}),
    ],
)
def test_oauth_logs_in_with_a_token_and_stores_no_secret(
    tmp_path, oauth_mail, report, monkeypatch, provider, grant
):
    with serving(TokenEndpoint) as tokens:
        oauth = (
            f'[email.oauth]\nprovider = "{provider}"\nclient_id = "app"\ntoken_url = "{tokens.url}"'
        )
        settings = oauth_mail.settings(more=oauth)
        monkeypatch.setenv("SRGM_SMTP_REFRESH_TOKEN", "1//refresh")
        monkeypatch.setenv("SRGM_SMTP_PASSWORD", "hunter3")
        assert "set [email.oauth]" in send(tmp_path, oauth_mail.settings(), report).problem
        assert "invalid_client: bad ***" in send(tmp_path, settings, report).problem
        monkeypatch.setenv("SRGM_SMTP_PASSWORD", "hunter2")
        other_user = oauth_mail.settings(more=f'username = "other@example.com"\n{oauth}')
        assert "535" in send(tmp_path, other_user, report).problem
        assert not send(tmp_path, settings, report).problem
    assert tokens.requests[-1] == {"client_id": "app", "client_secret": "hunter2", **grant}
    assert len(oauth_mail.received) == 1
    assert not re.search(b"hunter|ya29|1//", (tmp_path / "history.db").read_bytes())


def test_after_an_outage_the_owner_gets_one_notice_that_says_so(tmp_path, stopped_mail):
    project = make_project(tmp_path, stopped_mail.settings())
    for attempt in range(3):
        report_failure(tmp_path, SrgmError(f"Not delivered, try {attempt}."), UNDELIVERED)
        send_waiting_notices(project)
    report_failure(tmp_path, SrgmError("the disk is full"))
    stopped_mail.start()
    for _ in range(2):
        send_waiting_notices(project)
    (notice,) = stopped_mail.to(OWNER)
    assert notice["Subject"].endswith("mail delivery is working again")
    assert ("Not delivered" in notice.get_content(), status_of(project).notices_waiting) == (
        False,
        [],
    )
