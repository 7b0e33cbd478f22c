import pytest
from typer.testing import CliRunner

from macc.cli.main import build_app
from macc.layout.read import read_layout
from macc.safety.case import read_case
from macc.safety.log import HazardLog


@pytest.fixture(scope="session")
def safety():
    """Runs `macc safety`. Bad input comes out as the InputError that `main` would print."""
    app, runner = build_app(), CliRunner()
    return lambda *words: runner.invoke(app, ["safety", *map(str, words)], catch_exceptions=False)


@pytest.fixture(scope="session")
def analysis():
    return read_case()


@pytest.fixture(scope="session")
def log(analysis):
    return HazardLog(analysis, read_layout("diorama"))
