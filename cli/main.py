"""The srgm command. Each command defers its imports, so that --help responds at once."""

import io
import os
import re
import signal
import sys
from datetime import datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from srgm_report.cli import console
from srgm_report.tasks.errors import SrgmError, describe


class _Command(TyperCommand):
    def get_help(self, ctx: Any) -> str:
        """Return the help text without Python types, such as <list[Path]>, that Typer adds."""
        text = re.sub(r"\{(\w+)(?:\.\.\.)?\}", r"\1", super().get_help(ctx))
        return re.sub(r"<[\w\[\] ]+>", lambda found: " " * len(found[0]), text)


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Rich would otherwise interpret [email] as markup.
    context_settings={"help_option_names": ["-h", "--help"]},
)
command = partial(app.command, cls=_Command)

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="Defect exports, tables of weekly counts or test effort, or one project folder.",
    ),
]
Overview = Annotated[
    Path,
    typer.Option(
        metavar="DIR", help="Where to write overview.html when there are several projects."
    ),
]
Projects = Annotated[
    list[Path],
    typer.Argument(metavar="DIR...", help="Project folders. Each contains an srgm.toml."),
]
Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The project folder, which contains srgm.toml.")
]
AsOf = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"],
        metavar="DATE",
        help="Treat this day (YYYY-MM-DD) as the last day of the data.",
    ),
]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Read the settings from this srgm.toml file.")
]
Version = Annotated[
    str | None,
    typer.Option(metavar="VERSION", help='Analyse only this release. Give a version, or "latest".'),
]
Earlier = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE",
        help="The export or project folder of a previous release. Repeat the option for several "
        "releases, oldest first.",
    ),
]
Shipped = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help='A table of versions and their ship dates, or "tracker" to use the dates that were '
        "pulled from the tracker.",
    ),
]
Tests = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="PATH",
        help="A file, folder or zip archive of test results. The option can be repeated.",
    ),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a setting, for example goal.found=0.99. The option can be repeated.",
    ),
]
Name = Annotated[
    str | None, typer.Option(metavar="TEXT", help="The project name to show in reports.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write the files to.")]
Reason = Annotated[
    str,
    typer.Option(
        metavar="TEXT", help="The reason, which is stored and shown in reports.", show_default=False
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def _valid_port(port: int) -> int:
    if not 0 <= port <= 65535:
        raise typer.BadParameter("the port must be between 0 and 65535")
    return port


def _print_version(asked: bool) -> None:
    if asked:
        console.out.print(f"srgm-report {version('srgm-report')}")
        raise typer.Exit


@app.callback()
def options(
    debug: Annotated[
        bool, typer.Option("--debug", help="Show tracebacks and Prefect's logs.")
    ] = False,
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version and exit."
        ),
    ] = False,
) -> None:
    """Estimate residual faults and a stop-testing date from a defect tracker's export.

    To see an example, run `srgm demo`. For a single report, run `srgm report FILE`. For weekly
    reports, create a project with `srgm init DIR`.
    """
    from srgm_report.flows.environment import configure

    configure(debug=debug)
    console.show_steps()


@command()
def demo(out: Out = Path("srgm-demo")) -> None:
    """Create an example project and produce its report."""
    from srgm_report.cli.demo import create_demo
    from srgm_report.cli.running import run_projects

    run_projects([create_demo(out)])


@command()
def report(
    files: Files,
    out: Out = Path("srgm-output"),
    as_of: AsOf = None,
    name: Name = None,
    config: Config = None,
    release: Version = None,
    earlier: Earlier = None,
    shipped: Shipped = None,
    assignments: Assignments = None,
    tests: Tests = None,
    whole: Annotated[
        bool,
        typer.Option(
            "--whole",
            help="Confirm that the data is complete, so that data-quality findings do not "
            "prevent a go.",
        ),
    ] = False,
) -> None:
    """Produce a single report from files or from a project.

    The report is written as HTML, PDF, JSON and CSV, and is not mailed. Given a project folder,
    this command produces a what-if report: it applies your options to the project's data and
    leaves the project unchanged.
    """
    from srgm_report import analyze
    from srgm_report.cli.showing import show_analysis
    from srgm_report.tasks.project import Selection
    from srgm_report.tasks.settings import parse_override

    with console.working("Fitting the models and rendering the report"), console.set_hint():
        analysis = analyze(
            files,
            release=release,
            shipped=shipped,
            as_of=as_of,
            settings=dict(map(parse_override, assignments or ())),
            config=config,
            earlier=earlier or (),
            tests=tests or (),
            name=name,
            whole=whole,
        )
        saved = analysis.save(out)
    show_analysis(analysis, saved, Selection(files).project_folder)


@command()
def check(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE",
            help="Defect exports, other tables, test results, or one project folder.",
        ),
    ] = None,
    as_of: AsOf = None,
    json: Json = False,
    config: Config = None,
    release: Version = None,
    earlier: Earlier = None,
    shipped: Shipped = None,
    assignments: Assignments = None,
    tests: Tests = None,
) -> None:
    """Show how an export or test results are read.

    The output lists the columns that were recognised, the records that were counted or excluded,
    the releases, and the defects in each week. No models are fitted.
    """
    from srgm_report.cli.checking import check_exports
    from srgm_report.tasks.project import Selection

    check_exports(
        Selection(files or [], as_of, config, release, earlier, assignments, shipped, tests=tests),
        as_json=json,
    )


@command()
def backtest(
    files: Files,
    as_of: AsOf = None,
    json: Json = False,
    config: Config = None,
    release: Version = None,
    earlier: Earlier = None,
    shipped: Shipped = None,
    assignments: Assignments = None,
    tests: Tests = None,
) -> None:
    """Compare past forecasts with what actually happened.

    For each past week, this command works out what the report would have said with the data
    available then, and compares its forecast with the defects that were found afterwards.
    """
    from srgm_report.cli.backtesting import replay_history
    from srgm_report.tasks.project import Selection

    replay_history(
        Selection(files, as_of, config, release, earlier, assignments, shipped, tests=tests),
        as_json=json,
    )


@command()
def init(folder: Folder, name: Name = None) -> None:
    """Create a project folder with a commented srgm.toml."""
    from srgm_report.tasks.settings import create_project

    create_project(folder, name)
    console.out.print(f"Created {folder / 'srgm.toml'}.")
    console.out.print(
        f"Put a defect export in {folder / 'inbox'}, and then run: {console.command('run', folder)}"
    )


@command()
def run(
    folders: Projects,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Write the report to reports/dry-run, and send nothing."),
    ] = False,
    resend: Annotated[
        bool,
        typer.Option("--resend", help="Mail the report again, even to those who have received it."),
    ] = False,
    overview: Overview = Path(),
) -> None:
    """Produce and mail a project's weekly report now.

    The run reads new files from the project's inbox, updates its history, writes the report and
    mails it to the release board. If no mail server is configured, the mail is saved in the
    project's outbox folder.
    """
    from srgm_report.cli.running import run_projects

    run_projects(folders, dry_run=dry_run, resend=resend, overview=overview)


@command()
def pull(folders: Projects) -> None:
    """Download issues from the tracker into a project's inbox.

    The tracker is configured in the [source] section of srgm.toml.
    """
    from srgm_report.cli.pulling import pull_projects

    pull_projects(folders)


@command()
def status(folders: Projects, json: Json = False) -> None:
    """Show a project's latest decision and main figures.

    The output also lists the release criteria, the last run, any unsent mail, and the exports
    that were taken in or held for review.
    """
    from srgm_report.cli.status import show_status

    show_status(folders, as_json=json)


@command()
def gate(
    folder: Folder,
    release: Annotated[
        str | None,
        typer.Option(
            metavar="VERSION", help="Answer go only if the latest report is about this release."
        ),
    ] = None,
) -> None:
    """Give a release pipeline the go or no-go decision.

    The exit code is 0 for go and 3 for no go. The answer comes from the project's latest report,
    and is no go if that report is out of date.
    """
    from srgm_report.cli.status import ask_gate

    ask_gate(folder, release)


@command()
def waive(
    folder: Folder,
    names: Annotated[
        list[str],
        typer.Argument(
            metavar="NAME...",
            help="The names of criteria, the IDs of open defects, or the names of tests.",
        ),
    ],
    reason: Reason = "",
    by: Annotated[
        str | None,
        typer.Option(metavar="WHO", help="Who grants the waiver. The default is your user name."),
    ] = None,
    undo: Annotated[
        bool, typer.Option("--undo", help="Withdraw the waivers for these names.")
    ] = False,
) -> None:
    """Waive a criterion, a defect or a test for this release.

    A waived item no longer prevents a go. Every waiver needs a --reason, which the report shows.
    `srgm status` lists the names of the criteria.
    """
    from srgm_report.cli.history_commands import record_waivers

    record_waivers(folder, names, reason, by, undo=undo)


@command()
def accept(
    folder: Folder,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE",
            help="Names of files in the inbox. The default is everything that the last run asked "
            "you to confirm.",
        ),
    ] = None,
) -> None:
    """Confirm that a project's data is correct and complete.

    Exports that were held for review are taken in, and the current data-quality findings no
    longer prevent a go.
    """
    from srgm_report.cli.history_commands import accept_exports

    accept_exports(folder, names or [])


@command()
def forget(
    folder: Folder,
    name: Annotated[
        str,
        typer.Argument(
            metavar="FILE", help="The file's name, or its hash as shown by `srgm status`."
        ),
    ],
) -> None:
    """Remove an export or test results from a project's history.

    Later reports are produced as if the file had never arrived.
    """
    from srgm_report.cli.history_commands import forget_export

    forget_export(folder, name)


@command()
def ship(
    folder: Folder,
    release: Annotated[
        str | None,
        typer.Argument(
            metavar="VERSION",
            help="The release that shipped. The default is the release in the latest report.",
        ),
    ] = None,
    on: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="The ship date, as YYYY-MM-DD. The default is today.",
        ),
    ] = None,
    reason: Reason = "",
    undo: Annotated[
        bool, typer.Option("--undo", help="Remove a ship date that this command recorded.")
    ] = False,
) -> None:
    """Record that a release has shipped.

    The go or no-go decision that applied on the ship date is recorded with it.
    """
    from srgm_report.cli.history_commands import record_shipping

    record_shipping(folder, release, on and on.date(), reason, undo=undo)


@command()
def serve(
    folders: Projects,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int,
        typer.Option(
            callback=_valid_port, metavar="NUMBER", help="The port for Prefect's API and UI."
        ),
    ] = 4200,
    state: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the Prefect server's database."),
    ] = None,
    limit: Annotated[
        int, typer.Option(min=1, metavar="NUMBER", help="How many projects may run at once.")
    ] = 2,
    overview: Overview = Path(),
) -> None:
    """Keep running, and produce reports automatically.

    Each project runs on its schedule and whenever a new export arrives. This command starts a
    Prefect server with a web UI, unless PREFECT_API_URL names an existing server.
    """
    from srgm_report.cli.serve_and_deploy import serve_projects

    serve_projects(folders, host, port, state, limit, overview)


@command()
def deploy(
    folders: Projects,
    pool: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The Prefect work pool to deploy to. Omit it, and give --watch, if the "
            "deployments are already registered from prefect.yaml.",
        ),
    ] = None,
    queue: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The work queue of the worker that can access the project folders."
        ),
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Keep running, and start a run for each new export.")
    ] = False,
) -> None:
    """Register projects on an existing Prefect server.

    Set PREFECT_API_URL to the server's address. A Prefect worker then runs each project on its
    schedule.
    """
    from srgm_report.cli.serve_and_deploy import deploy_projects

    deploy_projects(folders, pool, queue, keep_watching=watch)


@command("test-mail")
def check_mail(
    folder: Folder,
    to: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="The recipient. The default is the project owner."),
    ] = None,
) -> None:
    """Send a test mail to check the [email] settings."""
    from srgm_report.tasks.deliver import send_test_mail
    from srgm_report.tasks.settings import load_project

    delivery = send_test_mail(load_project(folder), to)
    if delivery.problem:
        raise SrgmError(delivery.problem.removesuffix(" The next run will try again."))
    console.out.print(f"Test mail {delivery}.")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # The terminal may be ASCII-only.
    # Handle SIGTERM like Ctrl-C, so that any server that we started is stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The matrices are small, so extra BLAS threads would only waste processor time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    debug = console.debugging()
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    try:
        app(["--debug", *arguments] if debug else arguments, prog_name="srgm")
    except Exception as error:
        if debug:
            raise
        expected = isinstance(error, SrgmError)
        console.fail(describe(error) + ("" if expected else " (add --debug to see the traceback)"))
        sys.exit(getattr(error, "exit_code", 1))
