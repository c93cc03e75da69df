"""Start private instances of Debian's Redmine, PostgreSQL and Chromium for the tests."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import httpx
import pytest

from support.processes import background, eventually
from support.servers.mail import free_port

REDMINE = Path("/usr/share/redmine")
REDMINE_DATABASE = Path(
    "/var/lib/dbconfig-common/sqlite3/redmine/instances/default/redmine_default"
)
REDMINE_KEY, REDMINE_READER_KEY = "a" * 40, "b" * 40  # API keys of an administrator and a member


def needs(present, what):
    if not present:
        (pytest.fail if os.environ.get("REQUIRE_SERVICES") else pytest.skip)(f"needs {what}")


def chromium(folder):
    """Return the command for a browser that resolves no host and keeps its profile in `folder`."""
    needs(shutil.which("chromium"), "chromium")
    return (
        *("chromium", "--headless", "--no-sandbox", "--allow-file-access-from-files"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--hide-scrollbars"),
        f"--user-data-dir={folder / 'profile'}",
    )


@contextmanager
def redmine(folder, issues):
    """Start Redmine on a new database with the private project "shop", and yield its URL."""
    readable = os.access(REDMINE_DATABASE, os.R_OK)
    needs(readable and shutil.which("puma"), "redmine-sqlite and puma, and the right to read them")
    database, port = shutil.copy(REDMINE_DATABASE, folder / "redmine.db"), free_port()
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.executescript(f"""
            UPDATE users SET must_change_passwd = 0;
            INSERT INTO settings (name, value) VALUES
                ('rest_api_enabled', '1'), ('issues_export_limit', '5000');
            INSERT INTO tokens (user_id, action, value, created_on)
                VALUES (1, 'api', '{REDMINE_KEY}', '2026-01-01');
            INSERT INTO projects (id, name, identifier, is_public, lft, rgt)
                VALUES (1, 'Shop', 'shop', 0, 1, 2);
            INSERT INTO enabled_modules (project_id, name) VALUES (1, 'issue_tracking');
            INSERT INTO projects_trackers SELECT 1, id FROM trackers;
            INSERT INTO versions (id, project_id, name, status, effective_date) VALUES
                (1, 1, '4.2', 'open', '2026-06-29'), (2, 1, '4.1', 'closed', '2026-01-18');
            INSERT INTO users (id, login, type, status, admin, language)
                VALUES (9, 'reader', 'User', 1, 0, 'en');
            INSERT INTO tokens (user_id, action, value, created_on)
                VALUES (9, 'api', '{REDMINE_READER_KEY}', '2026-01-01');
            INSERT INTO members (id, user_id, project_id) VALUES (1, 9, 1);
            INSERT INTO member_roles (member_id, role_id) VALUES (1, 5);
            INSERT INTO custom_fields (id, type, name, field_format, is_for_all, visible)
                VALUES (1, 'IssueCustomField', 'Severity', 'enumeration', 1, 1);
            INSERT INTO custom_fields_trackers SELECT 1, id FROM trackers;
            INSERT INTO custom_field_enumerations (id, custom_field_id, name, active, position)
                VALUES (1, 1, 'Minor', 1, 1), (2, 1, 'Blocker', 1, 2);""")
        connection.executemany(
            """INSERT INTO custom_values (customized_type, customized_id, custom_field_id, value)
            VALUES ('Issue', :n, 1, 1 + (:n % 11 = 0))""",
            issues,
        )
        connection.executemany(
            """INSERT INTO issues (id, root_id, lft, rgt, project_id, author_id, priority_id,
                fixed_version_id, subject, tracker_id, status_id, created_on, updated_on, closed_on)
            VALUES (:n, :n, 1, 2, 1, 1, 2, 1, 'private words', iif(:bug, 1, 2),
                iif(:duplicate, 6, iif(:closed IS NULL, 1, 5)), datetime(:created),
                datetime(coalesce(:closed, :created)), datetime(:closed))""",
            issues,
        )
    url = f"http://127.0.0.1:{port}"
    words = (
        "puma",
        "--dir",
        REDMINE,
        "--environment",
        "production",
        "--bind",
        f"tcp://127.0.0.1:{port}",
    )
    log = folder / "redmine.log"
    with background(*words, log=log, DATABASE_URL=f"sqlite3:{database}", TZ="UTC") as process:

        def answers():
            assert process.poll() is None, log.read_text()
            with suppress(httpx.TransportError):
                return httpx.get(url, trust_env=False, timeout=60).is_success

        eventually(answers)
        yield url


@contextmanager
def postgresql(password):
    """Start PostgreSQL and yield its port. The user "postgres" needs `password`."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)
    needs(programs, "postgresql")
    # PostgreSQL refuses to run as root.
    user, port = "postgres" if os.geteuid() == 0 else None, free_port()

    def run(program, *arguments):
        subprocess.run(
            [programs / program, *arguments],
            user=user,
            cwd=folder,
            check=True,
            stdout=subprocess.DEVNULL,
        )

    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(password)
        if user:
            shutil.chown(folder, user)
        run(
            "initdb",
            "-D",
            "data",
            "-U",
            "postgres",
            "-A",
            "scram-sha-256",
            "--pwfile=password",
            "-N",
        )
        options = f"-h 127.0.0.1 -p {port} -k {folder}"
        run("pg_ctl", "-D", "data", "-l", "log", "-o", options, "start")
        try:
            yield port
        finally:
            run("pg_ctl", "-D", "data", "-m", "immediate", "stop")
