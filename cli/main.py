"""The srgm command. Each command imports what it needs late, so that --help is instant."""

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
        """Without the Python types, such as <list[Path]>, that Typer shows for arguments."""
        text = re.sub(r"\{(\w+)(?:\.\.\.)?\}", r"\1", super().get_help(ctx))
        return re.sub(r"<[\w\[\] ]+>", lambda found: " " * len(found[0]), text)


app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # or [email] would be taken for markup
    context_settings={"help_option_names": ["-h", "--help"]},
)
command = partial(app.command, cls=_Command)

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Exports, tables of counts or effort, or one project."),
]
Overview = Annotated[
    Path, typer.Option(metavar="DIR", help="Where the overview of several projects goes.")
]
Projects = Annotated[
    list[Path], typer.Argument(metavar="DIR...", help="Folders with an srgm.toml.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
AsOf = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"], metavar="DATE", help="The last day observed, as YYYY-MM-DD."
    ),
]
Config = Annotated[
    Path | None, typer.Option(metavar="FILE", help="An srgm.toml to take settings from.")
]
Version = Annotated[
    str | None,
    typer.Option(metavar="VERSION", help='Report on this release of the export, or on "latest".'),
]
Earlier = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="An earlier release's file or project. Repeat, oldest first."
    ),
]
Shipped = Annotated[
    Path | None, typer.Option(metavar="FILE", help='Versions and their ship dates, or "tracker".')
]
Tests = Annotated[
    list[Path] | None,
    typer.Option(metavar="PATH", help="Test results: a file, a folder or a zip. Repeat it."),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Any setting, as goal.found=0.99. Repeat it."),
]
Name = Annotated[str | None, typer.Option(metavar="TEXT", help="The project's name.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")]
Reason = Annotated[
    str, typer.Option(metavar="TEXT", help="Why, for the record.", show_default=False)
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _valid_port(port: int) -> int:
    if not 0 <= port <= 65535:
        raise typer.BadParameter("a port is from 0 to 65535")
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
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """From a defect tracker's export to a reliability report with a stop-testing date."""
    from srgm_report.flows.environment import configure

    configure(debug=debug)
    console.show_steps()


@command()
def demo(out: Out = Path("srgm-demo")) -> None:
    """Make an example project and run the weekly flow on it."""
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
        bool, typer.Option("--whole", help="Nothing is missing, whatever it looks like.")
    ] = False,
) -> None:
    """Make one report now, or a what-if on a project. Stores and mails nothing."""
    from srgm_report import analyze
    from srgm_report.cli.showing import show_analysis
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
    show_analysis(analysis, saved)


@command()
def check(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE...]", help="Exports, other tables, or one project."),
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
    """Show how an export, or test results, are read. Fits nothing."""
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
    """Replay a history: what each week's report would have said, against what came."""
    from srgm_report.cli.backtesting import replay_history
    from srgm_report.tasks.project import Selection

    replay_history(
        Selection(files, as_of, config, release, earlier, assignments, shipped, tests=tests),
        as_json=json,
    )


@command()
def init(folder: Folder, name: Name = None) -> None:
    """Make a project folder with a commented srgm.toml."""
    from srgm_report.tasks.settings import create_project

    create_project(folder, name)
    console.out.print(f"Made {folder / 'srgm.toml'}.")
    console.out.print(f"Put an export in {folder / 'inbox'}, then: srgm run {folder}")


@command()
def run(
    folders: Projects,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Render to reports/dry-run, and send nothing.")
    ] = False,
    resend: Annotated[
        bool, typer.Option("--resend", help="Mail the report even to those who have it.")
    ] = False,
    overview: Overview = Path(),
) -> None:
    """Run the weekly flow once."""
    from srgm_report.cli.running import run_projects

    run_projects(folders, dry_run=dry_run, resend=resend, overview=overview)


@command()
def pull(folders: Projects) -> None:
    """Fetch all issues from the project's [source] into its inbox."""
    from srgm_report.cli.pulling import pull_projects

    pull_projects(folders)


@command()
def status(folders: Projects, json: Json = False) -> None:
    """Show the decision, the main figures, the exports taken and held, and mail that waits."""
    from srgm_report.cli.status import show_status

    show_status(folders, as_json=json)


@command()
def gate(
    folder: Folder,
    release: Annotated[
        str | None, typer.Option(metavar="VERSION", help="Say go only for this release.")
    ] = None,
) -> None:
    """Exit with 0 for go, and with 3 for no go."""
    from srgm_report.cli.status import ask_gate

    ask_gate(folder, release)


@command()
def waive(
    folder: Folder,
    names: Annotated[
        list[str], typer.Argument(metavar="NAME...", help="Criteria, open defects or tests.")
    ],
    reason: Reason = "",
    by: Annotated[
        str | None, typer.Option(metavar="WHO", help="By default, your user name.")
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Take these waivers back.")] = False,
) -> None:
    """Set a criterion or single defects or tests aside for this release, with a reason."""
    from srgm_report.cli.history_commands import record_waivers

    record_waivers(folder, names, reason, by, undo=undo)


@command()
def accept(
    folder: Folder,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="Names in the inbox. By default, all that the last run asked about.",
        ),
    ] = None,
) -> None:
    """Confirm that the data is right: take in held exports, and settle their findings."""
    from srgm_report.cli.history_commands import accept_exports

    accept_exports(folder, names or [])


@command()
def forget(
    folder: Folder,
    name: Annotated[str, typer.Argument(metavar="FILE", help="Its name, or its hash from status.")],
) -> None:
    """Take an export or test results out of the history, as if it had never come."""
    from srgm_report.cli.history_commands import forget_export

    forget_export(folder, name)


@command()
def ship(
    folder: Folder,
    release: Annotated[
        str | None, typer.Argument(metavar="[VERSION]", help="By default, the last report's.")
    ] = None,
    on: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="As YYYY-MM-DD. By default, today."
        ),
    ] = None,
    reason: Reason = "",
    undo: Annotated[bool, typer.Option("--undo", help="Take a recorded date back.")] = False,
) -> None:
    """Record that a release has shipped, and the decision on which it did."""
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
            callback=_valid_port, metavar="NUMBER", help="The port of the API and the UI."
        ),
    ] = 4200,
    state: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the server keeps its database.")
    ] = None,
    limit: Annotated[
        int, typer.Option(min=1, metavar="NUMBER", help="How many projects may run at once.")
    ] = 2,
    overview: Overview = Path(),
) -> None:
    """Run on the schedule and on each new export, with Prefect's server and UI."""
    from srgm_report.cli.serve_and_deploy import serve_projects

    serve_projects(folders, host, port, state, limit, overview)


@command()
def deploy(
    folders: Projects,
    pool: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A work pool. Leave it out to watch for prefect.yaml."),
    ] = None,
    queue: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The queue of the worker that has these folders."),
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Keep running, and announce new exports.")
    ] = False,
) -> None:
    """Register the same deployments on the Prefect server in PREFECT_API_URL."""
    from srgm_report.cli.serve_and_deploy import deploy_projects

    deploy_projects(folders, pool, queue, keep_watching=watch)


@command("test-mail")
def mail_a_test(
    folder: Folder,
    to: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="By default, the project's owner.")
    ] = None,
) -> None:
    """Send a short mail, to check the [email] settings."""
    from srgm_report.tasks.deliver import send_test_mail
    from srgm_report.tasks.settings import load_project

    delivery = send_test_mail(load_project(folder), to)
    if delivery.problem:
        raise SrgmError(delivery.problem.removesuffix(" The next run will try again."))
    console.out.print(f"Test mail {delivery}.")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # an ASCII terminal is no reason to fail
    # SIGTERM unwinds like Ctrl-C, so that a server we started is stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # Our matrices are small. NumPy's waiting threads would only take time from the other work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    debug = console.debugging()
    arguments = [argument for argument in sys.argv[1:] if argument != "--debug"]
    try:
        app(["--debug"] * debug + arguments, prog_name="srgm")
    except Exception as error:
        if debug:
            raise
        expected = isinstance(error, SrgmError)
        console.fail(describe(error) + ("" if expected else " (--debug shows where)"))
        sys.exit(getattr(error, "exit_code", 1))
