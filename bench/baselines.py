"""Block signalling, to measure MACC against. It is no part of the product.

Each baseline is a runtime, so it meets the world where the firmware does: at pins, I2C and UART.
A train runs at its cruise speed and stops, by its momentum, short of the first block that it may
not enter. A block is freed as soon as the detector at its end reads clear, which is sooner than
MACC dares. Detectors go by index, and the indices keep counting, lap after lap.
"""

import math
from dataclasses import dataclass
from itertools import count

from macc.errors import InputError
from macc.layout import sums
from macc.layout.check import blocks, runners, sight
from macc.layout.file.model import TOP_STEP, Layout, Pin
from macc.rig.bench import Bench
from macc.rig.scenario.catalogue import FAULTS
from macc.world.expanders import GPIO, GPPU
from macc.world.world import World

CYCLE_US = 10_000
CYCLE_S = CYCLE_US / 1e6
REAR_CLEAR_MM = 40  # a beam must be clear for this far to tell a rear from a gap between cars
REPEAT_CYCLES = 20  # orders and pull-ups are sent again in turn, in case one was lost
LADDER_US = 100_000  # from the emergency stop to cutting power


@dataclass(frozen=True)
class Baseline:
    overlap: bool  # MACC's overlap, trip detector and power cut
    timed: bool  # it reckons when to brake for the signal, or else brakes at the detector before

    UNSUPPORTED = frozenset(name for name in FAULTS if name.startswith(("controller.", "host.")))

    def run(self, bench: Bench) -> None:
        world, board = bench.world, bench.layout.board
        signalling = _Signalling(world, self)
        bench.booted()
        while world.gpio_levels() >> board.start_button & 1:
            bench.advance(world.now_us + CYCLE_US)
        world.uart_write(b"<1>")
        for cycle in count():
            world.drive_pin(board.deadman, cycle & 1)
            bench.advance(world.now_us + CYCLE_US)
            if not signalling.cycle(cycle):
                break
        world.uart_write(b"<!>")
        bench.advance(world.now_us + LADDER_US)
        world.uart_write(b"<0>")
        while True:
            bench.advance(world.now_us + 1_000_000)


class _Detectors:
    """Either channel shows a train. A detector is clear only if both answer, and say so."""

    def __init__(self, world: World) -> None:
        layout = world.layout
        self._world = world
        self._chips = [(each.sda, each.address) for each in layout.expanders.values()]
        self._masks = [
            sum(_mask(layout, pin) for pin in detector.channels.values())
            for detector in layout.detectors.values()
        ]
        self._high = self._covered = self._unknown = 0
        self.pull_up()

    def pull_up(self) -> None:
        for chip in self._chips:
            self._world.i2c_write(*chip, bytes([GPPU, 0xFF, 0xFF]))

    def read(self) -> None:
        high = self._unknown = 0
        for index, chip in enumerate(self._chips):
            self._world.i2c_write(*chip, bytes([GPIO]))
            if reading := self._world.i2c_read(*chip, 2):
                high |= int.from_bytes(reading, "little") << 16 * index
            else:
                self._unknown |= 0xFFFF << 16 * index
        self._covered = high & self._high  # twice running, which ordinary noise cannot be
        self._high = high

    def covered(self, detector: int) -> bool:
        return bool(self._covered & self._masks[detector % len(self._masks)])

    def clear(self, detector: int) -> bool:
        return not (self._covered | self._unknown) & self._masks[detector % len(self._masks)]


def _mask(layout: Layout, pin: Pin) -> int:
    return 1 << 16 * list(layout.expanders).index(pin.source) + pin.bit


class _Train:
    """It holds the blocks from detector `rear` to the one that begins at `front`."""

    def __init__(
        self, layout: Layout, way: blocks.Way, runner: runners.Runner, rules: Baseline
    ) -> None:
        self._train = train = layout.trains[runner.name]
        self._way = way
        self._timed = rules.timed
        speeds = [sums.speed_at(train.profile, step) for step in range(TOP_STEP + 1)]
        self._cycle_mm = [speed * (1 + train.speed_tolerance) * CYCLE_S for speed in speeds]
        self._braking_mm = [sums.braking_mm(train, speed) for speed in speeds]
        self._running_step = round(sums.step_for(train.profile, train.cruise_mm_s))
        self._rise = TOP_STEP * CYCLE_S / max(train.accel_s, CYCLE_S)
        self._fall = TOP_STEP * CYCLE_S / max(train.brake_s, CYCLE_S)
        self.view = runner.view if rules.overlap else sight.View((sight.Sight(0, 0, 0),))
        self.front, self.rear = runner.front, way.last_before(runner.near_mm - train.length_mm)
        self.authority = blocks.Authority(self.front + 1, 0)
        self.step = 0
        self.sent_step: int | None = None
        self._level = 0.0  # the step that the decoder's momentum has reached
        self._far_mm: float = runner.far_mm  # the front is no further
        self._clear_mm = 0.0  # run since the next detector to be freed last saw anything
        self._stopped_for: blocks.Authority | None = None

    @property
    def order(self) -> bytes:
        return b"<t %d %d 1>" % (self._train.address, self.step)

    def locate(self, detectors: _Detectors) -> bool:
        """True if it has freed a block."""
        self._level = max(self._level - self._fall, min(self._level + self._rise, self.step))
        run_mm = self._cycle_mm[math.ceil(self._level)]
        self._far_mm += run_mm
        if detectors.covered(self.front + 1):
            self.front += 1
            self._far_mm = self._way.beyond(self.front) + 2 * run_mm
            self._stopped_for = None
        self._clear_mm = self._clear_mm + run_mm if detectors.clear(self.rear + 1) else 0
        if self._clear_mm < REAR_CLEAR_MM or not self._could_be_past(self.rear + 1):
            return False
        self.rear += 1
        self._clear_mm = 0
        return True

    def drive(self) -> None:
        """Once it brakes it goes on braking, until there is news of its place or its authority."""
        if self._stopped_for == self.authority:
            return
        stops_by_mm = self._far_mm + self._braking_mm[min(TOP_STEP, int(self._level + 2))]
        at_last_detector = not self._timed and self.front + 1 >= self.authority.trip
        stop = at_last_detector or stops_by_mm >= self.authority.end_mm
        self._stopped_for = self.authority if stop else None
        self.step = 0 if stop else self._running_step

    def _could_be_past(self, detector: int) -> bool:
        front_mm = min(self._far_mm, self._way.beyond(self.front + 1))
        past_mm = front_mm - self._way.beyond(detector)
        return detector <= self.front and past_mm >= self._train.length_mm


class _Signalling:
    def __init__(self, world: World, rules: Baseline) -> None:
        layout = world.layout
        self._world = world
        self._trips = rules.overlap
        self._way = way = blocks.way_of(layout)
        _require_plain_running(layout, way)
        self._detectors = _Detectors(world)
        self._trains = [
            _Train(layout, way, each, rules) for each in runners.runners_of(layout, way)
        ]
        self._grant()

    def cycle(self, cycle: int) -> bool:
        """False if the power must be cut."""
        detectors = self._detectors
        detectors.read()
        for train in self._trains:
            if train.locate(detectors):
                self._grant()
            overran = train.front >= train.authority.trip
            if self._trips and (overran or detectors.covered(train.rear)):  # or it ran backwards
                return False
            train.drive()
        turn, within = divmod(cycle, REPEAT_CYCLES)
        if not within:
            self._trains[turn % len(self._trains)].sent_step = None
            detectors.pull_up()
        self._send()
        return True

    def _grant(self) -> None:
        for index, train in enumerate(self._trains):
            rear_ahead = self._trains[index - 1].rear + (0 if index else len(self._way))
            train.authority = self._way.authority(self._way.at(rear_ahead), train.view)

    def _send(self) -> None:
        """One order a cycle, because the station loses bytes in a burst."""
        self._world.uart_read()
        for train in self._trains:
            if train.step != train.sent_step:
                self._world.uart_write(train.order)
                train.sent_step = train.step
                return


def _require_plain_running(layout: Layout, way: blocks.Way) -> None:
    chips = {name for name, each in layout.expanders.items() if each.chip == "mcp23017"}
    wired = all(
        detector.occupied == "high" and pin.source in chips
        for detector in layout.detectors.values()
        for pin in detector.channels.values()
    )
    if not wired or way.turns_back or layout.limits or layout.stops:
        why = "the baselines know only loops without limits or stops, wired as the diorama is"
        raise InputError(layout.name, why, "Use diorama, crowded or club.")
