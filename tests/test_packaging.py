"""The built wheel, installed away from the checkout."""

import shutil
import site
import sys
import zipfile
from pathlib import Path

import pytest

from support.exports import SAMPLES
from support.processes import command

ROOT = Path(__file__).parent.parent
PARTS = ("srgm_models", "srgm_report", "cli", "flows", "tasks", "templates")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for part in PARTS:
        shutil.copytree(ROOT / part, source / part, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    built = command(sys.executable, "-m", "build", cwd=source)
    assert built.returncode == 0, built.stderr
    return next(source.glob("dist/*.whl"))


def test_the_wheel_has_every_source_file(wheel):
    files = [path for part in PARTS for path in (ROOT / part).rglob("*.*") if path.suffix != ".pyc"]
    packed = {name.removeprefix("srgm_report/") for name in zipfile.ZipFile(wheel).namelist()}
    assert {
        path.relative_to(ROOT).as_posix().removeprefix("srgm_report/") for path in files
    } <= packed


def test_the_installed_wheel_runs_the_demo_and_a_report(wheel, tmp_path):
    command(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    python, srgm = tmp_path / "env" / "bin" / "python", tmp_path / "env" / "bin" / "srgm"
    command(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", wheel)
    # This borrows the dependencies, but not the editable install, which needs its own .pth file.
    (next(tmp_path.glob("env/lib/*/site-packages")) / "borrowed.pth").write_text(
        site.getsitepackages()[0]
    )
    (tmp_path / "home").mkdir()

    demo = command(srgm, "demo", cwd=tmp_path, HOME=tmp_path / "home")
    assert demo.returncode == 0, demo.stderr
    assert "Testing should be complete by then, provided that" in demo.stdout
    assert "5 previous releases, aligned by ship date" in demo.stdout
    assert "made up" in demo.stderr
    assert len(demo.stderr.splitlines()) <= 12, demo.stderr
    paths = [tmp_path / line.split(None, 1)[1] for line in demo.stdout.splitlines()[-3:]]
    assert [path.suffix for path in paths if path.is_file()] == [".html", ".pdf", ".eml"]
    assert not (tmp_path / "home" / ".prefect").exists()

    assert command(srgm, "report", SAMPLES / "gitlab.csv", cwd=tmp_path).returncode == 0
    assert (tmp_path / "srgm-output" / "report.pdf").read_bytes().startswith(b"%PDF")
