"""macc installs and works without what some computers lack: a wheel, or UTF-8 as their locale."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from macc.deploy.build import bytecode
from macc.deploy.image import whole_flash
from macc.deploy.interpreter import Interpreter
from macc.errors import InputError
from macc.layout.read import EXAMPLES

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))[
    "project"
]
NEEDS = [Requirement(each) for each in PROJECT["dependencies"]]
WITHOUT_WHEELS = """
import sys
sys.modules.update(relibmss=None, mpy_cross=None, littlefs=None)
from macc.cli.main import main
main()
"""


@pytest.mark.parametrize(
    ("system", "machine", "python", "left_out"),
    [
        ("win32", "AMD64", "3.11", set()),
        ("win32", "AMD64", "3.15", {"littlefs-python"}),
        ("win32", "ARM64", "3.13", {"mpy-cross", "relibmss"}),
        ("darwin", "arm64", "3.13", set()),
        ("darwin", "x86_64", "3.13", {"relibmss"}),
        ("linux", "x86_64", "3.11", set()),
        ("linux", "aarch64", "3.11", set()),
        ("linux", "armv7l", "3.11", {"littlefs-python", "relibmss"}),
        ("freebsd14", "amd64", "3.11", {"littlefs-python", "mpy-cross", "relibmss"}),
    ],
)
def test_a_package_is_left_out_where_it_has_no_wheel(system, machine, python, left_out):
    computer = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    assert {n.name for n in NEEDS if n.marker and not n.marker.evaluate(computer)} == left_out


def test_an_extra_asks_for_each_such_package_within_the_same_bounds():
    extras = {
        Requirement(each) for group in PROJECT["optional-dependencies"].values() for each in group
    }
    assert {Requirement(f"{n.name}{n.specifier}") for n in NEEDS if n.marker} <= extras


@pytest.mark.parametrize(
    ("line", "missed"),
    [
        ("--help", None),
        ("check starter", None),
        ("sim starter --duration 2", None),
        ("build starter -o board", "mpy-cross"),
        ("flash starter --port loop://", "mpy-cross"),
        ("safety report starter", "relibmss"),
    ],
)
def test_only_the_command_that_needs_a_missing_package_complains(tmp_path, line, missed):
    command = [sys.executable, "-c", WITHOUT_WHEELS, *line.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == (2 if missed else 0), done.stderr
    assert not missed or done.stderr.startswith(f"macc: {missed}: ")
    assert list(tmp_path.iterdir()) == []


def test_no_module_needs_such_a_package_to_be_imported():
    program = WITHOUT_WHEELS.replace("main()", "") + (
        "import importlib, pkgutil, macc\n"
        "for each in pkgutil.walk_packages(macc.__path__, 'macc.'):\n"
        "    if not each.name.endswith(('__main__', '.guest')):\n"
        "        importlib.import_module(each.name)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_an_image_without_littlefs_points_to_flash(monkeypatch):
    monkeypatch.setitem(sys.modules, "littlefs", None)
    with pytest.raises(InputError, match=r"(?s)littlefs-python.*macc flash"):
        whole_flash(Interpreter(b"", "v1.28.0", 4096, 4096 * 8), {})


def test_a_compiler_that_does_not_start_is_explained(monkeypatch, tmp_path):
    monkeypatch.setattr("mpy_cross.mpy_cross", str(tmp_path / "none"))
    with pytest.raises(InputError, match="does not run on this computer"):
        bytecode("a.py", b"")


@pytest.mark.parametrize(
    "line",
    [
        "sim mine.toml --duration 2 --trace out.csv",
        "sim mine.toml --duration 2 --plot out.svg",
        "safety report mine.toml -o out.html",
    ],
)
def test_files_are_written_in_utf_8_whatever_the_locale(tmp_path, line):
    text = (EXAMPLES / "starter.toml").read_text("utf-8").replace("trains.A", 'trains."Łoś Ж"')
    (tmp_path / "mine.toml").write_text(text, "utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-m", "macc", *line.split()],
        cwd=tmp_path,
        env=os.environ | ascii_only | {"PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr
    ours = [each for each in done.stderr.splitlines() if "macc" in each.rpartition("-packages")[2]]
    assert not [each for each in ours if "EncodingW" in each]
    assert "Łoś Ж" in (tmp_path / line.split()[-1]).read_text("utf-8")
