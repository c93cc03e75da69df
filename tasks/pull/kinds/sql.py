"""Pull issues directly from a defect database, read-only, through SQLAlchemy."""

import re
import ssl
import time
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain, islice
from typing import Any, cast

import certifi
from sqlalchemy import URL, Connection, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError
from sqlalchemy.pool import NullPool

from srgm_report.tasks.credentials import is_this_machine, without
from srgm_report.tasks.errors import InputError, SrgmError
from srgm_report.tasks.ingest import read_header, unused_column_warnings
from srgm_report.tasks.pull.issue import FIELD_BY_ROLE, Issue
from srgm_report.tasks.settings import Project, Source
from srgm_report.tasks.text import shortened, some, words

MAX_ROWS = 2_000_000
_SAMPLE_ROWS = 50
_DRIVERS = {"postgresql": "psycopg", "mysql": "pymysql", "mariadb": "pymysql"}
_READ_ONLY = {
    "sqlite": ["PRAGMA query_only = ON"],
    "postgresql": ["SET TRANSACTION READ ONLY", "SET LOCAL statement_timeout = {milliseconds}"],
    "mysql": ["SET SESSION TRANSACTION READ ONLY", "SET max_execution_time = {milliseconds}"],
    "mariadb": ["SET SESSION TRANSACTION READ ONLY", "SET max_statement_time = {seconds}"],
    "oracle": ["SET TRANSACTION READ ONLY"],
}
_LITERAL_OR_COMMENT = re.compile(r"""'[^']*'|"[^"]*"|--.*|/\*(?s:.*?)\*/""")


def issues(project: Project, source: Source, password: str | None) -> Iterator[Issue]:
    statement = _LITERAL_OR_COMMENT.sub(" ", source.query).strip().rstrip(";")
    if ";" in statement or not re.match(r"\(*\s*(select|with)\b", statement, re.I):
        raise InputError("source.query must be exactly one SELECT statement.")
    url, deadline = _url(project, source, password), time.monotonic() + 60 * source.minutes
    connected = False
    try:
        # Nothing is committed: leaving the block rolls back.
        with create_engine(url, poolclass=NullPool).connect() as connection:
            connected = True
            _restrict(connection, source, deadline)
            options = {"no_parameters": True, "stream_results": True}
            result = connection.exec_driver_sql(
                source.query.strip().rstrip(";"), execution_options=options
            )
            yield from _issues(project, list(result.keys()), _bounded(iter(result), deadline))
    except ImportError as error:
        extra = "postgresql" if url.get_backend_name() == "postgresql" else "mysql"
        advice = (
            f"Run `pip install 'srgm-report[{extra}]'`"
            if url.get_backend_name() in _DRIVERS
            else "Install it with pip"
        )
        raise InputError(f"The database driver {error.name} is not installed. {advice}.") from None
    except SQLAlchemyError as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        detail = shortened(without(str(cause), url.password), 300)
        if connected:
            raise InputError(
                f"The database refused the query ({detail}). Check source.query."
            ) from None
        raise SrgmError(
            f"The database could not be opened ({detail}). Check source.url and the password."
        ) from None


def _url(project: Project, source: Source, password: str | None) -> URL:
    try:
        url = make_url(source.url)
    except (ArgumentError, ValueError):
        raise InputError(
            "source.url must be a database address such as "
            '"postgresql://reader@db.example.com/bugs".'
        ) from None
    backend = url.get_backend_name()
    if backend == "sqlite":
        # Open the file read-only, or else a mistyped name would create an empty database.
        path = (project.folder / (url.database or "")).as_uri()
        return url.set(database=path, query={"mode": "ro", "uri": "true"})
    if url.drivername in _DRIVERS:
        url = url.set(drivername=f"{backend}+{_DRIVERS[backend]}")
    url = url.set(username=url.username or source.user, password=url.password or password)
    defaults = {"connect_timeout": "30"} if backend in _DRIVERS else {}
    if url.host and not is_this_machine(url.host) and not any("ssl" in key for key in url.query):
        authority = str(source.ca_file or ssl.get_default_verify_paths().cafile or certifi.where())
        if backend == "postgresql":
            defaults |= {"sslmode": "verify-full", "sslrootcert": authority}
        elif backend in _DRIVERS:
            defaults |= {"ssl_ca": authority, "ssl_check_hostname": "true"}
    return url.set(query={**defaults, **url.query})


def _restrict(connection: Connection, source: Source, deadline: float) -> None:
    dialect = (
        "mariadb" if getattr(connection.dialect, "is_mariadb", False) else connection.dialect.name
    )
    for statement in _READ_ONLY.get(dialect, ()):
        seconds = 60 * source.minutes
        connection.exec_driver_sql(
            statement.format(seconds=seconds, milliseconds=round(1000 * seconds))
        )
    if dialect == "sqlite":
        driver: Any = connection.connection.driver_connection
        driver.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)


def _bounded(rows: Iterator[Sequence[Any]], deadline: float) -> Iterator[Sequence[Any]]:
    for number, row in enumerate(rows):
        if number >= MAX_ROWS or time.monotonic() > deadline:
            raise SrgmError(
                f"The query returned more than {MAX_ROWS:,} rows or ran for longer than "
                "source.minutes. Narrow source.query."
            )
        yield row


def _issues(project: Project, names: list[str], rows: Iterator[Sequence[Any]]) -> Iterator[Issue]:
    """Yield the rows as issues, dropping columns without a role so that SELECT * is safe."""
    settings = project.settings.input
    header = read_header(names, settings.columns)
    if header.kind != "defects" or not {"id", "created"} <= header.positions.keys():
        raise InputError(
            "The query needs an id and a creation date for each defect (its columns: "
            f"{some(names, 15)}). Name those columns with AS id and AS created."
        )
    first = list(islice(rows, _SAMPLE_ROWS))
    for problem in unused_column_warnings(
        header, [list(map(_text, row)) for row in first], settings
    ):
        raise InputError(f"The query {problem}")
    in_utc = {role for role in header.positions if "utc" in words(header.name(role))}
    is_fix = "version" in header.positions and header.fix_column == header.name("version")
    names_by_role = FIELD_BY_ROLE | (
        {"version": "target version"} if is_fix and "version" not in settings.columns else {}
    )
    positions_by_name = {
        names_by_role.get(role, role) + (" (UTC)" if role in in_utc else ""): at[0]
        for role, at in header.positions.items()
    }
    if header.shown_title_at is not None and project.settings.report.titles:
        positions_by_name["title"] = header.shown_title_at
    for row in chain(first, rows):
        yield cast(Issue, {name: _text(row[at]) for name, at in positions_by_name.items()})


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)
