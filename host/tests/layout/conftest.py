"""Layouts to bend, and the command line as a user meets it."""

import copy
import io
import json
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import pytest
import tomlkit

from macc.cli.main import main
from macc.layout.read import EXAMPLES, parse_layout

NETWORKS = Path(__file__).parents[1] / "data/networks"


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def macc(monkeypatch, capsys, tmp_path):
    """Runs a command in an empty folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*words, stdin=""):
        monkeypatch.setattr(sys, "argv", ["macc", *map(str, words)])
        monkeypatch.setattr(sys, "stdin", io.StringIO(stdin))
        with pytest.raises(SystemExit) as ended:
            main()
        return Ran(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def example():
    """The text of a packaged example, or of one of the networks that are kept for tests."""
    paths = {path.stem: path for path in (*NETWORKS.glob("*.toml"), *EXAMPLES.glob("*.toml"))}
    return lambda name: paths[name].read_text("utf-8")


@pytest.fixture(scope="session")
def bent(example):
    """An example with some keys changed, each given by its dotted path. None removes one."""

    def bend(name, changes):
        data = tomllib.loads(example(name))
        for path, value in changes.items():
            *tables, key = path.split(".")
            table = data
            for part in tables:
                table = table.setdefault(part, {})
            if value is None:
                del table[key]
            else:
                table[key] = copy.deepcopy(value)
        return parse_layout(tomlkit.dumps(data))

    return bend
