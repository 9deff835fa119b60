"""Which files a confined process can reach."""

import os
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

import pytest

from strategies.sandbox import sandbox_environment
from tests.support import ROOT


@pytest.fixture
def other(tmp_path):
    """A classmate's file."""
    (tmp_path / "plan.py").write_text("RATE = 36")
    return tmp_path / "plan.py"


@pytest.mark.parametrize(
    "code",
    [
        "open(other).read()",
        "os.listdir(Path(other).parent)",
        "open(other, 'a')",
        "open(other + '.new', 'w')",
        "os.mkdir(other + '.folder')",
        "os.truncate(other, 0)",
        "os.remove(other)",
        "os.rename(other, 'mine')",
        "os.link(other, 'mine')",
        "os.symlink(other, 'mine'); open('mine')",
        "open('/proc/self/root' + other)",
        "open(f'/proc/self/fd/{os.open(other, os.O_PATH)}')",
    ],
)
def test_anothers_file_is_out_of_reach(refusal, other, code):
    refused = refusal(code, other=other)
    assert refused.error in ("EACCES", "EXDEV")
    assert "only its own files" in refused.explanation


def test_a_program_that_it_starts_is_confined_too(refusal, other):
    code = "subprocess.run(['cat', other], check=True, capture_output=True)"
    assert refusal(code, other=other).error == "CalledProcessError"


def test_the_folders_on_pythons_path_are_closed(refusal, other):
    before = "os.chdir(folder); sys.path.insert(0, folder)"
    assert refusal("import plan", before=before, folder=other.parent).error == "ModuleNotFoundError"


def test_of_a_checkout_only_the_packages_are_open(attempt, refusal):
    assert refusal("open(path)", path=ROOT / "pyproject.toml").error == "EACCES"
    assert refusal("os.listdir(path)", path=ROOT).error == "EACCES"
    assert attempt("open(path)", path=ROOT / "tournaments" / "__init__.py").error is None


def test_a_virtual_environment_does_not_open_the_folder_that_it_was_made_in(gaps, other, tmp_path):
    venv.create(tmp_path, symlinks=True)
    (tmp_path / "scratch").mkdir()
    script = (
        "import os, pathlib, strategies.sandbox; os.chdir(os.sys.prefix); open('plan.py');"
        "strategies.sandbox.confine(pathlib.Path('scratch')); import csv; print('confined');"
        "open('plan.py')"
    )
    path = {"PYTHONPATH": f"{ROOT}:{sysconfig.get_path('platlib')}"}
    command = [tmp_path / "bin" / "python", "-c", script]
    ran = subprocess.run(command, env=sandbox_environment() | path, capture_output=True, text=True)
    assert ran.stdout == "confined\n"
    assert ran.stderr.endswith("Permission denied: 'plan.py'\n")


@pytest.mark.parametrize("code", ["open(other, 'a')", "os.open(other, os.O_RDONLY | os.O_TRUNC)"])
def test_what_is_also_readable_cannot_be_changed(attempt, refusal, other, code):
    given = {"other": other, "also_readable": [other.parent]}
    assert attempt("result = open(other).read()", **given).result == "RATE = 36"
    assert refusal(code, **given).error == "EACCES"


@pytest.mark.parametrize(
    "code",
    [
        "os.chmod(other, 0o777)",
        "os.fchmod(os.open(other, os.O_RDONLY), 0o777)",
        "os.chmod(other, 0o777, dir_fd=os.open('.', os.O_RDONLY))",
        "os.utime(other, (0, 0))",
        "os.chown(other, -1, os.getgid())",  # this clears the set-user-id bit
    ],
)
def test_a_files_mode_owner_and_times_stay(attempt, other, code):
    def details():
        return other.stat().st_mode, other.stat().st_mtime_ns

    other.chmod(0o4700)
    before = details()
    assert attempt(code, other=other, also_readable=[other]).error is None
    assert details() == before
    attempt(code, other=other, confined=False)
    assert details() != before


@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("os.setxattr(other, 'user.grade', b'A')", "ENOTSUP"),
        ("os.listxattr(other)", "ENOTSUP"),
        ("fcntl.fcntl(open(other), fcntl.F_SETLEASE, fcntl.F_WRLCK)", "EPERM"),
        ("checked(libc.inotify_add_watch(libc.inotify_init(), other.encode(), 1))", "EPERM"),
    ],
)
def test_a_readable_file_cannot_be_marked_held_or_watched(refusal, other, code, error):
    assert refusal(code, optional=True, other=other, also_readable=[other]).error == error


@pytest.mark.parametrize("before", ["", "forbid_namespaces()"])
def test_the_machines_shared_memory_is_closed(refusal, before):
    with tempfile.NamedTemporaryFile(dir="/dev/shm") as file:
        assert refusal("open(path)", path=file.name, before=before).error in ("ENOENT", "EACCES")


def test_what_it_puts_in_shared_memory_stays_its_own(attempt, gaps):
    if "pool" in gaps:
        pytest.skip(gaps)
    path = Path(f"/dev/shm/hotelling-test-{os.getpid()}")
    assert attempt("open(path, 'w')", path=path).error is None
    assert not path.exists()
    assert attempt("open(path)", path=path).error == "ENOENT"


def test_a_missing_file_is_explained_only_outside_its_folder(attempt):
    assert "only its own files" in attempt("open('../student_a/plan.py')").explanation
    assert attempt("open('data.csv')").explanation == ""
    assert attempt("1 / 0").explanation == ""


def test_the_teachers_variables_are_left_out(monkeypatch):
    for name in ("CANVAS_TOKEN", "HOME", "PATH", "PYTHONPATH", "USER"):
        monkeypatch.setenv(name, "secret")
    monkeypatch.setenv("LANG", "de_DE.UTF-8")
    variables = sandbox_environment()
    assert "secret" not in str(variables)
    assert variables["LANG"] == "de_DE.UTF-8"
    assert variables["PATH"].startswith(str(Path(sys.executable).parent))
