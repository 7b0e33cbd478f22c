"""The station's table of locos, and the packets that take its speeds to the rails."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from macc.world.station.agenda import Agenda
from macc.world.station.dialect import Dialect
from macc.world.station.waveform import Waveform

SLOTS = 50
EMERGENCY = -1
PACKET_US = 9_300  # the measured refresh interval, for each loco
STOP_REPEATS = 5
REPORT_US = 2_700  # to print one loco of a list
MEASURED_LOCOS = 8  # up to this many, the measured latency of a stop includes its list


@dataclass
class Loco:
    address: int
    slot: int
    step: int = 0
    forward: bool = True
    functions: int = 0

    @property
    def report(self) -> str:
        speed = 1 if self.step == EMERGENCY else self.step and self.step + 1
        functions = (self.functions + (1 << 31)) % (1 << 32) - (1 << 31)
        return f"<l {self.address} {self.slot} {speed + 128 * self.forward} {functions}>\n"


class Locos:
    def __init__(
        self,
        dialect: Dialect,
        rng: random.Random,
        agenda: Agenda,
        on_packet: Callable[[int, int, bool], None],
        on_function: Callable[[int, int, bool], None],
    ) -> None:
        self.table: dict[int, Loco] = {}
        self.rails: dict[int, tuple[int, bool]] = {}
        self.paused = False
        self.queued = 0  # speed packets on their way
        self.waveform = Waveform(rng)
        self._has_queue = dialect.series >= (5, 6)
        self._rng = rng
        self._agenda = agenda
        self._on_packet = on_packet
        self._on_function = on_function
        self._facing: dict[int, bool] = {}  # every decoder ever addressed: a broadcast reaches all
        self._due_us: dict[int, int] = {}
        self._stopped_us = 0
        self._stops = 0

    @property
    def refresh_us(self) -> int:
        return max(15_000, PACKET_US * (len(self.table) + (STOP_REPEATS - 1) * self.hogs()))

    def listed(self) -> list[Loco]:
        locos = list(self.table.values())
        return locos[::-1] if self._has_queue else locos

    def find_or_add(self, address: int) -> Loco | None:
        if address not in self.table and len(self.table) < SLOTS:
            taken = set() if self._has_queue else {loco.slot for loco in self.table.values()}
            self.table[address] = Loco(address, min(set(range(SLOTS)) - taken))
        return self.table.get(address)

    def send_speed(self, now_us: int, loco: Loco) -> None:
        address, step, forward = loco.address, loco.step, loco.forward
        self._facing[address] = forward
        if self.paused:
            step = EMERGENCY
        at_us = max(now_us + self._latency_us(), self._due_us.get(address, 0), self._stopped_us)
        at_us = max(at_us, self.waveform.send_packet(now_us))
        self._due_us[address] = at_us
        self.queued += 1
        stops = self._stops

        def arrive(_: int) -> None:
            self.queued -= 1
            if stops == self._stops:
                self._put(address, step, forward)

        self._agenda.add(at_us, arrive)

    def send_stop(self, now_us: int, listing: bool = False) -> None:
        """The broadcast stop discards the speed packets that still wait.

        From 5.6 the main loop feeds the rails, so the stop waits while the locos are listed.
        """
        if listing and self._has_queue and len(self.table) > MEASURED_LOCOS:
            now_us += REPORT_US * len(self.table)
        self._stops += 1
        self._due_us.clear()
        latest_us = 50_000 if self.hogs() else 17_000 if len(self.table) <= 3 else 25_000
        at_us = now_us + self._rng.randint(latest_us // 2, latest_us)
        self._stopped_us = max(at_us, self._stopped_us, self.waveform.send_packet(now_us))
        self._agenda.add(self._stopped_us, self._stop_all)

    def send_function(self, now_us: int, address: int, number: int, on: bool) -> None:
        # The longest latency for all, so that "off" cannot overtake "on".
        self._agenda.add(now_us + 30_000, lambda _: self._on_function(address, number, on))

    def forget(self, now_us: int, loco: Loco) -> None:
        loco.step, loco.forward = EMERGENCY, False
        self.send_speed(now_us, loco)
        del self.table[loco.address]

    def forget_all(self) -> None:
        self.table.clear()
        self.rails.clear()
        self.paused = False
        self.queued = 0

    def hogs(self) -> int:
        """In 5.6 an emergency-stopped loco takes five packets at every refresh."""
        if not self._has_queue:
            return 0
        return sum(step == EMERGENCY for step, _ in self.rails.values())

    def _latency_us(self) -> int:
        """From the measured medians and maxima."""
        hogs = self.hogs()
        if hogs and len(self.table) > 1:
            return int(self._rng.triangular(8_000, 49_000 if hogs <= 2 else 73_000, 20_000))
        if self._has_queue and len(self.table) > 1:
            return int(self._rng.triangular(7_000, 31_000, 8_000))
        return int(self._rng.triangular(7_000, 22_000, 20_000))

    def _stop_all(self, _: int) -> None:
        for address, forward in list(self._facing.items()):
            self._put(address, EMERGENCY, forward)

    def _put(self, address: int, step: int, forward: bool) -> None:
        changed = self.rails.pop(address, None) != (step, forward)
        if address in self.table:
            self.rails[address] = (step, forward)
        if changed:
            self._on_packet(address, step, forward)
