"""The dead-man circuit on a simulated bench: pulses, then a pin that fails.

`python -m hardware.relay_bench` prints the extremes.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .netlist import Part, read_parts
from .spice import Corner, cards, setting, transient

PARTS = read_parts("deadman")
FAILURES = ("stuck high", "stuck low", "floating from high", "floating from low")

# The G5LE's data sheet: it must close at 75% of its 5 V within 10 ms, and must open at
# 10% within 5 ms. It may do either anywhere between, at once.
_MUST_CLOSE_V, _CLOSING_MS = 3.75, 10
_MUST_OPEN_V, _OPENING_MS = 0.5, 5
_FIRST_EDGE_MS = 30
_WATCH_MS = 300

_LONGER = {"R5": 1, "C4": 1, "R6": -1, "R7": 1, "R8": -1, "R2": -1, "C2": 1, "C3": 1}
_LONGER |= {"bias_a": -1, "offset_v": -1, "logic_v": 1, "coil_h": 1, "celsius": -1}
_LONGER |= {"supply_v": 1, "coil_ohm": -1}
SLOWEST: Corner = _LONGER
FASTEST: Corner = {name: -end for name, end in _LONGER.items()}

# A loose wire lies beside the mains and beside the track bus.
HUM = "Vmains mains 0 SIN(0 325 50)\nCmains mains pulses 100p"
CROSSTALK = "Vbus bus 0 PULSE(0 22 0 2u 2u 56u 116u)\nCbus bus pulses 200p"


@dataclass(frozen=True)
class Contact:
    """What any relay that meets the data sheet does, in ms. Infinite means never."""

    closed_by_ms: float  # after the first edge
    held_for_ms: float  # without a break, after the last edge
    open_by_ms: float  # and for good, after the last edge. Minus infinity: it never stirred.


def steady(failure: str, cycle_ms: float = 10, cycles: int = 10) -> list[float]:
    """The times between edges, such that the last edge leaves the pin where it fails."""
    return [cycle_ms] * (cycles + failure.endswith("low"))


def _pin(edges_ms: Sequence[float], floats: bool) -> str:
    points = [f"{at}m {n % 2} {at + 0.001}m {1 - n % 2}" for n, at in enumerate(edges_ms)]
    let_go_ms = edges_ms[-1] + 5 if floats else 1e6
    return f"""
Vlevel level 0 PWL(0 0 {" ".join(points)})
Vdriven driven 0 PWL(0 1 {let_go_ms}m 1 {let_go_ms + 0.001}m 0)
Bpin 0 pulses I = v(driven) * (v(level) * {{logic_v}} - v(pulses)) / 50
Vsupply supply 0 PWL(0 0 5m {{supply_v}})
"""


def run(
    cycles_ms: Sequence[float] | None,
    corner: Corner,
    floats: bool = False,
    extra: str = "",
    parts: Iterable[Part] = PARTS.values(),
) -> Contact:
    """Power up, and toggle the pin once and then after each cycle. With None it stays low."""
    count = 0 if cycles_ms is None else len(cycles_ms) + 1
    edges_ms = [_FIRST_EDGE_MS + sum((cycles_ms or [])[:n]) for n in range(count)]
    last_ms = max(edges_ms, default=_FIRST_EDGE_MS)
    circuit = "\n".join((cards(parts, corner), _pin(edges_ms, floats), extra))
    ms, amps = transient(circuit, corner, "i(v.xk1.vcoil)", last_ms + _WATCH_MS, 0.2)
    volts = amps * setting("coil_ohm", corner)  # that would give this pull at room temperature
    firm, stirred = ms[volts >= _MUST_CLOSE_V], ms[volts > _MUST_OPEN_V]
    closed_ms = min(firm, default=math.inf)
    slack_ms = min(ms[(ms > closed_ms) & (volts < _MUST_CLOSE_V)], default=math.inf)
    open_ms = math.inf if volts[-1] > _MUST_OPEN_V else max(stirred, default=-math.inf)
    return Contact(
        closed_ms + _CLOSING_MS - _FIRST_EDGE_MS,
        slack_ms - last_ms if len(firm) else 0,
        open_ms + _OPENING_MS - last_ms,
    )


def fail(failure: str, corner: Corner) -> Contact:
    return run(steady(failure), corner, floats=failure.startswith("floating"), extra=HUM)


if __name__ == "__main__":
    for failure in FAILURES:
        fast, slow = fail(failure, FASTEST), fail(failure, SLOWEST)
        print(
            f"{failure}: opens {fast.held_for_ms:.0f} to {slow.open_by_ms:.0f} ms after the last"
            f" edge; closes within {max(fast.closed_by_ms, slow.closed_by_ms):.0f} ms of the first"
        )
