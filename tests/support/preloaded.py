"""Run srgm in a forked process that has already done the slow imports."""

import atexit
import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

# Prefect is not preloaded, because it reads its settings when it is imported.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        *("srgm_report.cli.main", "srgm_report.cli.showing", "srgm_report.tasks.deliver"),
        *("weasyprint", "sqlalchemy", "fastapi", "coolname", "pathspec", "griffe", "yaml"),
    ]
)


def run_preloaded(arguments, cwd, environment):
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, "stdout"), Path(folder, "stderr")]
        process = _CONTEXT.Process(target=_main, args=(arguments, cwd, environment, outputs))
        process.start()
        process.join(300)
        process.kill()
        process.join()
        texts = [path.read_text() for path in outputs]
    return subprocess.CompletedProcess(arguments, process.exitcode, *texts)


def _main(arguments, cwd, environment, outputs):
    from srgm_report.cli.main import main

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["srgm", *arguments]
    try:
        main()
    finally:
        # Run Python's exit handlers, which send Prefect's logs and stop the temporary server.
        threading._shutdown()
        atexit._run_exitfuncs()
