"""The two reaction times. They are in virtual time, so no machine is too slow for them."""

import runpy
from pathlib import Path

import pytest

from macc.layout.read import read_layout

BENCH = runpy.run_path(str(Path(__file__).parent.parent / "bench" / "reaction.py"))


@pytest.mark.verifies("P3", "P5")
@pytest.mark.parametrize("dead", ["", "a", "b"])
@pytest.mark.parametrize("layout", ["starter", "diorama"])
def test_an_overrun_gets_its_emergency_stop_within_30_ms(layout, dead):
    assert 0 < BENCH["overrun_ms"](read_layout(layout), 1, dead) <= 30


@pytest.mark.verifies("P3", "F9")
@pytest.mark.parametrize("seed", range(3))
def test_a_hang_kills_the_rails_within_200_ms(seed):
    assert 0 < BENCH["hang_ms"](read_layout("starter"), seed) <= 200
