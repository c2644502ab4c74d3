"""Installing into clean environments, which needs the package index: `make test-installs`."""

import os
import re
import shutil
import subprocess
import sys
import urllib.request

import pytest
from helpers import ROOT

from haztools._base import resources

pytestmark = pytest.mark.installs
UV = [sys.executable, "-m", "uv"]
SCRIPTS = "Scripts" if sys.platform == "win32" else "bin"
as_binder = pytest.mark.skipif(sys.platform != "linux", reason="Binder runs Linux")


def run(program, *arguments, **options):
    # Windows looks beside the running Python before it looks on the path.
    command = [shutil.which(program) or program, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def clean(tmp_path, monkeypatch):
    """An empty environment, first on the path, and an empty folder to work in."""
    monkeypatch.chdir(tmp_path)
    run(*UV, "venv", "--python", sys.executable, "environment")
    monkeypatch.setenv("VIRTUAL_ENV", str(tmp_path / "environment"))
    monkeypatch.setenv("PATH", str(tmp_path / "environment" / SCRIPTS), prepend=os.pathsep)
    for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path


def install(folder, *requirements, **options):
    run(*UV, "pip", "install", "--python", folder / "environment", *requirements, **options)


def assert_the_commands_work(folder):
    assert run("python", "-c", "import haztools; print(haztools.__file__)").startswith(str(folder))
    run("python", "-c", "import haztools; assert len(haztools.load_records('fema_p695')) == 50")
    run("haztools", "notebooks", "course")
    assert sorted(path.stem for path in (folder / "course").iterdir()) == list(
        resources.notebooks()
    )
    run("haztools", "report", "site_report", "-p", "site", "naples", "-o", "report.html")
    assert "Naples" in (folder / "report.html").read_text("utf-8")
    command = [shutil.which("haztools"), "app", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"look/explorer.png" in direct.open(address).read()
            assert direct.open(f"{address}look/explorer.png").read().startswith(b"\x89PNG")
            assert b"<h1>Hazard explorer</h1>" in direct.open(f"{address}explorer").read()
        finally:
            server.terminate()


def test_a_wheel_works_outside_the_checkout(clean):
    run(*UV, "build", "--out-dir", clean / "dist", ROOT)
    (wheel,) = clean.glob("dist/*.whl")
    assert wheel.stat().st_size < 5.6e6
    install(clean, wheel)
    assert_the_commands_work(clean)


def test_a_git_url_works_outside_the_checkout(clean):
    install(
        clean, f"haztools @ git+{ROOT.as_uri()}@{run('git', 'rev-parse', 'HEAD', cwd=ROOT).strip()}"
    )
    assert_the_commands_work(clean)


@as_binder
def test_binders_build_plan_installs_after_it_copies():
    options = ["--no-build", "--user-name", "jovyan", "--user-id", "1000"]
    command = [sys.executable, "-m", "repo2docker", *options, ROOT]
    plan = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
    steps = [
        "python=3.11",
        "src/ ${REPO_DIR}/",
        '-r "binder/requirements.txt"',
        "RUN ./binder/postBuild",
    ]
    assert [plan.index(step) for step in steps] == sorted(plan.index(step) for step in steps)


@as_binder
def test_binders_steps_work_in_a_clean_environment(clean):
    home = clean / "home"
    run("git", "clone", "--quiet", ROOT, home)
    install(clean, "-r", "binder/requirements.txt", cwd=home)
    environment = os.environ | {"HOME": str(home)}
    run("binder/postBuild", cwd=home, env=environment)
    assert len(list(home.glob("haztools/**/*.nbi"))) >= 2
    settings = run("jupyter", "lab", "--show-config-json", cwd=home, env=environment)
    assert "haztools apps" in settings and "introduction.ipynb" in settings
    assert list(clean.glob("environment/etc/jupyter/*/jupyter-server-proxy.json"))
