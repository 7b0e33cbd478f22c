"""How fast the simulation runs on CPython, in CPU time, with the firmware and without."""

import time

from macc.layout.model import Layout
from macc.layout.read import example_names, read_layout
from macc.rig.bench import Options
from macc.rig.run import simulate
from macc.rig.scenario import plain_running
from macc.world.world import World

DURATION_S = 200
CYCLE_US = 10_000
CYCLES = DURATION_S * 1_000_000 // CYCLE_US


def world_alone_s(layout: Layout, commands: list[tuple[int, bytes]]) -> float:
    """The railway, cycle by cycle, under the orders that the firmware gave."""
    world, due = World(layout, 0), dict(commands)
    began_s = time.process_time()
    for cycle in range(CYCLES):
        world.advance(cycle * CYCLE_US)
        world.uart_read()
        world.gpio_levels()
        world.drive_pin(layout.board.deadman, cycle & 1)
        if data := due.get(world.now_us):
            world.uart_write(data)
    return time.process_time() - began_s


def main() -> None:
    print("| Layout | Trains | Detectors | Times real time | µs a cycle | Of that, the world |")
    print("|---|---:|---:|---:|---:|---:|")
    for name in example_names():
        layout, scenario = read_layout(name), plain_running(DURATION_S)
        world_s = world_alone_s(layout, simulate(layout, scenario).truth.station_commands)
        began_s = time.process_time()
        simulate(layout, scenario, options=Options(record=False))
        spent_s = time.process_time() - began_s
        print(
            f"| {name} | {len(layout.trains)} | {len(layout.detectors)} "
            f"| {DURATION_S / spent_s:.0f} | {spent_s / CYCLES * 1e6:.0f} "
            f"| {world_s / CYCLES * 1e6:.1f} |"
        )


if __name__ == "__main__":
    main()
