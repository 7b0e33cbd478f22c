"""The scenario list. A test that takes `case` runs once for each file under `scenarios/`.

A file's folder names the example layout that it runs on. A first line such as
`# verifies: F2 P1` makes its tests evidence for those requirements.
"""

import re
from pathlib import Path
from typing import NamedTuple

import pytest

from macc.layout.model import Layout
from macc.layout.read import EXAMPLES, read_layout
from macc.rig.scenario import Scenario, read_scenario


class Case(NamedTuple):
    name: str  # as in "diorama/desk-lamp"
    layout: Layout
    scenario: Scenario
    verifies: list[str]


def _read_case(path):
    layout = read_layout(EXAMPLES / f"{path.parent.name}.toml")
    line = re.match(r"# verifies: (.*)", path.read_text())
    name = f"{path.parent.name}/{path.stem}"
    return Case(name, layout, read_scenario(path, layout), line[1].split() if line else [])


CASES = [_read_case(path) for path in sorted(Path(__file__).parent.glob("scenarios/*/*.toml"))]


@pytest.fixture(scope="session")
def cases():
    return {case.name: case for case in CASES}


def pytest_generate_tests(metafunc):
    """A test module with `LAYOUTS = ["starter"]` gets only the scenarios of those layouts."""
    if "case" in metafunc.fixturenames:
        layouts = getattr(metafunc.module, "LAYOUTS", None)
        chosen = [each for each in CASES if not layouts or each.name.split("/")[0] in layouts]
        metafunc.parametrize("case", [_parameter(each) for each in chosen])


def _parameter(case):
    marks = [pytest.mark.verifies(*case.verifies)] if case.verifies else []
    return pytest.param(case, id=case.name, marks=marks)
