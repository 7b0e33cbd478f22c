"""Cycle time and free heap on the emulated RP2040, with a laptop that asks for all telemetry.

A cycle is all that lies between two sleeps, from the first after boot: the start check counts.
The emulator counts instructions, I2C's time on the wire, and the misses of a modelled flash cache.
"""

import argparse
import contextlib
import os
import sys
from pathlib import Path

from bench.layouts import big_network
from bench.report import heading, row, target
from bench.speed import ring
from macc.deploy.build import MAIN, board_files
from macc.deploy.image import whole_flash
from macc.deploy.interpreter import Interpreter, read_interpreter
from macc.errors import InputError
from macc.layout.file.model import Layout
from macc.layout.read import parse_layout, read_layout
from macc.rig.bench import Bench, Finished, Options
from macc.rig.result import Result
from macc.rig.runtimes import rp2040
from macc.rig.scenario.file import plain_running

LARGE = "large"  # no example, but a ring of this size. It has no target for the heap.
LARGE_TRAINS, LARGE_DETECTORS = 12, 100
NETWORK = "network"  # of 8 trains, 16 turnouts and 64 detectors; nor has this
LONGEST_MS = {
    "starter": 5,
    "diorama": 5,
    "crowded": 5,
    "club": 8,
    "show": 5,
    "shuttle": 5,
    "blocks": 5,
    "passing": 5,
    LARGE: 10,
    NETWORK: 8,
}
STATES_A_SECOND = {"diorama": 10, "club": 10}
SHIPPED_MHZ, STOCK_MHZ = 200, 125
SPEED_UP = b"pico.speed_up()"


def _layout(name: str) -> Layout:
    if name == NETWORK:
        return parse_layout(big_network())
    return ring(LARGE_TRAINS, LARGE_DETECTORS) if name == LARGE else read_layout(name)


def run(name: str, interpreter: Interpreter, duration_s: float, mhz: int) -> Result:
    layout = _layout(name)
    files = board_files(layout)
    if mhz == STOCK_MHZ:
        assert SPEED_UP in files[MAIN]
        files[MAIN] = files[MAIN].replace(SPEED_UP, b"pass")
    bench = Bench(layout, plain_running(duration_s), 0, Options(record=False, want_state=True))
    with contextlib.suppress(Finished):
        rp2040.emulate(bench, whole_flash(interpreter, files))
    result = bench.result()
    if result.end_state != "running" or len(result.states) < 2:  # such cycles are too cheap
        sys.exit(f"{name} did not run with telemetry: {result.end_state}, {result.first_cause}")
    return result


def states_a_second(result: Result) -> float:
    """To a tenth, because the first and the last may each come a few cycles late."""
    states = result.states
    return round((len(states) - 1) / (states[-1].at_s - states[0].at_s), 1)


def report(results: dict[str, Result]) -> None:
    print("\nTargets:")
    for name, result in results.items():
        longest_ms, heap = result.extra["cycle_us"]["max"] / 1000, result.extra["heap"]
        words = f"`{name}`: no cycle over {LONGEST_MS[name]} ms"
        target(words, f"{longest_ms:.2f} ms", longest_ms <= LONGEST_MS[name])
        if name not in (LARGE, NETWORK):
            free = heap["free"] / heap["size"]
            target(f"`{name}`: half the heap free", f"{free:.1%}", free >= 0.5)
        if least := STATES_A_SECOND.get(name):
            rate = states_a_second(result)
            target(f"`{name}`: state {least} times a second", f"{rate:.1f}", rate >= least)
    heaps = [result.extra["heap"] for result in results.values()]
    collections, taken = (sum(heap[key] for heap in heaps) for key in ("collections", "allocated"))
    found = f"{collections} collections, {taken} bytes allocated"
    target("no garbage collection while running", found, collections == taken == 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", help=f"any of {', '.join(LONGEST_MS)}; or else all")
    parser.add_argument("--micropython", default=os.environ.get("MICROPYTHON_UF2"), metavar="F.uf2")
    parser.add_argument("--seconds", type=int, default=45, help="each takes several of CPU time")
    parser.add_argument("--mhz", type=int, choices=(SHIPPED_MHZ, STOCK_MHZ), default=SHIPPED_MHZ)
    given = parser.parse_args()
    if unknown := [name for name in given.layouts if name not in LONGEST_MS]:
        parser.error(f"{unknown[0]!r} is not one of {', '.join(LONGEST_MS)}")
    if given.seconds < 3:
        parser.error("the trains need 3 seconds to start")
    if not given.micropython:
        sys.exit("It needs MicroPython's image for the Pico: set MICROPYTHON_UF2.")
    try:
        interpreter = read_interpreter(Path(given.micropython))
    except InputError as error:
        parser.error(str(error))

    print(f"MicroPython {interpreter.version} at {given.mhz} MHz, {given.seconds} s of each.")
    cycle = ("Median, ms", "Longest, ms", "Median flash misses")
    heading("Layout", "Trains", *cycle, "Collections", "Free heap, bytes", "States a second")
    results = {}
    for name in given.layouts or LONGEST_MS:
        results[name] = result = run(name, interpreter, given.seconds, given.mhz)
        cycle_us, heap = result.extra["cycle_us"], result.extra["heap"]
        row(
            name,
            len(result.truth.trains),
            *(f"{cycle_us[key] / 1000:.2f}" for key in ("median", "max")),
            f"{cycle_us['flash_misses']:,}",
            heap["collections"],
            f"{heap['free']:,} of {heap['size']:,}",
            f"{states_a_second(result):.1f}",
        )
    report(results)


if __name__ == "__main__":
    main()
