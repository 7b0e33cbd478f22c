"""The board's files: `main.py`, and the firmware and the layout as bytecode."""

import functools
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from macc import optional, sources
from macc.deploy.interpreter import MPY, mpy_in_words
from macc.deploy.link import Linked, link
from macc.deploy.parts import unused_modules
from macc.errors import InputError
from macc.layout.check.report import require_safe
from macc.layout.compile.description import layout_text
from macc.layout.compile.tables import layout_module
from macc.layout.file.model import Layout
from macc.layout.read import read_layout
from maccfw.tables.layout import DESCRIPTION

MAIN = "main.py"
LAYOUT = "layout_data.mpy"
PACKAGE = "maccfw"
FIRMWARE = f"{PACKAGE}/__init__.mpy"

_PICO = "-march=armv6m"
_NO_LINE_NUMBERS = "-O3"  # they take heap. It drops `assert` as well.
# The rig's faults wrap or call these methods, and it must test the very code that a board runs.
REACHED = frozenset({"before", "place", "publish", "span_mm", "wish"})


def read_safe_layout(path: Path) -> Layout:
    layout = read_layout(path)
    require_safe(layout, str(path))
    return layout


def board_files(layout: Layout, native: bool = True) -> dict[str, bytes]:
    """By their paths on the board. The same firmware and layout always give the same bytes.

    Unless `native`, the hot loops are bytecode too, for an interpreter that is not on a Pico.
    """
    program = linked(native, unused_modules(layout))
    return {
        LAYOUT: bytecode("layout_data.py", layout_module(layout, program.attributes).encode()),
        DESCRIPTION: layout_text(layout),
        FIRMWARE: _firmware(program.package, native),
        MAIN: program.main.encode(),
    }


def firmware_sources() -> dict[str, bytes]:
    paths = sorted(sources.PACKAGE.rglob("*.py"))
    return {p.relative_to(sources.PACKAGE.parent).as_posix(): p.read_bytes() for p in paths}


def linked(native: bool, left_out: frozenset[str] = frozenset()) -> Linked:
    return _linked(native, left_out)  # so that the cache sees the default


@functools.cache
def _linked(native: bool, left_out: frozenset[str]) -> Linked:
    main = sources.main_py().read_text("utf-8")
    return link(PACKAGE, firmware_sources(), main, native, left_out, REACHED)


@functools.cache
def _firmware(package: str, native: bool) -> bytes:
    compiled = bytecode(f"{PACKAGE}.py", package.encode())
    mpy = int.from_bytes(compiled[1:3], "little")
    if native and mpy != MPY:
        why = f"it makes {mpy_in_words(mpy)}; a Pico needs {mpy_in_words(MPY)}"
        raise InputError("mpy-cross", why, "Reinstall macc, which brings the right version.")
    return compiled


def bytecode(name: str, source: bytes) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, "in.py"), Path(folder, "out.mpy")
        given.write_bytes(source)
        words = (_NO_LINE_NUMBERS, _PICO, "-s", Path(name).stem, "-o", made, given)
        compiler = _start_compiler(*words)
        complaint = " ".join(compiler.communicate()[1].replace(str(given), name).split())
        if compiler.returncode:
            raise InputError(name, f"does not compile: {complaint}", "Mend it, or reinstall macc.")
        return made.read_bytes()


def _start_compiler(*words: str | Path) -> "subprocess.Popen[str]":
    try:
        compiler: subprocess.Popen[str] = optional.require("mpy_cross").run(
            *words, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
        )
    except (OSError, SystemExit) as error:  # it exits if its program is not there
        raise optional.unusable("mpy_cross", error) from error
    return compiler


def write_folder(files: Mapping[str, bytes], folder: Path) -> None:
    """Replaces an earlier build, and nothing else."""
    try:
        if not (folder / LAYOUT).exists() and any((folder / n).exists() for n in (MAIN, PACKAGE)):
            why = f"holds a {MAIN} or {PACKAGE} that is not from an earlier build"
            raise InputError(str(folder), why, "Give -o a new folder.")
        for stale in (folder / PACKAGE).rglob("*.mpy"):
            stale.unlink()
        for name, data in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
    except OSError as error:
        why = f"cannot be written: {error.strerror}"
        raise InputError(str(folder), why, "Give -o a folder that you may write to.") from error
