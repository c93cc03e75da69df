"""Run real test runners, and read the files that they write."""

import shutil
import subprocess
import sys
from datetime import date

from support.exports import write
from support.results import counts, standing
from support.servers.services import needs

PYTEST = """
import os, pytest
@pytest.mark.parametrize("n", [1, 2])
def test_adds(n): pass
def test_pays(): assert os.environ.get("FIXED"), "\\x1b[31mprivate words"
@pytest.mark.xfail
def test_known(): assert False
@pytest.fixture
def broken(): raise OSError
def test_needs(broken): pass
"""
ABORTING = """
import os, pytest
def test_first(): pass
def test_second(): pass
def test_last(): os.environ.get("GO") or pytest.exit()
"""
ROBOT = """
*** Test Cases ***
Adds
    Run Keyword And Ignore Error    Fail
Pays
    Fail
Waits
    Skip
"""


def run(folder, *words, **variables):
    subprocess.run(words, cwd=folder, env=variables, capture_output=True, check=False)


def pytest_in(folder, name, *options, **variables):
    words = ("-m", "pytest", "--disable-plugin-autoload", f"--junitxml=results/{name}.xml")
    run(folder, sys.executable, *words, *options, **variables)
    return standing(folder / "results")


def test_a_pytest_rerun_clears_only_the_failures_that_now_pass(tmp_path):
    write(tmp_path / "test_cart.py", "import missing")
    assert pytest_in(tmp_path, "broken").failing == ("test_cart::(set-up)",)
    write(tmp_path / "test_cart.py", PYTEST)
    first = pytest_in(tmp_path, "first")
    assert (counts(first), first.dropped) == ((2, 2, 1, 0, 0), ())
    assert abs((first.last_day - date.today()).days) <= 1
    second = pytest_in(tmp_path, "second", "-k", "pays", FIXED="yes")
    assert (counts(second), second.failing) == ((3, 1, 1, 0, 0), ("test_cart::test_needs",))


def test_a_pytest_run_that_was_aborted_fails_until_all_of_it_has_run(tmp_path):
    write(tmp_path / "test_cart.py", ABORTING)
    assert pytest_in(tmp_path, "first").failing == ("pytest::(aborted run)",)
    assert pytest_in(tmp_path, "second", "-k", "last", GO="yes").failed == 1
    assert counts(pytest_in(tmp_path, "third", GO="yes")) == (3, 0, 0, 0, 0)


def test_a_dry_run_of_robot_framework_passes_nothing(tmp_path):
    write(tmp_path / "cart.robot", f"{ROBOT}Calls\n    Own\n*** Keywords ***\nOwn\n    Log    x")
    run(tmp_path, sys.executable, "-m", "robot", "--dryrun", "--outputdir", "results", "cart.robot")
    assert counts(standing(tmp_path / "results")) == (0, 0, 0, 0, 4)


def test_a_failed_robot_framework_teardown_fails_the_tests_of_its_suite(tmp_path):
    write(tmp_path / "cart" / "sound.robot", ROBOT)
    write(tmp_path / "cart" / "spoilt.robot", f"*** Settings ***\nSuite Teardown    Fail{ROBOT}")
    run(tmp_path, sys.executable, "-m", "robot", "--outputdir", "results", "cart")
    tests = standing(tmp_path / "results")
    assert (counts(tests), tests.unread) == ((1, 3, 2, 0, 0), ())
    assert tests.failing == ("Cart.Sound::Pays", "Cart.Spoilt::Adds", "Cart.Spoilt::Pays")


def test_ctest_counts_a_test_that_could_not_start_as_failed(tmp_path):
    lines = ["add_test(adds /bin/true)", "add_test(pays /bin/false)", "add_test(waits /bin/true)"]
    lines.append("set_tests_properties(waits PROPERTIES DISABLED TRUE)")
    lines += ["add_test(unbuilt /no/such/program)", "add_test(skips /bin/false)"]
    lines.append("set_tests_properties(skips PROPERTIES SKIP_RETURN_CODE 1)")
    lines += [
        "add_test(lost /bin/true)",
        "set_tests_properties(lost PROPERTIES WORKING_DIRECTORY /no)",
    ]
    write(tmp_path / "CTestTestfile.cmake", "\n".join(lines))
    needs(shutil.which("ctest"), "cmake")
    run(tmp_path, shutil.which("ctest"), "--output-junit", "junit.xml")
    assert counts(standing(tmp_path / "junit.xml")) == (1, 3, 2, 0, 0)
