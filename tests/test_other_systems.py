"""What Windows and macOS do differently, simulated so that it is checked on any system."""

import ast
import io
import os
import re
import subprocess
import sys
import tempfile
import unicodedata
from concurrent import futures
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import haztools as hz
from haztools._base import executors, output
from haztools.cli import main
from haztools.io.model_file import _resolve_tables
from haztools.reports import export
from haztools.reports.batch import write_reports
from haztools.web.transfer import UploadedFile, open_upload

GRID = ["--grid", "12", "14", "42", "43.5"]
NO_FORK = """
import multiprocessing, runpy
multiprocessing.set_start_method("spawn")
runpy.run_module("haztools", run_name="__main__", alter_sys=True)
"""


def python(*arguments, folder, **variables):
    """Run Python with a western Windows code page on its output, and ASCII as its default."""
    legacy = {"PYTHONIOENCODING": "cp1252", "LC_ALL": "C", "PYTHONCOERCECLOCALE": "0"}
    environment = os.environ | {"PYTHONUTF8": "0"} | legacy | variables
    command = [sys.executable, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode("cp1252")
    return done.stdout.decode("cp1252")


def git(*arguments, folder=ROOT):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    return subprocess.check_output(["git", *arguments], cwd=folder, encoding="utf-8")


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(output, "_is_windows", lambda: True)
    monkeypatch.setattr(output, "_WAITS", [0.001] * 3)


def refusing(method, times):
    """Return a method of `Path` that is first refused, as Windows refuses a file in use."""
    refusals = iter(range(times))

    def call(*arguments, **options):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        return method(*arguments, **options)

    return call


def lacks_an_encoding(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", None)
    if any(keyword.arg == "encoding" for keyword in call.keywords):
        return False
    if name == "read_text":
        return not call.args
    if name == "write_text":
        return len(call.args) < 2
    if name == "open":
        texts = [each.value for each in call.args if isinstance(each, ast.Constant)]
        modes = [text for text in texts if re.fullmatch("[rwaxbt+]+", str(text))]
        # Pillow and zipfile have an `open` too, which takes a name and no mode.
        opens_a_path = isinstance(call.func, ast.Name) or modes or not call.args
        return bool(opens_a_path) and not any("b" in mode for mode in modes)
    return False


def test_every_text_file_is_opened_with_a_stated_encoding():
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for folder in ("haztools", "apps", "scripts", "tests")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and lacks_an_encoding(node)
    ]
    assert found == []


@pytest.mark.parametrize(("encoding", "shown"), [("cp1252", "km, epsilon "), ("utf-8", "km, ε ")])
def test_a_result_prints_in_any_code_page(laquila, encoding, shown):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with redirect_stdout(stream):
        print(laquila.disaggregate("PGA", 475))
    assert shown in stream.buffer.getvalue().decode(encoding)


def test_a_report_needs_no_default_encoding_and_no_window_system(tmp_path):
    model = (ROOT / "tests/data/format_1.toml").read_text("utf-8")
    (tmp_path / "dam.toml").write_text(model.replace("Left abutment", "سد Forlì"), "utf-8")
    command = ["-m", "haztools", "report", "site_report", "-p", "site", "dam.toml"]
    # This back end of Matplotlib cannot be loaded, so a figure that asked for a window would fail.
    python(*command, folder=tmp_path, MPLBACKEND="module://no_window")
    assert "سد Forlì" in (tmp_path / "site_report.html").read_text("utf-8")


def test_the_command_prints_any_file_name(tmp_path):
    printed = python("-m", "haztools", "notebooks", "درس", folder=tmp_path, PYTHONUTF8="1")
    assert r"Wrote \u062f\u0631\u0633" in printed and (tmp_path / "درس").is_dir()


def test_a_map_is_the_same_from_spawned_workers(tmp_path):
    python("-c", NO_FORK, "map", "italy", *GRID, "-j", "2", folder=tmp_path)
    mapped = pd.read_csv(tmp_path / "map.csv")
    expected = hz.hazard_map("italy", mapped.lon, mapped.lat, ["PGA"], [475])
    np.testing.assert_allclose(mapped.level, expected["level"].to_numpy().ravel(), rtol=1e-9)


def test_windows_gets_no_more_processes_than_it_allows(monkeypatch):
    monkeypatch.setattr(futures, "ProcessPoolExecutor", futures.ThreadPoolExecutor)
    monkeypatch.setattr(executors, "sys", type("System", (), {"platform": "win32"}))
    with executors.open_executor(128) as pool:
        assert pool._max_workers == 61


def test_openquake_is_installed_before_numpy_is_in_use(tmp_path):
    script = (
        "import subprocess, sys; from haztools.cli import main\n"
        "subprocess.run = lambda *_, **__: print('numpy' in sys.modules)\n"
        "main(['install-openquake'])"
    )
    printed = python("-c", script, folder=tmp_path).split()
    assert "False" in printed and "True" not in printed


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, windows, monkeypatch):
    monkeypatch.setattr(Path, "replace", refusing(Path.replace, times=2))
    output.write_atomically(tmp_path / "a.csv", b"new")
    assert (tmp_path / "a.csv").read_bytes() == b"new"


def test_a_file_that_stays_open_is_kept_and_named(tmp_path, windows, monkeypatch):
    path = tmp_path / "a.csv"
    path.write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", refusing(Path.replace, times=99))
    with pytest.raises(hz.InputError, match="open in another program"):
        output.write_atomically(path, b"new")
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"

    monkeypatch.setattr(Path, "open", refusing(Path.open, times=1))
    with pytest.raises(hz.InputError, match="open in another program"):
        output.check_writable(path)


@pytest.mark.parametrize("name", ["12:30.csv", "why?.csv", "aux.csv", "COM1.site.csv"])
def test_a_name_that_windows_forbids_is_refused_before_the_work(tmp_path, windows, name, capsys):
    assert main(["map", "italy", *GRID, "-o", str(tmp_path / name)]) == 2
    assert "Windows allows no file named" in capsys.readouterr().err


def test_a_missing_drive_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "exists", lambda _: False)
    monkeypatch.setattr(Path, "is_dir", lambda _: False)
    with pytest.raises(hz.InputError, match="not a writable folder"):
        output.check_writable(tmp_path / "map.csv")


def test_no_report_or_upload_takes_a_devices_name(tmp_path):
    (tmp_path / "rows.csv").write_text("name,site\nCOM1,nowhere\nLpt2,nowhere\n", "utf-8")
    rows = write_reports("site_report", tmp_path / "rows.csv", tmp_path)
    assert [re.sub("-.*", "-", row.path.name) for row in rows] == ["com1-", "lpt2-"]
    assert open_upload("Con.csv", b"1", Path.read_bytes).name == "_Con.csv"


@pytest.mark.skipif(sys.platform == "win32", reason="makes a symbolic link")
def test_an_error_hides_a_temporary_folder_behind_a_link(tmp_path, monkeypatch):
    (tmp_path / "private").mkdir()
    (tmp_path / "var").symlink_to(tmp_path / "private")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "var"))
    upload = UploadedFile("a.csv", b"")
    with pytest.raises(hz.InputError, match=r"^a\.csv is empty"), upload.on_disk() as path:
        raise hz.InputError(f"{path.resolve()} is empty")


def test_the_command_expands_a_tilde_itself(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    main(["notebooks", "~/course"])
    assert (tmp_path / "home/course/introduction.ipynb").is_file()


def test_a_backslash_that_became_an_escape_is_explained(tmp_path):
    with pytest.raises(hz.InputError, match="forward slashes"):
        hz.site_hazard("C:\temp\new.toml")
    (tmp_path / "a.toml").write_text(r'name = "C:\Users\me"', "utf-8")
    with pytest.raises(hz.InputError, match="forward slashes"):
        hz.site_hazard(tmp_path / "a.toml")


def test_a_model_file_from_windows_finds_its_tables(tmp_path):
    content = {"ground_motion": [{"options": {"fourier_table": r"tables\f.csv"}}]}
    assert _resolve_tables(content, tmp_path) == [tmp_path / "tables" / "f.csv"]


def test_a_listed_record_is_found_however_its_accents_are_stored(tmp_path):
    for name in ("Forlì_1.txt", "Forlì_2.txt"):
        path = tmp_path / unicodedata.normalize("NFD", name)
        np.savetxt(path, 0.1 * np.sin(np.arange(200)))
    listing = "file_1,file_2,dt,units\nFORLÌ_1.txt,records\\Forlì_2.txt,0.01,g\n"
    (tmp_path / "list.csv").write_text(listing, "utf-8")
    assert len(hz.load_records(tmp_path)) == 1


@pytest.mark.parametrize(
    ("variable", "program"),
    [
        ("LOCALAPPDATA", "Google/Chrome/Application/chrome.exe"),
        ("PROGRAMFILES", "Microsoft/Edge/Application/msedge.exe"),
        ("PROGRAMFILES(X86)", "Microsoft/Edge/Application/msedge.exe"),
        ("HOME", "Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge"),
    ],
)
def test_a_browser_is_found_in_its_usual_place(tmp_path, monkeypatch, variable, program):
    installed = tmp_path / program
    monkeypatch.setattr(export.shutil, "which", lambda name: Path(name) == installed and name)
    monkeypatch.delenv("HAZTOOLS_CHROMIUM", raising=False)
    monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    assert Path(export.find_chromium()) == installed


def test_every_file_of_the_project_can_exist_on_windows_and_macos():
    names = git("ls-files", "-z").split("\0")[:-1]
    assert len({name.casefold() for name in names}) == len(names) > 100
    parts = {part for name in names for part in name.split("/")}
    assert not [part for part in parts if re.search(r'[<>:"|?*\\]|[. ]$', part)]
    assert not list(filter(output.is_device_name, parts))


def test_a_checkout_on_windows_has_the_same_bytes(tmp_path):
    names = [".ci/run", "haztools/data/models/italy.toml", "tests/data/unfinished_maps/zones.toml"]
    git("-c", "core.autocrlf=true", "checkout-index", f"--prefix={tmp_path.as_posix()}/", *names)
    assert not [name for name in names if b"\r" in (tmp_path / name).read_bytes()]
