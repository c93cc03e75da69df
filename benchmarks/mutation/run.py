"""The share of small deliberate bugs (mutants) that the tests catch, by mutmut.

targets.toml lists the modules and the tests. For each mutant, mutmut runs the tests that call its
function, fastest first, until one fails. It does not mutate constants at the top of a module,
properties or other decorated functions.
"""

import argparse
import os
import random
import shutil
import subprocess
import sys
import tomllib
from contextlib import chdir
from pathlib import Path

from mutmut.mutation.data import SourceFileMutationData
from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.stats import status_by_exit_code

ROOT = Path(__file__).resolve().parents[2]
LISTS = Path(__file__).with_name("targets.toml")
NAMESPACED = ("cli", "flows", "tasks", "templates")  # installed under srgm_report
CAUGHT = ("killed", "timeout")

MUTMUT_CONFIG = """\
[mutmut]
source_paths =
    srgm_models
    srgm_report
also_copy = mutation_fixtures.py
only_mutate =
    {modules}
pytest_add_cli_args_test_selection =
    {tests}
pytest_add_cli_args =
    -pmutation_fixtures
    -pno:cacheprovider
use_git_change_detection = false
# An endless loop is ended after 4 * (the usual time of its tests + 10 seconds).
timeout_multiplier = 4
timeout_constant = 10
"""


def installed(path: str) -> str:
    return f"srgm_report/{path}" if Path(path).parts[0] in NAMESPACED else path


def lay_out(folder: Path, modules: list[str], tests: list[str]) -> None:
    """Copy the project as it is installed, since mutmut takes a module's name from its path."""
    shutil.rmtree(folder, ignore_errors=True)
    for part in ("srgm_models", "srgm_report", *NAMESPACED, "tests"):
        shutil.copytree(
            ROOT / part, folder / installed(part), ignore=shutil.ignore_patterns("__pycache__")
        )
    shutil.copy(ROOT / "pyproject.toml", folder)
    shutil.copy(Path(__file__).with_name("mutation_fixtures.py"), folder)
    (folder / "setup.cfg").write_text(
        MUTMUT_CONFIG.format(
            modules="\n    ".join(map(installed, modules)), tests="\n    ".join(tests)
        )
    )


def run_mutmut(folder: Path, patterns: list[str], jobs: int) -> int:
    command = [Path(sys.executable).with_name("mutmut"), "run", f"--max-children={jobs}", *patterns]
    # PYTHONPATH makes a process that a test starts import the mutated copy too. Python
    # ignores a folder on that path for good unless it exists at the start.
    (folder / "mutants").mkdir(exist_ok=True)
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(folder / "mutants")}
    return subprocess.run(command, cwd=folder, env=env).returncode


def sample_of(folder: Path, modules: list[str], count: int) -> list[str]:
    """Have mutmut make all the mutants without trying any, and draw from them at random."""
    run_mutmut(folder, ["none"], 1)
    names: list[str] = []
    with chdir(folder):
        for module in modules:
            mutants = SourceFileMutationData(path=installed(module))
            mutants.load()
            names += mutants.exit_code_by_key
    return random.Random(0).sample(sorted(names), count)


def report(folder: Path, modules: list[str]) -> None:
    """Print the share caught of the mutants that were tried, and save the others' diffs."""
    rows, diffs = [], []
    with chdir(folder):
        for module in modules:
            results = SourceFileMutationData(path=installed(module))
            results.load()
            tried = {
                name: status_by_exit_code[code]
                for name, code in results.exit_code_by_key.items()
                if code is not None
            }
            missed = [
                f"# {name}: {status}\n{get_diff_for_mutant(name, path=results.path)}\n\n"
                for name, status in tried.items()
                if status not in CAUGHT
            ]
            diffs += missed
            seconds = sum(results.durations_by_key.values())
            mutants = len(results.exit_code_by_key)
            rows.append((module, mutants, len(tried), len(tried) - len(missed), seconds))
    survivors = folder / "survivors.txt"
    survivors.write_text("".join(diffs), encoding="utf-8")

    rows.append(("All", *(sum(column) for column in list(zip(*rows, strict=True))[1:])))
    print(f"The diffs of the {len(diffs)} survivors are in {survivors.relative_to(ROOT)}.\n")
    print("| Module | Mutants | Tried | Caught | Share | Seconds each |")
    print("|---|---|---|---|---|---|")
    for module, mutants, count, caught, seconds in rows:
        figures = f"{caught / count:.1%} | {seconds / count:.1f}" if count else "- | -"
        print(f"| {module} | {mutants} | {count} | {caught} | {figures} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", help="names of mutants, such as '*.x_recommend__*'")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="mutants to try at once")
    parser.add_argument("--sample", type=int, help="try only this many, chosen at random")
    args = parser.parse_args()
    lists = tomllib.loads(LISTS.read_text())
    modules, tests = lists["modules"], lists["tests"]
    missing = [path for path in modules if not (ROOT / path).is_file()]
    paths = [test.removeprefix("--deselect=").partition("::")[0] for test in tests]
    missing += [path for path in paths if not (ROOT / path).exists()]
    if missing:
        sys.exit(f"{', '.join(missing)} not found. Correct the lists in benchmarks/{LISTS.name}.")

    # A subset has its own folder, so that it does not erase the results of a full run.
    folder = ROOT / "build/mutate" / ("subset" if args.patterns or args.sample else "full")
    lay_out(folder, modules, tests)
    patterns = sample_of(folder, modules, args.sample) if args.sample else args.patterns
    if status := run_mutmut(folder, patterns, args.jobs):
        sys.exit(status)
    report(folder, modules)


if __name__ == "__main__":
    main()
