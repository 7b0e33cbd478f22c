"""The manual's links lead somewhere, and its commands exist. Those that need no board are run."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from macc.cli.main import build_app

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "hardware/README.md"]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def commands(page):
    blocks = re.findall(r"^ *```sh\n(.*?)```", page.read_text("utf-8"), re.M | re.S)
    lines = (shlex.split(line, comments=True) for line in "".join(blocks).splitlines())
    return [words for words in lines if words]


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


@each_page
def test_commands_and_their_flags_exist(page):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M)
    for program, *words in commands(page):
        if program == "make":
            assert words[0] in targets
        elif program == "macc":
            command = typer.main.get_command(build_app())
            while hasattr(command, "commands"):
                command = command.commands[words.pop(0)]
            flags = {flag for each in command.params for flag in each.opts + each.secondary_opts}
            assert {word for word in words if word.startswith("-")} <= flags


@pytest.mark.parametrize("name", ["README.md", "docs/show.md", "docs/safety.md"])
def test_the_commands_that_need_no_board_run(name, tmp_path):
    offline = ("init", "check", "sim", "safety")
    chosen = [
        words for words in commands(ROOT / name) if words[0] == "macc" and words[1] in offline
    ]
    assert chosen
    for words in chosen:
        done = subprocess.run(
            [sys.executable, "-m", *words],
            cwd=tmp_path,
            input="\n" * 20,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, done.stdout + done.stderr
