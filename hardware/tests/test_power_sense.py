"""The power sense in ngspice."""

import pytest

from ..netlist import read_parts
from ..spice import cards, transient

pytestmark = pytest.mark.usefixtures("ngspice")

LOW_V, HIGH_V = 0.8, 2.0  # what the RP2040 is sure to read as such
FOLLOW_MS = 10
ON_MS, OFF_MS, END_MS = 15, 35, 50
CUT_OUT = "PULSE(1 0 3m 2u 2u 488u 6m)"  # RailCom's longest, after every packet

DIM = {"track_v": -1, "transfer": -1, "R11": 1, "R12": -1, "C6": 1, "pull_up_ohm": -1}
BRIGHT = {name: -end for name, end in DIM.items()}


def sense(corner, half_bit_us):
    """The station sends all the time. An open contact still has some capacitance."""
    circuit = f"""
{cards(read_parts("power-sense").values(), corner)}
Vlogic logic 0 3.3
Rinside logic sense {{pull_up_ohm}}
Vbits bits 0 PULSE(-1 1 0 2u 2u {half_bit_us - 2}u {2 * half_bit_us}u)
Vcut cut 0 {CUT_OUT}
Bstation station rail_b V = {{track_v}} * v(bits) * v(cut)
Vreturn rail_b 0 0
Vclosed closed 0 PWL(0 0 {ON_MS}m 0 {ON_MS + 0.01}m 1 {OFF_MS}m 1 {OFF_MS + 0.01}m 0)
Bcontact station rail_a I = v(closed) * v(station, rail_a)
Ccontact station rail_a 100p
"""
    return transient(circuit, corner, "v(sense)", END_MS, 0.02)


@pytest.mark.parametrize(
    ("corner", "half_bit_us"),
    [(DIM | {"C7": -1}, 58), (DIM | {"C7": 1}, 116), (BRIGHT | {"C7": 1}, 58)],
    ids=["most ripple", "slowest to fall", "slowest to rise"],
)
def test_it_follows_the_rails_without_flicker(corner, half_bit_us):
    ms, volts = sense(corner, half_bit_us)
    assert volts[(ms > FOLLOW_MS) & (ms < ON_MS)].min() > HIGH_V
    assert volts[(ms > ON_MS + FOLLOW_MS) & (ms < OFF_MS)].max() < LOW_V
    assert volts[ms > OFF_MS + FOLLOW_MS].min() > HIGH_V
