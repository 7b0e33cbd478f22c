"""The dead-man circuit in ngspice."""

import math
import random

import pytest

from ..relay_bench import CROSSTALK, FAILURES, FASTEST, PARTS, SLOWEST, fail, run, steady
from ..spice import RANGES

pytestmark = pytest.mark.usefixtures("ngspice")

HOLD_MS = 80  # for the emergency stop to reach a loco with a stay-alive
DROP_MS = 150
CLOSE_MS = 300
EXTREMES = [pytest.param(FASTEST, id="fastest"), pytest.param(SLOWEST, id="slowest")]


def assert_in_time(contact):
    assert contact.closed_by_ms <= CLOSE_MS
    assert HOLD_MS <= contact.held_for_ms < contact.open_by_ms <= DROP_MS


@pytest.mark.verifies("P3")
@pytest.mark.parametrize("corner", EXTREMES)
@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.verifies("R6")
def test_the_relay_drops_in_time(failure, corner):
    assert_in_time(fail(failure, corner))


@pytest.mark.parametrize("draws", [4, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize("failure", FAILURES)
def test_no_mix_of_tolerances_lies_beyond_the_two_extremes(failure, draws):
    chance = random.Random(failure)
    least, most = fail(failure, FASTEST).held_for_ms, fail(failure, SLOWEST).open_by_ms
    for _ in range(draws):
        contact = fail(failure, {name: chance.choice((-1, 1)) for name in (*PARTS, *RANGES)})
        assert_in_time(contact)
        assert least - 1 < contact.held_for_ms < contact.open_by_ms < most + 1


def test_the_track_bus_cannot_hold_the_relay_through_a_loose_wire():
    assert_in_time(run(steady("floating from high", cycles=2), SLOWEST, True, CROSSTALK))


@pytest.mark.parametrize("corner", EXTREMES)
@pytest.mark.parametrize(
    "cycles_ms",
    [[10, 10, 50, 10, 10, 50], [50] * 4, [1] * 40, [10] * 100],
    ids=["two late cycles", "every cycle late", "hurried cycles", "a second"],
)
def test_uneven_cycles_neither_open_the_relay_nor_delay_it(cycles_ms, corner):
    contact = run(cycles_ms, corner)
    assert 0 < contact.held_for_ms < contact.open_by_ms <= DROP_MS


@pytest.mark.parametrize("corner", EXTREMES)
def test_power_comes_up_with_the_relay_open(corner):
    assert run(None, corner).open_by_ms == -math.inf


def broken(reference, how):
    part = PARTS[reference]
    if how == "open":
        return {"parts": [other for other in PARTS.values() if other is not part]}
    return {"extra": f"Rfault {part.nodes[0]} {part.nodes[-1]} 1"}


def test_the_single_faults_that_hide_are_those_in_the_manual():
    """A fault hides if the relay is open at rest, closes on pulses, and then opens late."""
    hidden = set()
    for reference in PARTS.keys() - {"K1", "U1"}:
        for how in ("open", "short"):
            contact = run(steady("stuck high", cycles=4), {}, **broken(reference, how))
            late = contact.closed_by_ms < CLOSE_MS and contact.open_by_ms > DROP_MS
            if late and run(None, {}, **broken(reference, how)).open_by_ms < math.inf:
                hidden.add(f"{reference} {how}")
    assert hidden == {"R3 open", "R5 open", "R6 short", "R7 open", "R8 short"}
